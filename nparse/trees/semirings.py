"""Charts over a semiring (Goodman 1999): rules, the inside pass, and the outside pass as its derivative.

A chart starts with each item's own score, such as an arc's. A rule adds to some items the semiring's sum
over all ways to build them. Rules work on strided views, so one of them serves all spans of one width.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import torch
from torch import Tensor


class Semiring(NamedTuple):
    """Its product is addition.

    Attributes:
        plus: the sum of two tensors; it takes ``out=``.
        total: the sum over the first dimension.
        shares: the derivative of ``total``.
        by_group: the sums of the rows that a ``[rows]`` index puts in each of so many groups.
    """

    plus: Callable[..., Tensor]
    total: Callable[[Tensor], Tensor]
    shares: Callable[[Tensor], Tensor]
    by_group: Callable[[Tensor, Tensor, int], Tensor]


def _log_total(scores: Tensor) -> Tensor:
    """``logsumexp`` for scores whose largest is finite, which needs half the operations."""
    largest = scores.amax(0, keepdim=True)
    return (scores - largest).exp_().sum(0, keepdim=True).log_().add_(largest)


def _log_shares(scores: Tensor) -> Tensor:
    weights = (scores - scores.amax(0, keepdim=True)).exp_()
    return weights.div_(weights.sum(0, keepdim=True))


def _max_total(scores: Tensor) -> Tensor:
    return scores.amax(0, keepdim=True)


def _max_shares(scores: Tensor) -> Tensor:
    return torch.zeros_like(scores).scatter_(0, scores.max(0, keepdim=True).indices, 1)


def _max_by_group(scores: Tensor, groups: Tensor, count: int) -> Tensor:
    empty = scores.new_full((count, scores.shape[1]), -torch.inf)
    return empty.scatter_reduce_(0, groups[:, None].expand_as(scores), scores, "amax")


def _log_by_group(scores: Tensor, groups: Tensor, count: int) -> Tensor:
    largest = _max_by_group(scores, groups, count).nan_to_num_(neginf=0)
    return (
        torch.zeros_like(largest)
        .index_add_(0, groups, (scores - largest[groups]).exp_())
        .log_()
        .add_(largest)
    )


MAX = Semiring(torch.maximum, _max_total, _max_shares, _max_by_group)
"""The best derivation. The outside pass marks its items with 1."""
LOG = Semiring(torch.logaddexp, _log_total, _log_shares, _log_by_group)
"""The log-partition. The outside pass gives each item's marginal (Eisner 2016)."""


class Band(NamedTuple):
    """A ``[splits, ...]`` view of one of the contiguous tables. Table 0 is the chart."""

    table: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    offset: int

    def of(self, tables: Sequence[Tensor]) -> Tensor:
        table = tables[self.table]
        return table.as_strided(self.shape, self.strides, int(table.storage_offset()) + self.offset)


class Rule(NamedTuple):
    """Each way is some bands that add up, and offers as many choices as they have splits."""

    target: Band
    ways: Sequence[Sequence[Band]]

    def choices(self, tables: Sequence[Tensor]) -> Tensor:
        sums = [reduce(torch.add, [band.of(tables) for band in way]) for way in self.ways]
        return torch.cat(sums) if sums[1:] else sums[0]


def inside(tables: Sequence[Tensor], rules: Sequence[Rule], semiring: Semiring) -> None:
    """Fill the chart in place."""
    for rule in rules:
        rule.target.of(tables).add_(semiring.total(rule.choices(tables)))


def outside(
    tables: Sequence[Tensor], gradients: Sequence[Tensor], rules: Sequence[Rule], semiring: Semiring
) -> None:
    """Pass the gradient of the goal items down a filled chart, in place. Later tables may go without one.

    Autograd would copy the whole chart for each rule, and keep O(n^3) values.
    """
    for rule in reversed(rules):
        shares = semiring.shares(rule.choices(tables))
        shares *= rule.target.of(gradients).sum_to_size(1, *shares.shape[1:])
        for way, way_shares in zip(
            rule.ways, shares.split([way[0].shape[0] for way in rule.ways]), strict=True
        ):
            for band in way:
                if band.table < len(gradients):
                    band.of(gradients).add_(way_shares.sum_to_size(band.shape))


class _Filling(torch.autograd.Function):
    @staticmethod
    def forward(
        context: Any, rules: Sequence[Rule], semiring: Semiring, items: Tensor, *others: Tensor
    ) -> Tensor:
        tables = [items.clone(memory_format=torch.contiguous_format), *(each.contiguous() for each in others)]
        inside(tables, rules, semiring)
        context.save_for_backward(*tables)
        context.rules, context.semiring = rules, semiring
        return tables[0]

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        tables = context.saved_tensors
        gradients = [
            gradient.clone(memory_format=torch.contiguous_format),
            *map(torch.zeros_like, tables[1:]),
        ]
        outside(tables, gradients, context.rules, context.semiring)
        return None, None, *gradients


def filled(tables: Sequence[Tensor], rules: Sequence[Rule], semiring: Semiring) -> Tensor:
    """Return a filled copy of the chart, which autograd can differentiate once."""
    chart: Tensor = _Filling.apply(rules, semiring, *tables)
    return chart


class _KnownGradient(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, value: Tensor, source: Tensor, gradient: Tensor) -> Tensor:
        context.save_for_backward(gradient)
        return value.clone()

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(context: Any, weights: Tensor) -> tuple[Tensor, Tensor, None]:
        (gradient,) = context.saved_tensors
        return weights, gradient * weights.view(-1, *[1] * (gradient.dim() - 1)), None


def with_gradient(value: Tensor, source: Tensor, gradient: Tensor) -> Tensor:
    """Let autograd differentiate ``[batch]`` values once, given their ``[batch, ...]`` gradient."""
    result: Tensor = _KnownGradient.apply(value, source, gradient)
    return result
