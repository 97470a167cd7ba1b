"""Probabilities that back off to coarser contexts, by Witten-Bell smoothing as in Collins (1999)."""

from collections.abc import Hashable, Sequence

_DIVERSITY = 4.0
"""A context's own counts weigh as much as the coarser ones once it has so many for each distinct outcome."""


class Backoff:
    def __init__(self) -> None:
        self._counts: dict[Hashable, dict[Hashable, float]] = {}
        self._totals: dict[Hashable, float] = {}

    def add(self, outcome: Hashable, contexts: Sequence[Hashable], count: float) -> None:
        for context in contexts:
            counts = self._counts.setdefault(context, {})
            counts[outcome] = counts.get(outcome, 0) + count
            self._totals[context] = self._totals.get(context, 0) + count

    def probability(self, outcome: Hashable, contexts: Sequence[Hashable], base: float) -> float:
        """``contexts`` go from the coarsest, which backs off to ``base``, to the finest."""
        for context in contexts:
            if counts := self._counts.get(context):
                unseen = _DIVERSITY * len(counts)
                base = (counts.get(outcome, 0) + unseen * base) / (self._totals[context] + unseen)
        return base
