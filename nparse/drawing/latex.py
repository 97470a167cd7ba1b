"""A sentence for LaTeX's tikz-dependency package."""

import re
from collections.abc import Iterable, Iterator, Sequence

from nparse.drawing.arcs import arc_levels
from nparse.drawing.node import Node
from nparse.terminal import printable

_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "%_#${}"}
    | {character: f"{{{character}}}" for character in "[]"}
    | {
        "&": r"\symbol{38}",  # The package takes \& for the end of a column.
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def _text(text: str) -> str:
    """TeX would set two hyphens as a dash, and two apostrophes or commas as a quotation mark."""
    return re.sub(r"([-'`,])(?=\1)", r"\1{}", printable(text).translate(_ESCAPES))


def draw_dependency(words: Sequence[Node]) -> str:
    """Return a ``dependency`` environment, with the words over their tags."""
    rows = [[word.form for word in words], [word.upos for word in words]]
    levels = arc_levels(words)
    lines = [
        r"\begin{dependency}",
        r"  \begin{deptext}[column sep=1em]",
        *("    " + r" \& ".join(map(_text, row)) + r" \\" for row in rows[: 1 + (set(rows[1]) != {"_"})]),
        r"  \end{deptext}",
    ]
    for word in words:
        if word.head:
            height, ends = 3 * levels[word.id], f"{{{word.head}}}{{{word.id}}}"
            lines.append(rf"  \depedge[edge height={height}ex]{ends}{{{_text(word.deprel)}}}")
        elif word.head == 0:
            height = 3 * max(levels.values(), default=0) + 4
            lines.append(rf"  \deproot[edge height={height}ex]{{{word.id}}}{{{_text(word.deprel)}}}")
    return "\n".join([*lines, r"\end{dependency}", ""])


def latex_document(trees: Iterable[Sequence[Node]]) -> Iterator[str]:
    """Yield the pieces of a document with a page for each tree."""
    yield "\\documentclass[multi=dependency,border=4pt]{standalone}\n\\usepackage{tikz-dependency}\n"
    # pdfLaTeX's default encoding lacks such characters as « and ą.
    yield "\\usepackage{iftex}\n\\ifPDFTeX\\usepackage[T1]{fontenc}\\fi\n"
    yield "\\begin{document}\n"
    yield from map(draw_dependency, trees)
    yield "\\end{document}\n"
