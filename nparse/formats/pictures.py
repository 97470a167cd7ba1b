"""Writing parsed sentences to be looked at: as trees of text, as SVG, as an HTML page or as LaTeX."""

import re
from collections.abc import Iterable, Iterator

from nparse.drawing.arcs import escape
from nparse.drawing.latex import draw_dependency, latex_document
from nparse.errors import NparseError
from nparse.formats.files import File
from nparse.formats.outputs import write_pieces
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import Word

_MOST_IN_SVG = 1000


def write_pictures(sentences: Iterable[Sentence], path: File, kind: str) -> None:
    pieces = {"tree": _trees, "svg": _svg, "html": _html, "latex": _latex}[kind](filter(None, sentences))
    write_pieces(path, map(str.encode, pieces))


def _trees(sentences: Iterable[Sentence]) -> Iterator[str]:
    return (f"{sentence}{_probability(sentence)}\n\n" for sentence in sentences)


def _probability(sentence: Sentence) -> str:
    return "" if sentence.probability is None else f"\n(probability {sentence.probability:.3g})"


def _svg(sentences: Iterable[Sentence]) -> Iterator[str]:
    """One picture, a sentence below another. Its size comes first, so all are drawn before it is written."""
    drawings: list[str] = []
    width, height = 1, 0
    for sentence in sentences:
        if len(drawings) == _MOST_IN_SVG:
            raise NparseError(f"One picture holds {_MOST_IN_SVG} sentences at most. Pass format=html.")
        drawing = sentence._repr_svg_()
        across, down = map(int, re.findall(r'(?:width|height)="(\d+)"', drawing)[:2])
        drawings.append(f'<g transform="translate(0 {height})">{drawing}</g>\n')
        width, height = max(width, across), height + down
    yield f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{max(height, 1)}">\n'
    yield from drawings
    yield "</svg>\n"


def _html(sentences: Iterable[Sentence]) -> Iterator[str]:
    yield (
        '<!doctype html>\n<html><head><meta charset="utf-8"><title>Parsed sentences</title>'
        "<style>body{font-family:sans-serif}figure{overflow-x:auto;margin:2em 1em}</style></head><body>\n"
    )
    for number, sentence in enumerate(sentences, 1):
        caption = escape(sentence.text) + _probability(sentence)
        yield f"<figure><figcaption>{number}. {caption}</figcaption>{sentence._repr_svg_()}</figure>\n"
    yield "</body></html>\n"


def _latex(sentences: Iterable[Sentence]) -> Iterator[str]:
    def words_of(sentence: Sentence) -> list[Word]:
        if sentence.tree:
            raise NparseError("format=latex draws dependencies. For phrase structure, pass format=svg.")
        return sentence.words

    yield from latex_document([draw_dependency(words_of(each)) for each in sentences])
