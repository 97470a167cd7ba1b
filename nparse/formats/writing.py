"""Writing sentences: in the format that they came in, or in one that is asked for."""

import os
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, Literal

from nparse.errors import NparseError
from nparse.formats.binary_tables import BINARY, write_parquet, write_workbook
from nparse.formats.conll import encoded
from nparse.formats.conllu_plus import PlusWriter
from nparse.formats.files import File, as_path, display_name, suffix_of
from nparse.formats.objects import as_sentences
from nparse.formats.outputs import write_pieces
from nparse.formats.pictures import write_pictures
from nparse.formats.records import write_records, write_table
from nparse.sentences.rows import WHITE_SPACE
from nparse.sentences.sentence import Sentence

OutputFormat = Literal["auto", "conllu", "csv", "json", "jsonl", "tree", "svg", "html", "latex"]
_BY_SUFFIX: dict[str, str] = {
    ".conllu": "conllu",
    ".mrg": "brackets",
    ".csv": "csv",
    ".tsv": "tsv",
    ".json": "json",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".parquet": "parquet",
    ".xlsx": "xlsx",
    ".html": "html",
    ".htm": "html",
    ".svg": "svg",
    ".tex": "latex",
}


def write(sentences: Iterable[Any], path: File) -> None:
    """Write UTF-8 to a path or an open file; ``-`` is standard output. A failure leaves the old file.

    A name such as ``.conllu``, ``.csv`` or ``.json`` gives that format. Under any other, a phrase-structure
    tree is written as brackets, a sentence of a column file as it came, and the rest as CoNLL-U.
    """
    write_as("auto", as_sentences(sentences), path)


def format_by_name(path: Path, asked: str = "auto") -> str:
    """Return the format that was asked for, or else the one that the name promises, or else ``auto``."""
    return _BY_SUFFIX.get(suffix_of(path), "auto") if asked == "auto" else asked


def check_name(path: Path, *kinds: str) -> None:
    """Refuse a name that promises another format than those that a verb can write."""
    if (kind := format_by_name(path)) not in ("auto", *kinds):
        raise NparseError(
            f"Cannot write {path}: its name promises {kind}, which this is not. Choose another."
        )


def write_as(asked: OutputFormat, sentences: Iterable[Sentence], file: File) -> None:
    """Columns that came as CSV or TSV go back as they came, to a file of that name."""
    kind = format_by_name(as_path(file), asked) if isinstance(file, str | os.PathLike) else asked
    if asked == "auto" and kind in ("csv", "tsv"):
        first = list(islice(sentences := iter(sentences), 1))
        sentences, rows = chain(first, sentences), first[0].rows if first else None
        kind = "auto" if rows and (rows.table.delimiter == WHITE_SPACE) == (kind == "tsv") else kind
    if kind in ("csv", "tsv"):
        write_table(sentences, file, "," if kind == "csv" else "\t")
    elif kind in BINARY:
        if (path := as_path(file)).suffix.lower() != f".{kind}":
            raise NparseError(
                f"Cannot write {path}: its format is compressed already. End the name in .{kind}."
            )
        (write_parquet if kind == "parquet" else write_workbook)(sentences, path)
    elif kind in ("json", "jsonl"):
        write_records(sentences, file, kind == "jsonl")
    elif kind in ("tree", "svg", "html", "latex"):
        write_pictures(sentences, file, kind)
    else:
        write_pieces(file, _as_text(sentences, kind, display_name(file)))


def write_back(sentences: Iterable[Sentence], path: Path) -> None:
    """Write sentences over their own file, in the format that they came in, whatever its name says."""
    write_pieces(path, _as_text(sentences, "auto", display_name(path)))


def _as_text(sentences: Iterable[Sentence], kind: str, name: str) -> Iterator[bytes]:
    with_own_columns = PlusWriter()
    for sentence in sentences:
        if sentence.words and kind == ("conllu" if sentence.tree else "brackets"):
            lacking = "has no place for brackets" if sentence.tree else "is for brackets, and there are none"
            right = ".mrg" if sentence.tree else ".conllu"
            raise NparseError(f"Cannot write {name}: its format {lacking}. Write to a {right} file.")
        if sentence.rows and kind == "auto":
            yield sentence.rows.text(sentence.words).encode()
        elif sentence.tree:
            yield f"{sentence.tree.to_brackets()}\n".encode()
        else:
            yield with_own_columns(sentence, encoded(sentence))
