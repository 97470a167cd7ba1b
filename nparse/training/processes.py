"""Several processes that torchrun started, training as one. Alone, each function does the plain thing.

All hold the same weights and draw the same batches. Each takes a share of a batch, and their gradients are
added. The first process alone reads the clock, scores dev and writes files.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from datetime import timedelta
from importlib import import_module
from typing import Any, TypeVar

import torch
from torch import Tensor, distributed, nn

from nparse.errors import NparseError

Result = TypeVar("Result")

_PATIENCE = timedelta(hours=24)
"""The others wait while the first asks the teachers about a whole corpus. A death is noticed at once."""


def count() -> int:
    return distributed.get_world_size() if distributed.is_available() and distributed.is_initialized() else 1


def rank() -> int:
    return distributed.get_rank() if count() > 1 else 0


@contextmanager
def process_group(device: torch.device) -> Iterator[None]:
    """Join the processes that the environment names. Each gets its own GPU, and only the first prints."""
    if int(os.environ.get("WORLD_SIZE", 1)) == 1 or "RANK" not in os.environ or count() > 1:
        yield
        return
    if device.type == "cuda":
        local_rank = int(os.environ.get("LOCAL_RANK", 0))
        if device.index is not None or local_rank >= torch.cuda.device_count():
            raise NparseError(
                "Each process needs a GPU of its own. Pass device=cuda, and start no more processes than "
                f"the {torch.cuda.device_count()} GPUs here."
            )
        torch.cuda.set_device(local_rank)
    # The optimisers import this, and its default arguments hold the group that exists then. A group so held
    # outlives its end, and its threads can abort the process as Python exits.
    import_module("torch.distributed.nn")
    distributed.init_process_group(
        "cpu:gloo,cuda:nccl" if device.type == "cuda" else "gloo", timeout=_PATIENCE
    )
    if rank():
        with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere), redirect_stderr(nowhere):
            yield
    else:
        yield
    on_rank_zero(lambda: None)
    distributed.destroy_process_group()


@contextmanager
def _exchange() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise NparseError(
            f"Lost touch with another process ({' '.join(str(error).split())[-120:]}). "
            "Repeat the command with resume=true to go on."
        ) from error


def on_rank_zero(function: Callable[[], Result]) -> Result:
    """Once all have come this far, call a function in the first process. All get its result, or its error."""
    if count() == 1:
        return function()
    outcome: list[Any] = [None, None]
    with _exchange():
        distributed.all_reduce(torch.zeros(1, device="cpu"))
    if rank() == 0:
        try:
            outcome[0] = function()
        except NparseError as error:
            outcome[1] = error
    with _exchange():
        distributed.broadcast_object_list(outcome, device=torch.device("cpu"))
    if outcome[1]:
        raise outcome[1]
    return outcome[0]


def broadcast(tensors: Iterable[Tensor]) -> None:
    if count() > 1:
        with _exchange():
            for tensor in tensors:
                distributed.broadcast(tensor.detach(), 0)


def share_of(indices: Sequence[int], lengths: Sequence[int]) -> tuple[Sequence[int], float]:
    """Return this process's examples of a batch, and their share of its words.

    If there are too few to go round, it gets one that counts for nothing, and so stays in step.
    """
    taken = indices[rank() :: count()]
    return taken or indices[:1], sum(lengths[i] for i in taken) / sum(lengths[i] for i in indices)


def all_reduce(loss: Tensor, parameters: Sequence[nn.Parameter]) -> Tensor:
    """Sum the gradients over all processes, in one exchange, and return the sum of their losses.

    A weight that no process used keeps no gradient, so that the optimiser leaves it alone.
    """
    if count() == 1:
        return loss
    used = loss.new_tensor([parameter.grad is not None for parameter in parameters])
    gradients = [torch.zeros_like(each) if each.grad is None else each.grad for each in parameters]
    pieces = [loss.detach(), used, *gradients]
    whole = torch.cat([piece.flatten() for piece in pieces])
    with _exchange():
        distributed.all_reduce(whole)
    total, used, *gradients = whole.split([piece.numel() for piece in pieces])
    for parameter, users, gradient in zip(parameters, used.tolist(), gradients, strict=True):
        parameter.grad = torch.empty_like(parameter).copy_(gradient.view_as(parameter)) if users else None
    return total[0]
