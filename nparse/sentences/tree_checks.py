"""Whether one sentence's heads form a tree. Reading and scoring use these, as they import no torch."""

from collections.abc import Sequence
from typing import Literal, NamedTuple


class NeededTrees(NamedTuple):
    """What a reader demands of each sentence's heads; see ``tree_fault``."""

    partial: bool = False
    single_root: bool = True


WHOLE_TREES = NeededTrees()
SEVERAL_ROOTS = "the tree has several roots"


def head_fault(heads: Sequence[int | None]) -> tuple[int, str] | None:
    """Return a word's id and what is wrong there, or None if every head is ROOT or a word."""
    for word, head in enumerate(heads, 1):
        if head is None:
            return word, "HEAD is '_', but a tree is needed here"
        if not 0 <= head <= len(heads):
            return word, f"HEAD {head} is out of range in a sentence of {len(heads)} words"
    return None


def tree_fault(
    heads: Sequence[int | None], partial: bool = False, single_root: bool = True
) -> tuple[int, str] | None:
    """Like ``head_fault``, but the heads must form a tree, or if ``partial`` a part of one."""
    known = [head or 0 for head in (0, *heads)]
    if fault := head_fault(known[1:] if partial else heads):
        return fault
    roots = [word for word, head in enumerate(heads, 1) if head == 0]
    if single_root and len(roots) > 1:
        return roots[1], f"{SEVERAL_ROOTS} (words {roots[0]} and {roots[1]})"
    first_visitor = [-1] + [0] * len(heads)
    for start in range(1, len(known)):
        word = start
        while not first_visitor[word]:
            first_visitor[word] = start
            word = known[word]
        if first_visitor[word] == start:
            return word, f"the heads form a cycle through word {word}"
    return None


def has_crossing_arcs(heads: Sequence[int | None]) -> bool:
    """Whether two arcs cross, the one from ROOT included."""
    spans = sorted(
        (min(word, head), -max(word, head)) for word, head in enumerate(heads, 1) if head is not None
    )
    open_ends: list[int] = []
    for start, negated_end in spans:
        while open_ends and open_ends[-1] <= start:
            open_ends.pop()
        if open_ends and -negated_end > open_ends[-1]:
            return True
        open_ends.append(-negated_end)
    return False


def shape_of(
    heads: Sequence[int | None], single_root: bool = True
) -> Literal["malformed", "crossing", "projective"]:
    if tree_fault(heads, single_root=single_root):
        return "malformed"
    return "crossing" if has_crossing_arcs(heads) else "projective"
