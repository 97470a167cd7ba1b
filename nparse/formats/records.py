"""Sentences as JSON or CSV: a record for each word, which pandas or a spreadsheet makes a row of."""

import codecs
import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from nparse.formats.files import File
from nparse.formats.outputs import write_pieces
from nparse.sentences.sentence import Sentence
from nparse.sentences.spans import marked_in, tags_of
from nparse.sentences.word import COLUMNS

_BEYOND_CONLLU = ("token", "start_char", "end_char", "confidence", "probability", "tree", "origin")
TABLE_COLUMNS = ("sentence", *COLUMNS, *_BEYOND_CONLLU, "document", "entity")
_NEW_DOCUMENT = re.compile(r"# ?newdoc(?: id ?= ?(.*))?")
_FORMULA = re.compile(r"\s*(=.|[-+@](?![0-9]+([.,][0-9]+)?\Z).*\w)", re.DOTALL)
"""A signed number is none, and nor are marks alone, such as a dash."""


def write_records(sentences: Iterable[Sentence], file: File, as_lines: bool) -> None:
    write_json(records_of(sentences), file, as_lines)


def write_table(sentences: Iterable[Sentence], file: File, delimiter: str) -> None:
    """Write CSV or TSV, with the byte-order mark by which a spreadsheet knows UTF-8."""

    def lines(rows: Iterable[Iterable[object]]) -> bytes:
        csv.writer(text := io.StringIO(), delimiter=delimiter).writerows([map(as_cell, row) for row in rows])
        return text.getvalue().encode(errors="backslashreplace")

    pieces = (
        lines(map(record.get, TABLE_COLUMNS) for record in records) for records in records_of(sentences)
    )
    write_pieces(file, chain([codecs.BOM_UTF8, lines([TABLE_COLUMNS])], pieces))


def records_of(sentences: Iterable[Sentence]) -> Iterator[list[dict[str, Any]]]:
    """Yield each sentence's records. Its document is the one that the last ``# newdoc`` names."""
    document = None
    for number, sentence in enumerate(filter(None, sentences), 1):
        for match in filter(None, map(_NEW_DOCUMENT.fullmatch, sentence.comments)):
            document = match[1] or ""
        yield _records(number, sentence, document)


def columns_of(groups: Iterable[list[dict[str, Any]]]) -> dict[str, list[Any]]:
    records = list(chain.from_iterable(groups))
    return {name: [record.get(name) for record in records] for name in TABLE_COLUMNS}


def as_cell(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _records(number: int, sentence: Sentence, document: str | None) -> list[dict[str, Any]]:
    shared: dict[str, Any] = {"sentence": number, "origin": sentence.origin}
    if sentence.probability is not None:
        shared["probability"] = sentence.probability
    if sentence.language:
        shared["language"] = sentence.language
    if sentence.tree:
        shared["tree"] = sentence.tree.to_brackets()
    if document is not None:
        shared["document"] = document
    tags = tags_of(marked_in(sentence.words), len(sentence), "bio")
    words = zip(sentence.to_dict(), tags, strict=True)
    return [{"sentence": number, **word, **shared, "entity": tag} for word, tag in words]


def write_json(groups: Iterable[list[dict[str, Any]]], file: File, as_lines: bool) -> None:
    """Write one array, or with ``as_lines`` a record on each line and nothing around them."""
    write_pieces(file, (piece.encode(errors="backslashreplace") for piece in _pieces(groups, as_lines)))


def _pieces(groups: Iterable[list[dict[str, Any]]], as_lines: bool) -> Iterator[str]:
    before = "["
    for records in groups:
        lines = [json.dumps(record, ensure_ascii=False) for record in records]
        yield "\n".join(lines) + "\n" if as_lines else before + "\n" + ",\n".join(lines)
        before = ","
    if not as_lines:
        yield "[]\n" if before == "[" else "\n]\n"
