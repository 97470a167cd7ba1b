"""From bytes to text, or to the reason why they are no text. An empty piece is a pause, and is passed on."""

import codecs
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

from nparse.errors import NparseError

TABLE_OF_TEXTS = (
    "is a table of texts, and not of words. nparse parse reads one, by its text_field=; "
    "a Parquet file's name must end in .parquet."
)
_BYTE_ORDER_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_SIGNATURES = (b"%PDF-", b"{\\rtf", b"PAR1\x15", b"PK\x03\x04", b"\x89PNG")
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")
_LINE_BREAK = re.compile("\r{1,2}\n|\r")
"""But for LF. Windows writes CR CR LF where a program gave it CR LF."""


def opening(chunks: Iterator[bytes], size: int = 10) -> tuple[bytes, Iterator[bytes]]:
    """Return the first bytes, and all chunks once more. A short first line is not kept waiting."""
    start = b""
    for chunk in chunks:
        start += chunk
        if len(start) >= size or (not chunk and b"\n" in start):
            return start, chain([start], [] if chunk else [chunk], chunks)
    return start, iter([start] if start else [])


def decode(chunks: Iterator[bytes], name: str, encoding: str) -> Iterator[str]:
    """Yield the text. A byte-order mark beats ``encoding``."""
    start, chunks = opening(chunks)
    if start.startswith(_BYTE_ORDER_MARKS):
        encoding = json.detect_encoding(start)
    elif b"\0" in start or start.startswith(_SIGNATURES):
        _refuse_other_kinds(start, name, encoding)
    try:
        b" ".decode(encoding, "ignore")
    except (LookupError, TypeError, UnicodeError):
        raise NparseError(f"Unknown encoding '{encoding}'. Try utf-8 or cp1252.") from None
    yield from checked_text(_decode(chunks, encoding), name, encoding)


def _is_utf8(encoding: str) -> bool:
    return codecs.lookup(encoding).name.startswith("utf-8")


def _refuse_other_kinds(start: bytes, name: str, encoding: str) -> None:
    import puremagic

    if re.search("16|32", encoding):  # There, text has NUL bytes.
        return
    if start.startswith(b"PAR1"):
        raise NparseError(f"{name} {TABLE_OF_TEXTS}")
    if start.startswith(b"PK"):  # Documents of many kinds begin alike.
        raise NparseError(f"{name} is a zip archive, as a .docx is too. Unpack it, or save it as plain text.")
    with suppress(puremagic.PureError):
        if len((kind := puremagic.magic_string(start)[0]).byte_match) >= 4:
            raise NparseError(
                f"{name} is no text file, but of the kind '{kind.name}' ({kind.extension}). "
                "Unpack it or save it as plain text; for a PDF, use pdftotext."
            )
    if not _is_utf8(wide := json.detect_encoding(start)):
        raise NparseError(f"{name} seems to be {wide.upper()} with no byte-order mark. Pass encoding={wide}.")


def _decode(chunks: Iterable[bytes], encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)("surrogateescape")
    for chunk in chunks:
        if (text := decoder.decode(chunk)) or not chunk:
            yield text
    if rest := decoder.decode(b"", True):
        yield rest


def checked_text(blocks: Iterable[str], name: str, encoding: str) -> Iterator[str]:
    """Yield the blocks without a first byte-order mark, and refuse what is no text."""
    number, is_first = 1, True
    try:
        for given in blocks:
            if match := first_not_text(given):
                number += line_breaks(given[: match.start()])
                raise NparseError(f"{name}, line {number}: {_why_no_text(match.group(), encoding)}")
            number += line_breaks(given)
            block, is_first = given.removeprefix("\ufeff") if is_first else given, is_first and not given
            if block or not given:
                yield block
    except UnicodeError as error:
        raise NparseError(
            f"{name}, from line {number}: not valid {encoding}. Name the right one with encoding=."
        ) from error


def first_not_text(block: str) -> re.Match[str] | None:
    """Encoding finds a surrogate many times faster than a search does."""
    with suppress(UnicodeEncodeError):
        if b"\0" not in block.encode():
            return None
    return _NOT_TEXT.search(block)


def line_breaks(text: str) -> int:
    return (_LINE_BREAK.sub("\n", text) if "\r" in text else text).count("\n")


def with_plain_lines(blocks: Iterable[str]) -> Iterator[str]:
    """Yield blocks whose lines end with LF, and start with no byte-order mark, which joined files have."""
    held, last = "", "\n"
    for given in blocks:
        block = (text := held + given).removesuffix("\r").removesuffix("\r")
        held, block = text[len(block) :], _LINE_BREAK.sub("\n", block) if "\r" in block else block
        if "\ufeff" in block:
            block = re.sub("\n\ufeff+", "\n", last + block)[1:]
        last = block[-1:] or last
        if block or not given:
            yield block
    if held:
        yield "\n" * len(held)


def _why_no_text(character: str, encoding: str) -> str:
    if character == "\0":
        return "a NUL character, which CoNLL-U cannot store. If the file is text, remove it: tr -d '\\000'."
    if not _is_utf8(encoding):
        return f"not valid {encoding}. Name the file's encoding with encoding=."
    return (
        "not valid utf-8. For Windows-1252 or Latin-1 text pass encoding=cp1252, or else name its encoding."
    )
