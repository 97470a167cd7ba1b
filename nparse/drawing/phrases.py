"""A phrase-structure tree, drawn as text for a terminal and as SVG for a notebook."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

from nparse.drawing.arcs import escape, text_width
from nparse.terminal import printable

T = TypeVar("T")
_LEVEL, _CHARACTER = 36, 8.5
_INKS = "#000", "#1a4f8b"


class Phrase(Protocol):
    @property
    def label(self) -> str: ...

    @property
    def children(self) -> Sequence[Any]: ...

    @property
    def is_tag(self) -> bool: ...

    def fold(self, of_word: Callable[[str], T], of_node: Callable[[Any, list[T]], T]) -> T: ...


def draw_phrases(tree: Phrase) -> str:
    """Return a line for each phrase and word. An outer bracket with no label is left out."""
    is_wrapped = not tree.label and len(tree.children) == 1
    lines, pending = [], [(tree.children[0] if is_wrapped else tree, "", "")]
    while pending:
        node, branch, indent = pending.pop()
        if isinstance(node, str) or node.is_tag:
            lines.append(branch + (node if isinstance(node, str) else f"{node.label} {node.children[0]}"))
            continue
        lines.append(branch + node.label)
        for rank, child in enumerate(reversed(node.children)):
            pending.append((child, indent + ("├─ " if rank else "└─ "), indent + ("│  " if rank else "   ")))
    return "\n".join(map(printable, lines))


class _Point(NamedTuple):
    """Where a label stands. Heights count up from the words."""

    x: float
    height: int


def draw_phrases_as_svg(tree: Phrase) -> str:
    """Return an ``<svg>`` element, with the words on one line and each phrase above its children."""
    labels: list[tuple[str, float, int]] = []
    branches: list[tuple[_Point, _Point]] = []
    right, rooms = 0.0, iter(tree.fold(lambda word: [text_width(word)], _with_room_for_label))

    def of_word(word: str) -> _Point:
        nonlocal right
        right += (width := _CHARACTER * next(rooms) + 16)
        labels.append((word, right - width / 2, 0))
        return _Point(right - width / 2, 0)

    def of_node(node: Phrase, children: list[_Point]) -> _Point:
        children = children or [of_word("")]
        point = _Point((children[0].x + children[-1].x) / 2, 1 + max(child.height for child in children))
        labels.append((node.label, point.x, point.height))
        branches.extend((point, child) for child in children)
        return point

    ground = _LEVEL * tree.fold(of_word, of_node).height + 18
    path = "".join(
        f"M{a.x:.0f} {ground - _LEVEL * a.height + 5}L{b.x:.0f} {ground - _LEVEL * b.height - 14}"
        for a, b in branches
    )
    texts = "".join(
        f'<text x="{x:.0f}" y="{ground - _LEVEL * height}" fill="{_INKS[height > 0]}">{escape(text)}</text>'
        for text, x, height in labels
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{right:.0f}" height="{ground + 10}" font-size="14" '
        'font-family="monospace" text-anchor="middle"><rect width="100%" height="100%" fill="#fff"/>'
        f'<path d="{path}" fill="none" stroke="#444"/>{texts}</svg>'
    )


def _with_room_for_label(node: Phrase, children: list[list[int]]) -> list[int]:
    """Return the characters to leave for each word. A word needs as many as any label over it alone."""
    rooms = [room for child in children for room in child] or [0]
    return rooms if rooms[1:] else [max(rooms[0], text_width(node.label))]
