"""Building a network as a manifest says, and giving it a folder's weights."""

import math
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar

import safetensors.torch
import torch
from torch import Tensor, nn
from torch.overrides import TorchFunctionMode

from nparse.checkpoint.files import FROZEN, MANIFEST, WEIGHTS, errors_naming, largest_magnitude
from nparse.checkpoint.migration import upgraded_weight_name
from nparse.errors import NparseError

Network = TypeVar("Network", bound=nn.Module)

_FACTORIES = {
    torch.empty,
    torch.zeros,
    torch.ones,
    torch.full,
    torch.eye,
    torch.rand,
    torch.randn,
    torch.arange,
}
_SLACK = 2_000_000
"""Values that a network may make beyond its weights, as for tables of positions."""
_TENSOR_COST = 500
"""Each tensor counts as so many values more, so that a million tiny layers are stopped too."""


def read_tensors(path: Path) -> dict[str, Tensor]:
    """The file is mapped, so nothing is read until it is used."""
    with errors_naming(path):
        return safetensors.torch.load_file(path)


def load_weights(
    network: nn.Module, weights: Mapping[str, Tensor], path: Path, kept: Collection[str] = ()
) -> None:
    """Replace all weights but those that are ``kept``; ``path`` is for the message."""
    with errors_naming(path):
        wanted = {name: tensor for name, tensor in network.state_dict().items() if name in kept}
        network.load_state_dict(
            wanted | {upgraded_weight_name(name): tensor for name, tensor in weights.items()}
        )
        if not all(math.isfinite(largest_magnitude(t)) for t in weights.values() if t.is_floating_point()):
            raise ValueError("some weights are not finite")


def build_and_load(folder: Path, build: Callable[[], Network]) -> Network:
    weights = read_tensors(folder / WEIGHTS)
    frozen = read_tensors(folder / FROZEN) if (folder / FROZEN).exists() else {}
    stored = sum(tensor.numel() + _TENSOR_COST for tensor in (frozen | weights).values())
    # Building draws random weights, which must not disturb the caller's generator.
    with (
        errors_naming(folder / MANIFEST),
        torch.random.fork_rng(devices=[]),
        torch.device("cpu"),
        _Budget(stored),
    ):
        network = build()
    wanted = network.state_dict().keys()  # An earlier checkpoint in this folder may have left others.
    load_weights(network, {name: frozen[name] for name in frozen.keys() & wanted} | weights, folder / WEIGHTS)
    return network.eval()


class _Budget(TorchFunctionMode):
    """Stops the building of a network that is far larger than the stored one, before it takes the memory."""

    def __init__(self, stored: int) -> None:
        self.left = 3 * stored + _SLACK

    def __torch_function__(self, function: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        kwargs = kwargs or {}
        if function in _FACTORIES:
            self.left -= _size_of(function, args, kwargs) + _TENSOR_COST
            if self.left < 0:
                raise NparseError(
                    f"it describes a far larger network than {WEIGHTS} holds. Copy the whole folder again."
                )
        return function(*args, **kwargs)


def _size_of(factory: Any, args: Any, kwargs: dict[str, Any]) -> int:
    if factory is torch.arange:
        return int(max(args, default=0))
    if factory is torch.eye:
        return int(args[0] * args[-1])
    shape = kwargs.get("size", args[0] if args and not isinstance(args[0], int) else args)
    return int(math.prod(shape))
