"""The rule by which an input's format is chosen, when the user has named none. None stands for prose."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Literal

from nparse.errors import NparseError
from nparse.formats.brackets import COMMENTS
from nparse.formats.column_layout import LEAST_LINES, are_columns, holds_texts, table_of
from nparse.formats.encodings import TABLE_OF_TEXTS, line_breaks
from nparse.formats.files import suffix_of
from nparse.formats.text_tables import TableFormat

Structured = Literal["conllu", "columns", "brackets"]

_CONLLU = (".conllu", ".conllup", ".conllx", ".cupt")
_BRACKETS = (".mrg", ".ptb", ".psd")
_WORD_ON_EACH_LINE = (".conll", ".csv", ".tsv", ".iob", ".iob2", ".bio")
_JSON = (".json", ".jsonl", ".ndjson")
_BINARY_TABLES: dict[str, TableFormat] = {".parquet": "parquet", ".xlsx": "xlsx", ".xlsm": "xlsx"}
_MARKUP = (".html", ".htm", ".xhtml", ".xml")

_WORD_LINE = re.compile(
    r'(?<![^\r\n\ufeff])(?:[ \t]*"?[0-9]+(?:[-.][0-9]+)?"?(?:\t[^\t\r\n]+){9}[ \t]*(?![^\r\n])'
    r"|# *global\.columns *=)"
)
"""A word's ten columns, or the line by which CoNLL-U Plus declares others."""
_NEARLY_WORD_LINE = re.compile(
    r"\s*[0-9]+([-.][0-9]+)?((\t[^\t]*){5}|(\s+\S+){5}\s+([0-9]+|_)(\s+\S+){3}\s*$)"
)
_TREE = re.compile(r"\s*(?:\(\s*+[^\s()]*+\s*+)+\(\s*[^\s()]+\s+[^\s()]+\)\s*[()]")
_RECORD = re.compile(r'\s*\[?\s*\{\s*"[^"]*"\s*:')
_TEXT_HEADING = re.compile(r'(?i)\A\s*("?sep=."?\s+)?([^\r\n]*[\t,;])? *"?text"? *([\t,;\r\n]|\Z)')
_ELEMENT = re.compile(r"\s*<(?:!doctype |\?xml |(\w+)[ >].*</\1>|html[ >])", re.IGNORECASE | re.DOTALL)
_FINISHED_LINE = re.compile(r"(?<![^\r\n])(?!#|\*x\*)[ \t]*\S[^\r\n]*[\r\n]")
_OPENING, _SAMPLE_LINES = 1 << 16, 300


def format_of_string(text: str) -> Literal["conllu"] | None:
    return "conllu" if not text or text.isspace() or _word_line_in(text) else None


def format_of_file(
    name: str, blocks: Iterator[str], max_line: int, has_columns: bool, may_be_prose: bool
) -> tuple[Structured | None, Iterator[str]]:
    """Return the format, and the blocks once more.

    Args:
        has_columns: the user has named columns.
        may_be_prose: if false, even a few lines of columns or brackets are taken as such.
    """
    if (suffix := suffix_of(name)) in (*_CONLLU, *_BRACKETS):
        return "conllu" if suffix in _CONLLU else "brackets", blocks
    start, blocks = ("", blocks) if suffix in (*_BINARY_TABLES, *_MARKUP) else _opening(blocks, max_line)
    if suffix in (*_BINARY_TABLES, *_JSON) or _RECORD.match(start):
        raise NparseError(f"{name} {TABLE_OF_TEXTS}")
    if _word_line_in(start):
        return "conllu", blocks
    lines = _first_lines(start)
    body = [line for line in lines if line.strip() and not line.startswith(COMMENTS)]
    near_words, joined = sum(bool(_NEARLY_WORD_LINE.match(line)) for line in body), " ".join(body)
    may_be_prose = may_be_prose and suffix not in _WORD_ON_EACH_LINE
    if near_words > max(may_be_prose, 0.9 * len(body)) and not has_columns:
        return "conllu", blocks
    if opens_with_tree(joined) and (joined.count("(", 0, 2000) >= LEAST_LINES or not may_be_prose):
        return "brackets", blocks
    if has_columns or suffix in _WORD_ON_EACH_LINE or are_columns(lines):
        return "columns", blocks
    if suffix in _MARKUP or _ELEMENT.match(start):
        raise NparseError(
            f"{name} holds HTML or XML. Extract its text first, "
            "or pass input_format=text to parse the tags too."
        )
    if may_be_prose and start.strip():
        return None, blocks
    if joined.lstrip().startswith("("):
        return "brackets", blocks
    if (table := table_of(lines)) and table.has_tags:
        return "columns", blocks
    return None if body else "conllu", blocks


