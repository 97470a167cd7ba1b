"""Counting what passes between the host and a device. On a CPU it counts what a GPU would be asked for."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode

_SIZED_BY_DATA = {
    "nonzero",
    "masked_select",
    "_unique2",
    "unique_consecutive",
    "bincount",
    "repeat_interleave",
}
_ONE_VALUE = {"_local_scalar_dense", "is_nonzero", "item", "equal"}
_FLAGS = 4
"""Fetching so few values is a wait, but no copy of results."""
_FROM_DATA = {"tensor", "as_tensor", "new_tensor"}


class Traffic(NamedTuple):
    """A copy back is a wait too, and is counted among ``waits`` as well."""

    operations: int
    waits: int
    uploads: int
    copies_back: int


def traffic_of(work: Callable[[], object], device: torch.device) -> Traffic:
    seen = Counter[str]()

    def is_there(value: object) -> bool:
        return isinstance(value, Tensor) and value.device.type == device.type

    class Operations(TorchDispatchMode):
        def __torch_dispatch__(self, operation: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
            name = operation.overloadpacket.__name__
            by_mask = (
                name.startswith("index") and isinstance(args[1], list | tuple) and any(map(_is_mask, args[1]))
            )
            seen["operations"] += not operation.is_view
            seen["waits"] += (by_mask or name in _SIZED_BY_DATA | _ONE_VALUE) and is_there(args[0])
            return operation(*args, **(kwargs or {}))

    class Copies(TorchFunctionMode):
        def __torch_function__(self, function: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
            name, result = getattr(function, "__name__", ""), function(*args, **(kwargs or {}))
            if name in _FROM_DATA or name == "to":
                seen["uploads"] += is_there(result) and not is_there(args[name == "new_tensor"])
            if name == "__getitem__":
                indices = args[1] if isinstance(args[1], tuple) else [args[1]]
                seen["uploads"] += is_there(args[0]) * sum(isinstance(each, list) for each in indices)
            if name in ("tolist", "numpy", "cpu", "to") and is_there(args[0]) and not is_there(result):
                seen["copies" if args[0].numel() > _FLAGS else "waits"] += 1
            return result

    with Copies(), Operations():
        work()
    return Traffic(seen["operations"], seen["waits"] + seen["copies"], seen["uploads"], seen["copies"])


def _is_mask(index: Tensor | None) -> bool:
    return index is not None and index.dtype == torch.bool
