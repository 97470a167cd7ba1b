"""Writing sentences: in the format that they came in, or in one that is asked for."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any, Literal

from nparse.errors import NparseError
from nparse.formats.conll import encoded
from nparse.formats.conllu_plus import PlusWriter
from nparse.formats.files import COMPRESSIONS, STANDARD_STREAM, File
from nparse.formats.objects import as_sentences
from nparse.formats.outputs import write_pieces
from nparse.formats.pictures import write_pictures
from nparse.formats.records import write_records, write_table
from nparse.sentences.rows import WHITE_SPACE
from nparse.sentences.sentence import Sentence

OutputFormat = Literal["auto", "conllu", "csv", "json", "jsonl", "tree", "svg", "html", "latex"]
_BY_SUFFIX: dict[str, OutputFormat] = {
    ".csv": "csv",
    ".json": "json",
    ".jsonl": "jsonl",
    ".html": "html",
    ".htm": "html",
    ".svg": "svg",
    ".tex": "latex",
}


def write(sentences: Iterable[Any], path: File) -> None:
    """Write UTF-8 to a path or an open file; ``-`` is standard output. A failure leaves the old file.

    A phrase-structure tree is written as brackets, a sentence of a column file as it came, and any other as
    CoNLL-U.
    """
    with_own_columns = PlusWriter()

    def written(sentence: Sentence) -> bytes:
        if not (sentence.tree or sentence.rows):
            return with_own_columns(sentence, encoded(sentence))
        text = (
            sentence.rows.text(sentence.words)
            if sentence.rows
            else f"{sentence.tree and sentence.tree.to_brackets()}\n"
        )
        return text.encode()

    write_pieces(path, map(written, as_sentences(sentences)))


def format_by_name(path: Path) -> OutputFormat:
    is_packed = path.suffix in (suffix for suffix, _, _ in COMPRESSIONS)
    return _BY_SUFFIX.get((path.with_suffix("") if is_packed else path).suffix.lower(), "conllu")


def write_as(kind: OutputFormat, sentences: Iterable[Sentence], path: Path) -> None:
    """``auto`` goes by the file's name, but columns that came from CSV go back as they came."""
    if kind == "auto" and (kind := format_by_name(path)) == "csv":
        first = next(sentences := iter(sentences), None)
        sentences = chain([] if first is None else [first], sentences)
        kind = (
            "conllu"
            if first is not None and first.rows and first.rows.table.delimiter != WHITE_SPACE
            else kind
        )
    if kind == "csv":
        write_table(sentences, path)
    elif kind == "json" or kind == "jsonl":
        write_records(sentences, path, kind == "jsonl")
    elif kind == "tree" or kind == "svg" or kind == "html" or kind == "latex":
        write_pictures(sentences, path, kind)
    else:
        write(sentences, path)


def replaces_input(output: Path, inputs: Sequence[Path], losses: Mapping[str, object]) -> bool:
    """Return whether the output is one of the inputs, and refuse that if any of the ``losses`` is true."""

    def is_output(path: Path) -> bool:
        with suppress(OSError):
            return os.path.samestat(
                os.fstat(0) if str(path) == STANDARD_STREAM else path.stat(), output.stat()
            )
        return False

    if not (output.is_file() and any(map(is_output, inputs))):
        return False
    for cause in filter(losses.get, losses):
        raise NparseError(f"{cause} would replace the input {output}. Name another output=.")
    return True


def in_format(kind: str, sentences: Iterable[Sentence], path: Path) -> Iterator[Sentence]:
    """Pass sentences on to the file that they came from, unless that would change its format."""
    for sentence in sentences:
        if (written := "columns" if sentence.rows else "brackets" if sentence.tree else "conllu") != kind:
            raise NparseError(
                f"Output as {written} would replace the input {path}, which holds {kind}. "
                "Name another output=."
            )
        yield sentence
