"""Pseudo-projective trees (Nivre and Nilsson 2005): a lifted word's label names that of its true head."""

from collections import deque
from collections.abc import Sequence

from nparse.sentences.tree_checks import has_crossing_arcs

MARK = "\N{UPWARDS ARROW}"


def unmarked(label: str) -> str:
    return label.partition(MARK)[0]


def lifted(heads: Sequence[int], labels: Sequence[str]) -> tuple[list[int], list[str]]:
    """Lift the shortest non-projective arc to the grandparent, until there is none.

    Lists begin with word 1.
    """
    new = list(heads)
    while has_crossing_arcs(new):
        by_length = sorted(
            range(1, len(new) + 1), key=lambda word: (abs(word - new[word - 1]), min(word, new[word - 1]))
        )
        word = next(word for word in by_length if _spans_a_stranger(new, word))
        new[word - 1] = new[new[word - 1] - 1]
    triples = zip(heads, new, labels, strict=True)
    return new, [label if old == head else f"{label}{MARK}{labels[old - 1]}" for old, head, label in triples]


def _spans_a_stranger(heads: Sequence[int], word: int) -> bool:
    head = heads[word - 1]
    for between in range(min(word, head) + 1, max(word, head)):
        while between not in (0, head):
            between = heads[between - 1]
        if between != head:
            return True
    return False


def lowered(heads: Sequence[int], labels: Sequence[str]) -> tuple[list[int], list[str]]:
    """Move each marked word to the first word with the label that it names, breadth first below its head."""
    new, plain = list(heads), list(map(unmarked, labels))
    for word, label in enumerate(labels, 1):
        wanted = label.partition(MARK)[2]
        pending = deque([new[word - 1]] if wanted and new[word - 1] else [])
        while pending:
            parent = pending.popleft()
            children = [child for child, head in enumerate(new, 1) if head == parent and child != word]
            if candidates := [child for child in children if plain[child - 1] == wanted]:
                new[word - 1] = candidates[0]
                break
            pending += children
    return new, plain
