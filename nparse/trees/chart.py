"""Eisner's chart (1996), and its extension to adjacent siblings (McDonald and Pereira 2006)."""

from collections.abc import Iterator

import torch
from torch import Tensor

from nparse.trees.semirings import Band, Rule, Semiring, filled_by_autograd, inside, outside

RIGHT_COMPLETE, LEFT_INCOMPLETE, BETWEEN_SIBLINGS, RIGHT_INCOMPLETE, LEFT_COMPLETE = range(5)
"""The kinds of span; a right one has its head at its start. In this order one view, whose strides may not
be negative, covers both directions of every rule."""

_Corner = tuple[int, int, int]


class EisnerChart:
    """A filled chart. The batch comes last, so that every operation runs along contiguous memory.

    Args:
        arcs: ``[batch, dependent, head]``.
        siblings: ``[batch, dependent, head, inner sibling]``. They may end before the sentence does.
        semiring: it must be ``LOG`` if autograd is to follow the scores.

    Attributes:
        spans: ``[kind, start, end, batch]``.
    """

    def __init__(
        self, arcs: Tensor, siblings: Tensor | None, lengths: Tensor, semiring: Semiring, single_root: bool
    ) -> None:
        self.batch, self.size, _ = arcs.shape
        self.spans = arcs.new_zeros(5, self.size, self.size, self.batch)
        self.spans[LEFT_INCOMPLETE] = arcs.permute(1, 2, 0)
        self.spans[RIGHT_INCOMPLETE] = arcs.permute(2, 1, 0)
        backwards = torch.ones(self.size, self.size, dtype=torch.bool, device=arcs.device).tril(-1)
        self.spans[RIGHT_COMPLETE].masked_fill_(backwards[:, :, None], -torch.inf)
        self._tables = [self.spans] if siblings is None else [self.spans, siblings.contiguous()]
        self._rules = list(self._all_rules(single_root))
        self._semiring = semiring
        self._lengths = lengths[None]
        if torch.is_grad_enabled() and any(table.requires_grad for table in self._tables):
            self.spans = filled_by_autograd(self._tables, self._rules)
        else:
            inside(self._tables, self._rules, semiring)

    @property
    def total(self) -> Tensor:
        """``[batch]``: the semiring's sum over all trees."""
        return self.spans[RIGHT_COMPLETE, 0].gather(0, self._lengths)[0]

    def gradients(self, of_siblings: bool = False) -> list[Tensor]:
        """Return the derivative of ``total`` by the arcs, and then on request by the siblings."""
        spans, *siblings = gradients = [torch.zeros_like(table) for table in self._tables[: 1 + of_siblings]]
        spans[RIGHT_COMPLETE, 0].scatter_(0, self._lengths, 1)
        outside(self._tables, gradients, self._rules, self._semiring)
        return [spans[LEFT_INCOMPLETE].permute(2, 0, 1) + spans[RIGHT_INCOMPLETE].permute(2, 1, 0), *siblings]

    def _band(self, starts: range, splits: int, step: tuple[int, int], *corners: _Corner) -> Band:
        """View ``[split, corner, start, batch]``.

        A corner is (kind, start, end) for the span that starts at 0.

        Each split moves start and end by ``step``.
        """
        down, across = self.size * self.batch, self.batch
        (kind, start, end), (last_kind, last_start, last_end) = corners[0], corners[-1]
        first = (kind * self.size + start) * down + end * across
        last = (last_kind * self.size + last_start) * down + last_end * across
        return Band(
            0,
            (splits, len(corners), len(starts), across),
            (step[0] * down + step[1] * across, last - first, down + across, 1),
            first + starts.start * (down + across),
        )

    def _cells(self, starts: range, *corners: _Corner) -> Band:
        return self._band(starts, 1, (0, 0), *corners)

    def _joined(self, starts: range, splits: int, first: list[_Corner], second: list[_Corner]) -> list[Band]:
        """Two neighbouring spans: with each split, the first ends later and the second starts later."""
        return [self._band(starts, splits, (0, 1), *first), self._band(starts, splits, (1, 0), *second)]

    def _all_rules(self, single_root: bool) -> Iterator[Rule]:
        for width in range(1, self.size - single_root):
            starts = range(single_root, self.size - width)
            facing = self._joined(starts, width, [(RIGHT_COMPLETE, 0, 0)], [(LEFT_COMPLETE, 1, width)])
            if self._tables[1:]:
                yield Rule(self._cells(starts, (BETWEEN_SIBLINGS, 0, width)), [facing])
                yield from self._sibling_rules(starts, width)
            else:
                yield Rule(self._incomplete(starts, width), [facing])
            halves = self._joined(
                starts,
                width,
                [(RIGHT_INCOMPLETE, 0, 1), (LEFT_COMPLETE, 0, 0)],
                [(RIGHT_COMPLETE, 1, width), (LEFT_INCOMPLETE, 0, width)],
            )
            yield Rule(self._cells(starts, (RIGHT_COMPLETE, 0, width), (LEFT_COMPLETE, 0, width)), [halves])
        if single_root and self.size > 1:
            yield self._root_rule()

    def _incomplete(self, starts: range, width: int) -> Band:
        return self._cells(starts, (LEFT_INCOMPLETE, 0, width), (RIGHT_INCOMPLETE, 0, width))

    def _sibling_rules(self, starts: range, width: int) -> Iterator[Rule]:
        """A word is its head's first child on that side, or follows an inner sibling."""
        size = self._tables[1].shape[1]
        cut = max(0, size - width - starts.start)
        for some, are_scored in ((starts[:cut], True), (starts[cut:], False)):
            if not some:
                continue
            first = self._cells(some, (RIGHT_COMPLETE, 0, width - 1), (LEFT_COMPLETE, 1, width))
            later = self._joined(
                some,
                width - 1,
                [(BETWEEN_SIBLINGS, 0, 1), (RIGHT_INCOMPLETE, 0, 1)],
                [(LEFT_INCOMPLETE, 1, width), (BETWEEN_SIBLINGS, 1, width)],
            )
            if are_scored:
                along = size * size + size + 1
                strides = (1, width * (size * size - size), along, size**3)
                later.append(Band(1, later[0].shape, strides, some.start * along + width * size + 1))
            yield Rule(self._incomplete(some, width), [[first], later] if width > 1 else [[first]])

    def _root_rule(self) -> Rule:
        """For every end at once: ROOT takes one child, which spans all words up to there."""
        words, down, across = self.size - 1, self.size * self.batch, self.batch
        children = [
            self._band(range(1), words, (0, 1), corner)
            for corner in ((RIGHT_INCOMPLETE, 0, 1), (LEFT_COMPLETE, 1, 1))
        ]
        to_end = Band(0, (words, 1, words, self.batch), (down, 0, across, 1), down + across)
        return Rule(to_end._replace(shape=(1, *to_end.shape[1:]), offset=across), [[*children, to_end]])
