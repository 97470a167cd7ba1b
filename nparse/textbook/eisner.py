"""Eisner's algorithm (1996), in the notation of McDonald, Crammer and Pereira (2005)."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

LEFT, RIGHT = "←", "→"
"""The way that arcs point in a span. A right span has its head at its start, and a left one at its end."""


class Span(NamedTuple):
    """Words s to t. An incomplete span ends with the arc between those two, whose dependent may take more."""

    s: int
    t: int
    direction: str
    kind: Literal["complete", "incomplete"]


class Item(NamedTuple):
    """The best score of a span, and the two smaller spans that give it."""

    score: float
    parts: tuple[Span, ...] = ()


def fill_chart(scores: Sequence[Sequence[float]], single_root: bool = True) -> dict[Span, Item]:
    """``scores[d][h]`` is that of the arc from head h to dependent d, and word 0 is ROOT."""
    n = len(scores) - 1
    chart = {Span(s, s, way, "complete"): Item(0) for s in range(n + 1) for way in (LEFT, RIGHT)}

    def best(splits: list[tuple[Span, Span]], arc: float = 0) -> Item:
        return max(Item(chart[a].score + chart[b].score + arc, (a, b)) for a, b in splits)

    for width in range(1, n + 1):
        for s in range(n - width + 1):
            t = s + width

            # Two complete spans face each other, and an arc joins their heads. With a single root, ROOT
            # has no child yet when it takes one.
            middles = [0] if single_root and s == 0 else range(s, t)
            facing = [(Span(s, r, RIGHT, "complete"), Span(r + 1, t, LEFT, "complete")) for r in middles]
            chart[Span(s, t, LEFT, "incomplete")] = best(facing, scores[s][t])
            chart[Span(s, t, RIGHT, "incomplete")] = best(facing, scores[t][s])

            # An incomplete span is completed by the outer half of its dependent r.
            chart[Span(s, t, LEFT, "complete")] = best(
                [(Span(s, r, LEFT, "complete"), Span(r, t, LEFT, "incomplete")) for r in range(s, t)]
            )
            ends = range(s + 1, t + 1)
            chart[Span(s, t, RIGHT, "complete")] = best(
                [(Span(s, r, RIGHT, "incomplete"), Span(r, t, RIGHT, "complete")) for r in ends]
            )
    return chart


def derivation(chart: dict[Span, Item], span: Span) -> Iterator[Span]:
    """Yield a span and all that it was built from."""
    yield span
    for part in chart[span].parts:
        yield from derivation(chart, part)


def eisner(scores: Sequence[Sequence[float]], single_root: bool = True) -> list[int]:
    """Return the head of each word in the best projective tree, after a 0 for ROOT. It takes O(n^3)."""
    heads = [0] * len(scores)
    whole = Span(0, len(scores) - 1, RIGHT, "complete")
    for s, t, direction, kind in derivation(fill_chart(scores, single_root), whole):
        if kind == "incomplete":
            head, dependent = (s, t) if direction == RIGHT else (t, s)
            heads[dependent] = head
    return heads
