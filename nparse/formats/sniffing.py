"""Telling the format of a text by how it begins."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Literal, NamedTuple

from nparse.formats.brackets import COMMENTS
from nparse.formats.columns import DOCUMENT_START, columns_of
from nparse.sentences.spans import SPAN

Structured = Literal["conllu", "columns", "brackets"]

_CONLL_LINE = re.compile(
    r"# *(sent_id|text|global\.columns) *="
    r"|[ \t]*[0-9]+([-.][0-9]+)?(\t[^\t]*){5}"
    r"|\s*1(-[0-9]+)?(\s+\S+){5}\s+([0-9]+|_)(\s+\S+){3}\s*$"
)
_PLUS_HEADER = re.compile(r"# *global\.columns *=")
_FIRST_OTHER_LINE = re.compile(r"^(?!#|\*x\*)[^\S\n]*\S.*\n", re.MULTILINE)
_TREE = re.compile(r"\s*(?:\(\s*+[^\s()]*+\s*+)+\(\s*[^\s()]+\s+[^\s()]+\)\s*[()]")
_OPENING = re.compile(r"\s*\((\s*+[^\s()]*+\s*+(\(|$)|[^\s()]+\s)")
_LONGEST_HELD = 1 << 16
_SAMPLE_LINES = 300


class Guess(NamedTuple):
    """The format that a text surely has, and the one to assume if it cannot be plain text."""

    sure: Structured | None
    likely: Structured | None


def sniff(blocks: Iterator[str], *, comments_suffice: bool = True) -> tuple[Guess, Iterator[str]]:
    """Return a guess, and the blocks once more.

    It waits for no more than the first line that is no comment.
    """
    taken, start = [], ""
    for block in blocks:
        taken.append(block)
        start += block
        if len(start) >= _LONGEST_HELD or _FIRST_OTHER_LINE.search(start):
            break
    lines = re.split("\r\n?|\n", start[:_LONGEST_HELD].replace("\ufeff", ""))
    return _guess(
        lines[: min(_SAMPLE_LINES, len(lines) - (len(start) > _LONGEST_HELD))] or lines, comments_suffice
    ), chain(taken, blocks)


def _guess(lines: list[str], comments_suffice: bool) -> Guess:
    body = [line for line in lines if line.strip() and not line.startswith(COMMENTS)]
    columns = columns_of(lines)
    has_spans = SPAN in columns and body[1:] and not any(map(_PLUS_HEADER.match, lines))
    if has_spans or "".join(body[:1]).startswith(DOCUMENT_START):
        return Guess("columns", "columns")
    if _is_conll(lines, comments_suffice):
        return Guess("conllu", "conllu")
    if _TREE.match(" ".join(body)[:2000]):
        return Guess("brackets", "brackets")
    if {SPAN, "upos", "xpos"} & set(columns) and not re.match(r"\s*\(\S", "".join(body[:1])):
        return Guess(None, "columns")
    return Guess(None, "brackets" if _OPENING.match("".join(body[:1])) else None)


def _is_conll(lines: list[str], comments_suffice: bool) -> bool:
    is_conll = comments_suffice
    for line in lines:
        if _CONLL_LINE.match(line):
            return True
        if line.strip():
            is_conll = is_conll and (line.startswith("# ") or line == "#")
            if not line.startswith("#"):
                break
    return is_conll
