"""Earley's (1970) parser, which builds only what can continue the words so far."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from nparse.charts.binary import BinaryGrammar


class Earley:
    """An item is a rule whose dot follows its first child; a hidden symbol stands for a longer beginning.

    Prediction is worked out beforehand, as each symbol's left corners. Rules step over children that may be
    empty (Aycock and Horspool 2002), and the completed items of a position are taken best first.
    """

    def __init__(self, grammar: BinaryGrammar) -> None:
        self.size, self.empties = grammar.size, grammar.best_empties
        self.by_first: dict[int, list[tuple[int, int | None, float]]] = defaultdict(list)
        self._firsts: dict[int, set[int]] = defaultdict(set)
        self._corners: dict[int, frozenset[int]] = {}
        for parent, children, score in [*grammar.binary, *grammar.units(self.empties)]:
            self.by_first[children[0]].append((parent, children[1] if children[1:] else None, score))
            self._firsts[parent].add(children[0])

    def _predicted(self, symbols: Iterable[int]) -> set[int]:
        predicted: set[int] = set()
        for symbol in symbols:
            if symbol not in predicted:
                predicted |= self._corners.get(symbol) or self._left_corners(symbol)
        return predicted

    def _left_corners(self, symbol: int) -> frozenset[int]:
        corners, pending = {symbol}, [symbol]
        while pending:
            new = self._firsts[pending.pop()] - corners
            corners |= new
            pending += new
        return self._corners.setdefault(symbol, frozenset(corners))

    def chart(self, start: int, words: Sequence[Mapping[int, float]]) -> tuple[np.ndarray, int]:
        """Return the ``[start, end, symbols]`` best scores, and how many words can begin a sentence."""
        chart = np.full((len(words) + 1, len(words) + 1, self.size), -math.inf)
        chart[np.diag_indices(len(words) + 1)] = self.empties
        predicted = [self._predicted([start])]
        waiting: list[dict[int, list[tuple[int, int, float]]]] = [{}]
        for end, readings in enumerate(words, 1):
            scanned = [
                (1 - end, -score, symbol) for symbol, score in readings.items() if symbol in predicted[-1]
            ]
            if not scanned:
                return chart, end - 1
            waiting.append(defaultdict(list))
            for (origin, symbol), score in self._complete(sorted(scanned), predicted, waiting).items():
                chart[origin, end, symbol] = score
            predicted.append(self._predicted(waiting[-1]))
        return chart, len(words)

    def _complete(
        self,
        agenda: list[tuple[int, float, int]],
        predicted: Sequence[set[int]],
        waiting: Sequence[dict[int, list[tuple[int, int, float]]]],
    ) -> dict[tuple[int, int], float]:
        """The agenda is a heap of negated origins, costs and symbols, so shorter items come before longer."""
        done: dict[tuple[int, int], float] = {}
        costs: dict[tuple[int, int], float] = {}

        def offer(parent: int, origin: int, cost: float) -> None:
            if cost < costs.get((origin, parent), math.inf):
                costs[origin, parent] = cost
                heapq.heappush(agenda, (-origin, cost, parent))

        while agenda:
            negated, cost, symbol = heapq.heappop(agenda)
            if (origin := -negated, symbol) in done:
                continue
            done[origin, symbol] = -cost
            for parent, earlier, spent in waiting[origin].get(symbol, ()):
                offer(parent, earlier, spent + cost)
            for parent, awaited, score in self.by_first.get(symbol, ()):
                if parent not in predicted[origin]:
                    continue
                if awaited is None:
                    offer(parent, origin, cost - score)
                else:
                    waiting[-1][awaited].append((parent, origin, cost - score))
        return done
