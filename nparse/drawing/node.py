"""What a drawing needs to know of a word."""

from collections.abc import Sequence
from typing import Protocol


class Node(Protocol):
    id: int
    form: str
    upos: str
    head: int | None
    deprel: str
    deps: str


def enhanced_arcs(word: Node) -> list[tuple[int, str]]:
    """Return the heads and labels in DEPS, but for the arcs from empty nodes."""
    arcs = (arc.partition(":")[::2] for arc in word.deps.split("|"))
    return [(int(head), label) for head, label in arcs if head.isdecimal() and len(head) < 10]


def extra_arcs(words: Sequence[Node]) -> list[tuple[int, int, str]]:
    """Return the head, the dependent and the label of each enhanced arc that the tree lacks."""
    return [
        (head, word.id, label)
        for word in words
        for head, label in enhanced_arcs(word)
        if head not in (0, word.head, word.id) and head <= len(words)
    ]
