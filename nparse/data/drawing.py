"""A sentence drawn as arcs over its words in SVG, or as a tree of text."""

import html
import re
import unicodedata
from collections.abc import Collection, Sequence
from itertools import accumulate

from nparse.data.sentence import EMPTY, Sentence
from nparse.data.shapes import tree_fault

_LEVEL, _WORD_CHARACTER, _LABEL_CHARACTER = 20, 8.5, 6.1
_INK, _MARKED = "#444", "#c62828"


def _printable(text: str) -> str:
    """Control characters would command a terminal, and XML cannot hold them."""
    return re.sub("[\x00-\x1f\x7f-\x9f\ufffe\uffff]", "\N{REPLACEMENT CHARACTER}", text)


def _escape(text: str) -> str:
    return html.escape(_printable(text))


def draw_tree(sentence: Sentence) -> str:
    """Return a line for each word, below its head. Words that form no tree are only listed."""
    if tree_fault(sentence.heads):
        return _printable(" ".join(word.form for word in sentence.words))
    children: list[list[int]] = [[] for _ in range(len(sentence) + 1)]
    for word in sentence.words:
        children[word.head or 0].append(word.id)
    lines, pending = [], [(root, "", "") for root in children[0]]
    while pending:
        number, branch, indent = pending.pop()
        word = sentence.words[number - 1]
        notes = ", ".join(note for note in (word.deprel, word.upos) if note != EMPTY)
        lines.append(_printable(f"{branch}{word.form} ({notes})"))
        for rank, child in enumerate(reversed(children[number])):
            pending.append((child, indent + ("├─ " if rank else "└─ "), indent + ("│  " if rank else "   ")))
    return "\n".join(lines)


def word_widths(versions: Sequence[Sentence]) -> list[float]:
    """Return room for each word and for its label in any version, so that their drawings line up."""
    return [
        20
        + max(_WORD_CHARACTER * _columns(words[0].form), *(_LABEL_CHARACTER * len(w.deprel) for w in words))
        for words in zip(*versions, strict=True)
    ]


def _columns(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def draw_arcs(sentence: Sentence, marked: Collection[int] = (), widths: Sequence[float] = ()) -> str:
    """Return an ``<svg>`` element. The arcs of the words with ``marked`` ids are red and dashed."""
    widths = widths or word_widths([sentence])
    centres = [0, *(end - width / 2 for end, width in zip(accumulate(widths), widths, strict=True))]
    levels = _levels(sentence)
    top = max(levels.values(), default=0) + 1
    ground = _LEVEL * top + 16
    marks = []
    for word in sentence.words:
        x, colour = centres[word.id], _MARKED if word.id in marked else _INK
        marks.append(f'<text x="{x:.0f}" y="{ground + 16}" font-size="14">{_escape(word.form)}</text>')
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
            f'<text x="{middle:.0f}" y="{y - 3}" font-size="10" fill="{colour}">{_escape(word.deprel)}</text>'
        )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{sum(widths):.0f}" height="{ground + 24}" '
        'font-family="monospace" text-anchor="middle"><rect width="100%" height="100%" fill="#fff"/>'
        f"{''.join(marks)}</svg>"
    )


def _levels(sentence: Sentence) -> dict[int, int]:
    """Return the height of each arc between words: one above the shorter arcs that it overlaps."""
    spans = {word.id: sorted((word.id, word.head)) for word in sentence.words if word.head}
    taken, levels = [0] * (len(sentence) + 1), {}
    for word, (left, right) in sorted(spans.items(), key=lambda item: item[1][1] - item[1][0]):
        levels[word] = max(taken[left:right], default=0) + 1
        taken[left:right] = [levels[word]] * (right - left)
    return levels
