"""A sentence drawn as arcs over its words, in SVG."""

import html
import unicodedata
from collections.abc import Collection, Sequence
from itertools import accumulate

from nparse.drawing.node import Node, extra_arcs
from nparse.terminal import printable

_LEVEL, _WORD_CHARACTER, _LABEL_CHARACTER = 20, 8.5, 6.1
_INK, _MARKED, _EXTRA = "#444", "#c62828", "#1a6b3c"


def escape(text: str) -> str:
    """Return users' text as it may stand in HTML or SVG."""
    return html.escape(printable(text))


def word_widths(versions: Sequence[Sequence[Node]]) -> list[float]:
    """Return room for each word and for its label in any version, so that their drawings line up."""
    return [
        20
        + max(_WORD_CHARACTER * text_width(words[0].form), *(_LABEL_CHARACTER * len(w.deprel) for w in words))
        for words in zip(*versions, strict=True)
    ]


def text_width(text: str) -> int:
    return sum(
        2 if unicodedata.east_asian_width(character) in "WF" else 1
        for character in text
        if unicodedata.category(character) not in ("Mn", "Me", "Cf")
    )


def draw_arcs(words: Sequence[Node], marked: Collection[int] = (), widths: Sequence[float] = ()) -> str:
    """Return an ``<svg>`` element. The arcs of the words with ``marked`` ids are red and dashed.

    Enhanced arcs that the tree lacks hang below the words.
    """
    widths = widths or word_widths([words])
    centres = [0, *(end - width / 2 for end, width in zip(accumulate(widths), widths, strict=True))]
    levels = arc_levels(words)
    top = max(levels.values(), default=0) + 1
    ground = _LEVEL * top + 16
    marks = []
    for word in words:
        x, colour = centres[word.id], _MARKED if word.id in marked else _INK
        marks.append(f'<text x="{x:.0f}" y="{ground + 16}" font-size="14">{escape(word.form)}</text>')
        if word.head is None:
            continue
        y = ground - _LEVEL * levels.get(word.id, top)
        if word.head:
            side = 1 if word.id > word.head else -1
            start = centres[word.head] + side * (4 + 8 / levels[word.id])
            path, middle = f"M{start:.0f} {ground}V{y}H{x:.0f}V{ground}", (start + x) / 2
        else:
            path, middle = f"M{x:.0f} {y}V{ground}", x
        dashes = ' stroke-dasharray="5 2"' if word.id in marked else ""
        marks.append(
            f'<path d="{path}" fill="none" stroke="{colour}"{dashes}/>'
            f'<path d="M{x:.0f} {ground + 2}l-3 -7h6z" fill="{colour}"/>'
            f'<text x="{middle:.0f}" y="{y - 3}" font-size="10" fill="{colour}">{escape(word.deprel)}</text>'
        )
    below, floor = extra_arcs(words), ground + 24
    depths = span_levels([sorted(arc[:2]) for arc in below], len(words))
    for (head, dependent, label), depth in zip(below, depths, strict=True):
        x, y = centres[dependent] + (4 if head > dependent else -4), floor + _LEVEL * depth - 6
        start = centres[head] + (1 if dependent > head else -1) * (8 + 8 / depth)
        marks.append(
            f'<path d="M{start:.0f} {floor}V{y}H{x:.0f}V{floor}" fill="none" stroke="{_EXTRA}"/>'
            f'<path d="M{x:.0f} {floor - 2}l-3 7h6z" fill="{_EXTRA}"/>'
            f'<text x="{(start + x) / 2:.0f}" y="{y + 10}" font-size="10" fill="{_EXTRA}">'
            f"{escape(label)}</text>"
        )
    height = floor + (_LEVEL * max(depths) + 10 if depths else 0)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{sum(widths):.0f}" height="{height}" '
        'font-family="monospace" text-anchor="middle"><rect width="100%" height="100%" fill="#fff"/>'
        f"{''.join(marks)}</svg>"
    )


def arc_levels(words: Sequence[Node]) -> dict[int, int]:
    """Return the height of each arc between words, by its dependent's id."""
    spans = {word.id: sorted((word.id, word.head)) for word in words if word.head}
    return dict(zip(spans, span_levels(list(spans.values()), len(words)), strict=True))


def span_levels(spans: Sequence[Sequence[int]], words: int) -> list[int]:
    """Each is one above the shorter spans that it overlaps."""
    taken, levels = [0] * (words + 1), [0] * len(spans)
    for index, (left, right) in sorted(enumerate(spans), key=lambda item: item[1][1] - item[1][0]):
        levels[index] = max(taken[left:right], default=0) + 1
        taken[left:right] = [levels[index]] * (right - left)
    return levels
