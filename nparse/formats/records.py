"""Sentences as JSON: a record for each word, which ``pandas.read_json`` makes a row of."""

import json
from collections.abc import Iterable, Iterator
from itertools import starmap
from typing import Any

from nparse.formats.files import File
from nparse.formats.outputs import write_pieces
from nparse.sentences.sentence import Sentence


def write_records(sentences: Iterable[Sentence], file: File, as_lines: bool) -> None:
    write_json(starmap(_records, enumerate(filter(None, sentences), 1)), file, as_lines)


def _records(number: int, sentence: Sentence) -> list[dict[str, Any]]:
    shared: dict[str, Any] = {"origin": sentence.origin}
    if sentence.probability is not None:
        shared["probability"] = sentence.probability
    if sentence.tree:
        shared["tree"] = sentence.tree.to_brackets()
    return [{"sentence": number, **word, **shared} for word in sentence.to_dict()]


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
