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
_SMOOTH = LOG._replace(total=lambda scores: scores.clone().logsumexp(0, keepdim=True))
"""The same, in operations that autograd can follow."""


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


def filled_by_autograd(tables: Sequence[Tensor], rules: Sequence[Rule]) -> Tensor:
    """Return a copy of the chart, filled over ``LOG``. It has derivatives of any order, but they are slow."""
    chart = tables[0].clone(memory_format=torch.contiguous_format)
    inside([chart, *(each.contiguous() for each in tables[1:])], rules, _SMOOTH)
    return chart


def gradients_with_graph(result: Tensor, sources: Sequence[Tensor], weights: Tensor) -> list[Tensor | None]:
    """Return the derivatives by those sources that need one, as tensors that have derivatives themselves."""
    wanted = [source for source in sources if source.requires_grad]
    gradients = iter(torch.autograd.grad(result, wanted, weights, create_graph=True, materialize_grads=True))
    return [next(gradients) if source.requires_grad else None for source in sources]


class _Filling(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, rules: Sequence[Rule], semiring: Semiring, *given: Tensor) -> Tensor:
        chart = given[0].clone(memory_format=torch.contiguous_format)
        inside([chart, *(each.contiguous() for each in given[1:])], rules, semiring)
        context.save_for_backward(chart, *given)
        context.rules, context.semiring = rules, semiring
        return chart

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        chart, *given = context.saved_tensors
        if torch.is_grad_enabled() and context.semiring is LOG:  # That is, with create_graph=True.
            return (
                None,
                None,
                *gradients_with_graph(filled_by_autograd(given, context.rules), given, gradient),
            )
        tables = [chart, *(each.contiguous() for each in given[1:])]
        gradients = [
            gradient.clone(memory_format=torch.contiguous_format),
            *map(torch.zeros_like, tables[1:]),
        ]
        outside(tables, gradients, context.rules, context.semiring)
        return None, None, *gradients


def filled(tables: Sequence[Tensor], rules: Sequence[Rule], semiring: Semiring) -> Tensor:
    """Return a filled copy of the chart. Its first derivative comes from the outside pass."""
    chart: Tensor = _Filling.apply(rules, semiring, *tables)
    return chart


class _KnownGradients(torch.autograd.Function):
    @staticmethod
    def forward(
        context: Any,
        value: Tensor,
        gradients: Sequence[Tensor],
        again: Callable[..., Tensor],
        *sources: Tensor,
    ) -> Tensor:
        context.save_for_backward(*sources, *gradients)
        context.again = again
        return value.clone()

    @staticmethod
    def backward(context: Any, weights: Tensor) -> tuple[Tensor | None, ...]:
        saved = context.saved_tensors
        sources, gradients = saved[: len(saved) // 2], saved[len(saved) // 2 :]
        if torch.is_grad_enabled():
            return None, None, None, *gradients_with_graph(context.again(*sources), sources, weights)
        return None, None, None, *(each * weights.view(-1, *[1] * (each.dim() - 1)) for each in gradients)


def with_gradients(
    value: Tensor, sources: Sequence[Tensor], gradients: Sequence[Tensor], again: Callable[..., Tensor]
) -> Tensor:
    """Let autograd differentiate ``[batch]`` values, given their ``[batch, ...]`` gradient by each source.

    For higher derivatives, ``again`` computes the values from the sources in a way that autograd can follow.
    """
    result: Tensor = _KnownGradients.apply(value, gradients, again, *sources)
    return result
