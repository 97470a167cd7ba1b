"""How weights change within an epoch. The trainer does all that lies around it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import torch
from torch import Tensor


class Step(NamedTuple):
    """The indices of a batch's examples, its learning rate, and the steps before it in its stage."""

    indices: Sequence[int]
    rate: float
    number: int


class Learner:
    """Runs a function over each epoch. A subclass may hold more than the weights, to be saved and resumed."""

    def __init__(self, learn_epoch: Callable[[Iterable[Step]], float]) -> None:
        self.learn_epoch = learn_epoch

    @contextmanager
    def averaged(self) -> Iterator[None]:
        """Let the model hold the weights that it should be scored and saved with."""
        yield

    def tensors(self) -> dict[str, Tensor]:
        return {}

    def restore(self, tensors: Mapping[str, Tensor]) -> None:
        """Take back what ``tensors`` gave."""


class OwnEpochs(Learner):
    """For decoders that learn by themselves, each with its ``working_tensors``."""

    def __init__(
        self,
        learn_epoch: Callable[[Iterable[Step]], float],
        working: Sequence[dict[str, Tensor]],
        device: torch.device,
    ) -> None:
        super().__init__(learn_epoch)
        self.working, self.device = working, device

    def tensors(self) -> dict[str, Tensor]:
        return {
            f"{index}.{name}": each
            for index, weights in enumerate(self.working)
            for name, each in weights.items()
        }

    def restore(self, tensors: Mapping[str, Tensor]) -> None:
        for key, tensor in tensors.items():
            index, _, name = key.partition(".")
            self.working[int(index)][name] = tensor.to(self.device, copy=True)
