"""Reading derivations off a filled chart, by the grammar's own rules, unit and empty ones included."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from nparse.charts.binary import BinaryGrammar
from nparse.sentences.constituents import Constituent

WORD = -1
"""In place of a rule's number, where a symbol stands directly over a word."""


class Node(NamedTuple):
    symbol: int
    start: int
    end: int


class Edge(NamedTuple):
    """One way to build a node, and the score of its best derivation."""

    score: float
    rule: int
    children: tuple[Node, ...]


Derivation = list[tuple[Node, Edge]]
"""Each node after its children, and the later child first."""


class RulesByParent:
    def __init__(self, grammar: BinaryGrammar) -> None:
        self.grammar, self.short = grammar, defaultdict[int, list[int]](list)
        rows = defaultdict(list)
        for number, (parent, children, _) in enumerate(grammar.rules):
            if len(children) == 2:
                rows[parent].append((number, *children))
            else:
                self.short[parent].append(number)
        self.binary = {
            parent: (*np.array(parent_rows).T, np.array([grammar.rules[row[0]].score for row in parent_rows]))
            for parent, parent_rows in rows.items()
        }


@dataclass(frozen=True)
class Forest:
    """
    Attributes:
        chart: ``[start, end, symbols]`` scores of the best derivations.
        words: ``[n, symbols]`` scores of each symbol directly over each word.
    """

    rules: RulesByParent
    chart: np.ndarray
    words: np.ndarray

    def score(self, node: Node) -> float:
        return float(self.chart[node.start, node.end, node.symbol])

    def edges(self, node: Node, least: float = -math.inf) -> Iterator[Edge]:
        """Yield the edges that score above ``least``, the best first."""
        symbol, start, end = node
        short = [Edge(float(self.words[start, symbol]), WORD, ())] if end - start == 1 else []
        for number in self.rules.short.get(symbol, ()):
            _, children, score = self.rules.grammar.rules[number]
            below = tuple(Node(child, start, end) for child in children)
            if children or start == end:
                short.append(Edge(score + sum(map(self.score, below)), number, below))
        numbers, lefts, rights, scores = self.rules.binary.get(symbol) or (np.zeros(0, int),) * 4
        first_halves = self.chart[start, start : end + 1][:, lefts]
        by_split = first_halves + self.chart[start : end + 1, end][:, rights] + scores
        every = np.concatenate([[edge.score for edge in short], by_split.ravel()])
        kept = np.flatnonzero(every > least)
        for index in kept[np.argsort(-every[kept], kind="stable")].tolist():
            if index < len(short):
                yield short[index]
            else:
                split, row = divmod(index - len(short), len(numbers))
                middle = start + split
                halves = Node(int(lefts[row]), start, middle), Node(int(rights[row]), middle, end)
                yield Edge(float(every[index]), int(numbers[row]), halves)

    def derivations(self, root: Node) -> Iterator[Derivation]:
        """Yield those in which no node lies below itself, lazily. The first is the best."""
        # Each level holds a node's edges, the nodes above it, and linked lists of what is to do and what is
        # done.
        stack: list[tuple[Iterator[Edge], Node, frozenset[Node], Any, Any]] = [
            (self.edges(root), root, frozenset([root]), None, None)
        ]
        while stack:
            edges, node, above, pending, done = stack[-1]
            if (edge := next(edges, None)) is None:
                stack.pop()
            elif above.isdisjoint(edge.children):
                for child in reversed(edge.children):
                    pending = child, (above if child[1:] == node[1:] else frozenset()) | {child}, pending
                done = (node, edge), done
                if pending:
                    following, path, rest = pending
                    stack.append((self.edges(following), following, path, rest, done))
                else:
                    yield list(_unlinked(done))

    def count(self, root: Node) -> int | float:
        """Return the number of derivations, which is infinite if a node can lie below itself."""
        counts: dict[Node, int] = {}
        opened: dict[Node, list[Edge]] = {}
        stack = [root]
        while stack:
            if (node := stack[-1]) in counts:
                stack.pop()
            elif node in opened:
                counts[node] = sum(
                    math.prod(counts[child] for child in edge.children) for edge in opened.pop(node)
                )
            else:
                opened[node] = list(self.edges(node))
                children = {child for edge in opened[node] for child in edge.children if child not in counts}
                if not children.isdisjoint(opened):
                    return math.inf
                stack += children
        return counts[root]

    def derivation_score(self, derivation: Derivation) -> float:
        rules = self.rules.grammar.rules
        return math.fsum(
            edge.score if edge.rule == WORD else rules[edge.rule].score for _, edge in derivation
        )

    def trees(self, derivation: Derivation, words: Sequence[str]) -> list[Constituent | str]:
        """Return its tree without the hidden symbols; if the top one is hidden, what lies under that."""
        built: list[list[Constituent | str]] = []
        for node, edge in derivation:
            children = [part for _ in edge.children for part in built.pop()]
            children += [words[node.start]] if edge.rule == WORD else []
            label = self.rules.grammar.labels[node.symbol]
            built.append(children if label is None else [Constituent(label, tuple(children))])
        return built[0]


def _unlinked(items: Any) -> Iterator[Any]:
    while items:
        item, items = items
        yield item
