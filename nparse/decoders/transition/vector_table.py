"""An append-only table of vectors that gradients flow through.

Stacks of vectors become stacks of row numbers, which are cheap to push, pop and copy for a beam.
Autograd on a table written in place would copy the whole table's gradient at every read and write;
here all reads add to one shared gradient, from which each write takes its rows.
"""

from typing import Any

import torch
from torch import Tensor


class _Storage:
    def __init__(self, values: Tensor) -> None:
        self.values = values
        self._gradient: Tensor | None = None

    @property
    def gradient(self) -> Tensor:
        if self._gradient is None:
            self._gradient = torch.zeros_like(self.values)
        return self._gradient


class _Write(torch.autograd.Function):
    """An empty tensor, passed from write to write and on to reads, keeps the backward pass in order."""

    @staticmethod
    def forward(context: Any, link: Tensor, vectors: Tensor, storage: _Storage, rows: slice) -> Tensor:
        context.storage, context.rows = storage, rows
        storage.values[rows] = vectors
        return link.clone()

    @staticmethod
    def backward(context: Any, link: Tensor) -> Any:
        gradient = context.storage.gradient[context.rows]
        taken = gradient.clone()
        gradient.zero_()  # In case the graph is kept for a second backward pass.
        return link, taken, None, None


class _Read(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, link: Tensor, storage: _Storage, rows: Tensor) -> Tensor:
        context.storage, context.rows = storage, rows
        return storage.values.index_select(0, rows)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> Any:
        context.storage.gradient.index_add_(0, context.rows, gradient)
        return gradient.new_empty(0), None, None


class VectorTable:
    def __init__(self, vectors: Tensor) -> None:
        """Start with ``[rows, size]`` vectors, as rows 0, 1 ..."""
        self._storage = _Storage(vectors.new_empty(0, vectors.shape[1]))
        self._link, self._used = vectors.new_empty(0), 0
        self.append(vectors)

    def append(self, vectors: Tensor) -> Tensor:
        """Store ``[m, size]`` vectors, and return their ``[m, 1]`` rows."""
        storage, rows = self._storage, slice(self._used, self._used + len(vectors))
        if rows.stop > len(storage.values):
            grown = storage.values.new_empty(2 * rows.stop + 256, vectors.shape[1])
            grown[: self._used] = storage.values[: self._used]
            storage.values = grown
        if torch.is_grad_enabled():
            self._link = _Write.apply(self._link, vectors, storage, rows)
        else:
            storage.values[rows] = vectors
        self._used = rows.stop
        return torch.arange(rows.start, rows.stop, device=vectors.device)[:, None]

    def __getitem__(self, rows: Tensor) -> Tensor:
        """Return ``[m, k * size]``: the vectors of ``[m, k]`` rows, laid end to end."""
        if torch.is_grad_enabled():
            return _Read.apply(self._link, self._storage, rows.flatten()).view(len(rows), -1)
        return self._storage.values.index_select(0, rows.flatten()).view(len(rows), -1)