def format_of_table(
    name: str, blocks: Iterator[str], max_line: int, is_asked_for: bool, goes_by_content: bool
) -> tuple[TableFormat | None, Iterator[str]]:
    """Return None unless a file is a table of texts, and its blocks once more.

    Args:
        is_asked_for: the user has named a field.
        goes_by_content: the user has named no layout of plain text, so a file of any name may be a table.
    """
    if (suffix := suffix_of(name)) in (*_BINARY_TABLES, *_JSON):
        return _BINARY_TABLES.get(suffix, "jsonl"), blocks
    if suffix in (".xls", ".ods"):
        raise NparseError(f"{name} is a workbook of a kind that nparse cannot read. Save it as .xlsx.")
    is_named = suffix in (".csv", ".tsv")
    if not (is_asked_for or is_named or (goes_by_content and suffix not in (*_CONLLU, *_BRACKETS, *_MARKUP))):
        return None, blocks
    start, blocks = _opening(blocks, max_line)
    if _RECORD.match(start):
        return "jsonl", blocks
    lines = _first_lines(start)
    if is_asked_for or (_TEXT_HEADING.search(start) and is_named and not _has_tags(lines)):
        return "csv", blocks
    is_conllu = _word_line_in(start) or any(map(_NEARLY_WORD_LINE.match, lines))
    may_be_table = goes_by_content and not is_conllu and (is_named or are_columns(lines))
    return "csv" if may_be_table and holds_texts(lines, table_of(lines)) else None, blocks


def _has_tags(lines: list[str]) -> bool:
    """Whether the rows are words with tags, which may also stand under the heading ``text``."""
    return bool((table := table_of(lines)) and table.has_tags and not holds_texts(lines, table))


def _first_lines(start: str) -> list[str]:
    return re.split("\r\n?|\n", start.replace("\ufeff", ""), maxsplit=_SAMPLE_LINES)[:_SAMPLE_LINES]


def opens_with_tree(text: str) -> bool:
    return bool(_TREE.match(text[:2000]))


def _word_line_in(text: str) -> re.Match[str] | None:
    return _WORD_LINE.search(text) if "\t" in text or "global.columns" in text else None


def _opening(blocks: Iterator[str], max_line: int) -> tuple[str, Iterator[str]]:
    """Read up to a pause or to a block's length, but beyond the comments, and to the end of a line."""
    taken, start = [], ""
    for block in blocks:
        taken.append(block)
        start += block
        is_enough = (not block or len(start) >= _OPENING) and _FINISHED_LINE.search(start)
        if is_enough or len(start) > max(max_line, _OPENING):
            break
    return start, chain(taken, blocks)


def only_prose(blocks: Iterable[str], name: str, line: int) -> Iterator[str]:
    """Pass on a file whose opening was prose, and which begins at this line, until CoNLL-U comes."""
    for block in blocks:
        if match := _word_line_in(block):
            raise NparseError(
                f"{name}, line {line + line_breaks(block[: match.start()])}: a line of CoNLL-U, "
                "in a file that begins as prose. Part the two, or name one with input_format=."
            )
        line += line_breaks(block)
        yield block
