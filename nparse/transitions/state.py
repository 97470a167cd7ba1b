"""The configurations of a batch: stack, buffer and the arcs made so far."""

from typing import NamedTuple

import torch
from torch import Tensor

MARGIN = 4
"""How far past the bottom of the stack, or the end of the buffer, a feature may look."""


class State(NamedTuple):
    """Words are named by position. ``n + 1``, one past the longest sentence, means "no word".

    Stack and buffer share a row of ``items``: the stack grows from the left, and the buffer shrinks to the
    right. "No word" fills both margins, so that reading needs no bounds check; ``heads`` and ``labels`` have
    a column for it, which takes the writes of the rows that make no arc.

    Attributes:
        items: ``[batch, MARGIN + n + 1 + MARGIN]``.
        top, front: ``[batch, 1]`` columns of the stack's top and the buffer's front.
        heads, labels: ``[batch, n + 2]``; a word not yet attached has "no word" as its head, and label -1.
        swaps: ``[batch, 1]`` SWAP moves still allowed.
    """

    items: Tensor
    top: Tensor
    front: Tensor
    heads: Tensor
    labels: Tensor
    swaps: Tensor

    @classmethod
    def start(cls, lengths: Tensor, size: int, *, root_last: bool = False) -> "State":
        """Put all words in the buffer, and ROOT on the stack or at the buffer's end. ``size`` is n + 1."""
        lengths = lengths[:, None]
        positions = torch.arange(-MARGIN, size + MARGIN, device=lengths.device) + root_last
        items = torch.where((positions >= root_last) & (positions <= lengths), positions, size)
        if root_last:
            items = items.masked_fill(positions == lengths + 1, 0)
        top = torch.full_like(lengths, MARGIN - root_last)
        heads = lengths.new_full((len(lengths), size + 1), size)
        return cls(items, top, top + 1, heads, torch.full_like(heads, -1), 2 * lengths)

    @property
    def nothing(self) -> int:
        return self.heads.shape[1] - 1

    @property
    def depth(self) -> Tensor:
        """``[batch, 1]`` items on the stack."""
        return self.top - (MARGIN - 1)

    def stack(self, below: int = 0) -> Tensor:
        """Return ``[batch, 1]``: s0, s1 ..."""
        return self.items.gather(1, self.top - below if below else self.top)

    def buffer(self, after: int = 0) -> Tensor:
        """Return ``[batch, 1]``: b0, b1 ..."""
        return self.items.gather(1, self.front + after if after else self.front)

    def window(self, stack: int, buffer: int) -> Tensor:
        """Return ``[batch, stack + buffer]``: s0, s1 ... and then b0, b1 ..."""
        steps = torch.arange(MARGIN, device=self.top.device)
        return self.items.gather(1, torch.cat([self.top - steps[:stack], self.front + steps[:buffer]], 1))

    def on_stack(self) -> Tensor:
        """Return ``[batch, n + 2]``: whether each word is on the stack."""
        stacked = torch.arange(self.items.shape[1], device=self.top.device) <= self.top
        marks = torch.zeros_like(self.heads, dtype=torch.bool).scatter_(
            1, self.items.where(stacked, self.nothing), True
        )
        marks[:, -1] = False
        return marks

    def attached(
        self, makes_arc: Tensor, dependent: Tensor, head: Tensor, label: Tensor
    ) -> tuple[Tensor, Tensor]:
        """Return ``heads`` and ``labels`` with an arc more in some rows. All arguments are ``[batch, 1]``."""
        column = dependent.where(makes_arc, self.nothing)
        return (
            self.heads.scatter(1, column, head.where(makes_arc, self.nothing)),
            self.labels.scatter(1, column, label.where(makes_arc, -1)),
        )

    def select(self, rows: Tensor) -> "State":
        return State(*(tensor.index_select(0, rows) for tensor in self))

    def trees(self) -> tuple[Tensor, Tensor]:
        """Return ``[batch, n + 1]`` heads and labels, with 0 at ROOT and in padding."""
        heads = self.heads[:, :-1]
        return heads.masked_fill(heads == self.nothing, 0), self.labels[:, :-1].clamp(min=0)
