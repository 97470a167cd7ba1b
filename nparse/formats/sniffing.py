"""Telling the format of a text by how it begins."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Literal, NamedTuple

from nparse.formats.brackets import COMMENTS
from nparse.formats.columns import DOCUMENT_START, table_of
from nparse.sentences.spans import SPAN

Structured = Literal["conllu", "columns", "brackets"]

_CONLL_LINE = re.compile(
    r"# *(sent_id|text|global\.columns) *="
    r"|[ \t]*[0-9]+([-.][0-9]+)?(\t[^\t]*){5}|1\t[^\t]{10000}"
    r"|\s*1(-[0-9]+)?(\s+\S+){5}\s+([0-9]+|_)(\s+\S+){3}\s*$"
)
_COMMENT = re.compile(r"# *(new(doc|par)\b|[\w.:-]+( \w+)? = )")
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


def sniff(blocks: Iterator[str], max_line: int) -> tuple[Guess, Iterator[str]]:
    """Return a guess, and the blocks once more. It waits only for the first line that is no comment."""
    taken, start, is_cut = [], "", True
    for block in blocks:
        taken.append(block)
        start += block
        may_be_conll = start.lstrip("\ufeff \r\n").startswith(("#", "1"))
        if len(start) > (max(max_line, _LONGEST_HELD) if may_be_conll else _LONGEST_HELD):
            break
        if _FIRST_OTHER_LINE.search(start):
            break
    else:
        is_cut = False
    lines = re.split("\r\n?|\n", start.replace("\ufeff", ""), maxsplit=_SAMPLE_LINES)
    is_cut = len(lines) > _SAMPLE_LINES or (is_cut and len(start) >= _LONGEST_HELD)
    return _guess(lines[:-1] if is_cut and lines[1:] else lines), chain(taken, blocks)


def _guess(lines: list[str]) -> Guess:
    body = [line for line in lines if line.strip() and not line.startswith(COMMENTS)]
    columns, has_header = (table.columns, table.has_header) if (table := table_of(lines)) else ((), False)
    is_table = (SPAN in columns or has_header) and body[1:] and not any(map(_PLUS_HEADER.match, lines))
    if is_table or "".join(body[:1]).startswith(DOCUMENT_START):
        return Guess("columns", "columns")
    if _is_conll(lines):
        return Guess("conllu", "conllu")
    if _TREE.match(" ".join(body)[:2000]):
        return Guess("brackets", "brackets")
    if {SPAN, "upos", "xpos"} & set(columns) and not re.match(r"\s*\(\S", "".join(body[:1])):
        return Guess(None, "columns")
    return Guess(None, "brackets" if _OPENING.match("".join(body[:1])) else None)


def _is_conll(lines: list[str]) -> bool:
    """``# Title`` may head a text, so comments alone count only if they look like CoNLL-U's."""
    for line in lines:
        if _CONLL_LINE.match(line):
            return True
        if line.strip() and not line.startswith("#"):
            return False
    return any(map(_COMMENT.match, lines)) or not "".join(lines).strip()
