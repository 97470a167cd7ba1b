"""A weighted grammar whose rules have at most two children, and its way to Chomsky normal form."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

_ROUNDS = 1000


class Production(NamedTuple):
    """Symbols are numbers, and ``score`` is a log-probability."""

    parent: int
    children: tuple[int, ...]
    score: float


class BinaryGrammar:
    """Words are no part of it: a parser is given the score of each symbol over each word.

    With ``summed``, a method adds up the probabilities of all derivations, and else it takes the best.

    Args:
        labels: of each symbol. None hides it, so that its children take its place in a tree.
    """

    def __init__(self, labels: Sequence[str | None], rules: Sequence[Production]) -> None:
        self.labels, self.rules, self.size = labels, rules, len(labels)
        self.binary = [rule for rule in rules if len(rule.children) == 2]

    @cached_property
    def best_empties(self) -> list[float]:
        return self.empties(summed=False)

    def empties(self, summed: bool) -> list[float]:
        """Return each symbol's score for deriving no words."""
        scores = [-math.inf] * self.size
        for _ in range(
            max(_ROUNDS * summed, self.size + 1) if any(not rule.children for rule in self.rules) else 0
        ):
            previous, scores = scores, [-math.inf] * self.size
            for parent, children, score in self.rules:
                if (total := score + sum(previous[child] for child in children)) > -math.inf:
                    scores[parent] = (
                        float(np.logaddexp(scores[parent], total)) if summed else max(scores[parent], total)
                    )
            if scores == previous:
                break
        return scores

    def units(self, empties: Sequence[float]) -> list[Production]:
        """Return the unit rules, with one from a binary rule for each child that may be empty."""
        units = [rule for rule in self.rules if len(rule.children) == 1]
        for parent, (left, right), score in self.binary:
            units += [
                Production(parent, (kept,), score + empties[dropped])
                for kept, dropped in ((left, right), (right, left))
                if empties[dropped] > -math.inf
            ]
        return units

    def closure(self, summed: bool) -> list[Production]:
        """Return one rule for each pair of symbols that a chain of one or more unit rules joins."""
        units = self.units(self.empties(summed=True) if summed else self.best_empties)
        return _summed_chains(units) if summed else _best_chains(units)


def _best_chains(units: Iterable[Production]) -> list[Production]:
    """Dijkstra's algorithm, up from each symbol. A cycle cannot raise a probability, so it is never taken."""
    above, chains = defaultdict(list), []
    for parent, (child,), score in units:
        above[child].append((parent, score))
    for bottom in list(above):
        best: dict[int, float] = {}
        pending = [(0.0, bottom)]
        while pending:
            cost, symbol = heapq.heappop(pending)
            if symbol not in best:
                best[symbol] = -cost
                for parent, score in above[symbol]:
                    heapq.heappush(pending, (cost - score, parent))
        chains += [Production(top, (bottom,), score) for top, score in best.items() if top != bottom]
    return chains


def _summed_chains(units: Sequence[Production]) -> list[Production]:
    """The series U + U² + ..., by doubling its length until it no longer changes."""
    symbols = sorted({symbol for rule in units for symbol in (rule.parent, *rule.children)})
    places, total = {symbol: place for place, symbol in enumerate(symbols)}, np.zeros((len(symbols),) * 2)
    for parent, (child,), score in units:
        total[places[parent], places[child]] += math.exp(score)
    power = total.copy()
    for _ in range(40):
        if not power.any():
            break
        total, power = total + power @ total, power @ power
    return [
        Production(symbols[a], (symbols[b],), math.log(total[a, b]))
        for a, b in zip(*total.nonzero(), strict=True)
    ]
