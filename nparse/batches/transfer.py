"""Moving many arrays between the host and a device at once. Each move makes one of them wait."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch import Tensor

Arrays = dict[str, np.ndarray]
_LARGE = 1 << 21
"""Bytes. On a CPU, a copy of so many is worth avoiding."""


def to_device(arrays: Sequence[np.ndarray], device: torch.device) -> list[Tensor]:
    """Return arrays of integers as tensors, by one upload."""
    whole = torch.as_tensor(np.concatenate([each.ravel() for each in arrays], dtype=np.int64), device=device)
    pieces = whole.split_with_sizes([each.size for each in arrays])
    return [piece.view(each.shape) for piece, each in zip(pieces, arrays, strict=True)]


def to_host(groups: Sequence[Mapping[str, Tensor]]) -> list[Arrays]:
    """Return tensors of int64 or float32 as arrays under the same names, by one copy."""
    entries = [(number, name, each) for number, group in enumerate(groups) for name, each in group.items()]
    if any(tensor.is_cpu and tensor.nbytes > _LARGE for _, _, tensor in entries):
        return [{name: each.detach().numpy() for name, each in group.items()} for group in groups]
    # The wider type goes first, so that every array is aligned.
    entries.sort(key=lambda entry: entry[2].is_floating_point())
    pieces = [tensor.detach().contiguous().view(-1).view(torch.uint8) for _, _, tensor in entries]
    data, start = torch.cat(pieces).cpu().numpy().data if pieces else b"", 0
    results: list[Arrays] = [{} for _ in groups]
    for number, name, tensor in entries:
        dtype = {torch.int64: np.int64, torch.float32: np.float32}[tensor.dtype]
        results[number][name] = np.ndarray(tensor.shape, dtype, data, start)
        start += tensor.nbytes
    return results
