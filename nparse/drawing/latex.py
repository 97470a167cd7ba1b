"""A sentence for LaTeX's tikz-dependency package."""

import re
from collections.abc import Iterator, Sequence
from unicodedata import name, normalize

from nparse.drawing.arcs import arc_levels, span_levels
from nparse.drawing.node import Node, extra_arcs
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
_BEYOND_PDFLATEX = re.compile(
    r"[^ -~\xa1-\u0125\u0128-\u0137\u0139-\u013e\u0141-\u0148\u014a-\u0165\u0168-\u017e"
    r"\u2013\u2014\u2018-\u201a\u201c-\u201e\u2022\u2026\u20ac]+"
)
_SHAPED = (
    "Arabic",
    "Hebrew",
    "Syriac",
    "Devanagari",
    "Bengali",
    "Gujarati",
    "Tamil",
    "Telugu",
    "Malayalam",
    "Thai",
)
_CHOICE_OF_FONTS = r"""\usepackage{fontspec}
% \inFontWith{CODE}{SCRIPT}{TEXT} takes the first of these fonts that is installed and has that character.
\makeatletter
\def\wanted@fonts{FreeSerif,DejaVu Sans,Noto Serif CJK JP,Noto Sans CJK JP,HaranoAjiMincho-Regular.otf,%
  FandolSong-Regular.otf,Droid Sans Fallback,Arial Unicode MS,Times New Roman,%
  Yu Gothic,Malgun Gothic,Nirmala UI,Segoe UI Symbol}
\def\found@fonts{lmroman10-regular.otf}
\@for\one@font:=\wanted@fonts\do{\IfFontExistsTF{\one@font}{\edef\found@fonts{\found@fonts,\one@font}}{}}
\newcommand\inFontWith[3]{{\@for\one@font:=\found@fonts\do{%
  \iffontchar\font#1 \else\expandafter\fontspec\expandafter{\one@font}[Script=#2]\fi}#3}}
\makeatother
"""


def escaped(text: str) -> str:
    """TeX would set two hyphens as a dash, and two apostrophes or commas as a quotation mark."""
    return re.sub(r"([-'`,])(?=\1)", r"\1{}", printable(normalize("NFC", text)).translate(_ESCAPES))


def _text(text: str) -> str:
    return _BEYOND_PDFLATEX.sub(_in_its_font, escaped(text))


def _in_its_font(run: re.Match[str]) -> str:
    """Letters are joined and reordered only if their script is named."""
    script = name(character := max(run[0]), "").partition(" ")[0].title()
    return rf"\inFontWith{{{ord(character)}}}{{{script if script in _SHAPED else 'Default'}}}{{{run[0]}}}"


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
    below = extra_arcs(words)
    for (head, dependent, label), depth in zip(
        below, span_levels([sorted(a[:2]) for a in below], len(words)), strict=True
    ):
        ends = f"{{{head}}}{{{dependent}}}"
        lines.append(rf"  \depedge[edge below, edge height={3 * depth}ex]{ends}{{{_text(label)}}}")
    return "\n".join([*lines, r"\end{dependency}", ""])


def latex_document(trees: Sequence[str]) -> Iterator[str]:
    """Yield the pieces of a document with a page for each tree. Its first line names the engine."""
    needs_fonts = any(r"\inFontWith{" in tree for tree in trees)
    yield f"% !TEX program = {'xelatex' if needs_fonts else 'pdflatex'}\n"
    yield "\\documentclass[multi=dependency,border=4pt]{standalone}\n\\usepackage{tikz-dependency}\n"
    # pdfLaTeX's default encoding lacks such characters as « and ą.
    yield (
        _CHOICE_OF_FONTS if needs_fonts else "\\usepackage{iftex}\n\\ifPDFTeX\\usepackage[T1]{fontenc}\\fi\n"
    )
    yield "\\begin{document}\n"
    yield from trees
    yield "\\end{document}\n"
