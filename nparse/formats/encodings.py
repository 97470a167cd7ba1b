"""From bytes to text, or to the reason why they are no text. An empty piece is a pause, and is passed on."""

import codecs
import io
import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

from nparse.errors import NparseError

log = logging.getLogger(__name__)

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_SAVE_AS_TEXT = "Save it as plain text first."
_OTHER_FORMATS = {
    b"%PDF-": "a PDF. Extract its text first, for example with pdftotext.",
    b"PK\x03\x04": "a zip archive, or a .docx, .xlsx, .odt or .epub document. Unpack it, or save it as text.",
    b"\xd0\xcf\x11\xe0": f"a .doc or .xls document. {_SAVE_AS_TEXT}",
    b"{\\rtf": f"an RTF document. {_SAVE_AS_TEXT}",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it, or use gzip, bzip2 or xz.",
    b"7z\xbc\xaf": "a 7z archive. Unpack it first.",
    b"\x89PNG": "a picture.",
    b"\xff\xd8\xff\xe0": "a picture.",
    b"\xba\x16\x4f\x2f": "a fastText .bin model. For word vectors, use its .vec file.",
}
_TAR_MARK = slice(257, 262)
_ESCAPES = b"\x1b$B!!\x1b(B +AOk- ~{!!~} \\u00e9 "
"""ASCII that the encodings with escapes read as something else."""
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")


def opening(chunks: Iterator[bytes], size: int = 10) -> tuple[bytes, Iterator[bytes]]:
    """Return the first bytes, and all chunks once more. A short first line is not kept waiting."""
    start = b""
    for chunk in chunks:
        start += chunk
        if len(start) >= size or (not chunk and b"\n" in start):
            return start, chain([start], [] if chunk else [chunk], chunks)
    return start, iter([start] if start else [])


def decoded(chunks: Iterator[bytes], name: str, encoding: str) -> Iterator[str]:
    """Yield the text. A byte-order mark beats ``encoding``, and so does valid UTF-8 that is not ASCII."""
    start, chunks = opening(chunks)
    for magic, what in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise NparseError(f"{name} is no text file, but {what}")
    if start[_TAR_MARK] == b"ustar" and b"\0" in start[:100]:
        raise NparseError(f"{name} is no text file, but a tar archive. Unpack it first.")
    encoding = next((marked for mark, marked in _BYTE_ORDER_MARKS if start.startswith(mark)), encoding)
    try:
        may_be_utf8 = (
            _ESCAPES.decode(encoding, "replace") == _ESCAPES.decode()
            and codecs.lookup(encoding).name != "utf-8"
        )
    except (LookupError, TypeError, UnicodeError):
        raise NparseError(f"Unknown encoding '{encoding}'. Try utf-8 or cp1252.") from None
    yield from checked_text(
        _utf8_or(encoding, chunks, name) if may_be_utf8 else _decoded(chunks, encoding), name, encoding
    )


def _decoded(chunks: Iterable[bytes], encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)("surrogateescape")
    for chunk in chunks:
        if (text := decoder.decode(chunk)) or not chunk:
            yield text
    if rest := decoder.decode(b"", True):
        yield rest


def _utf8_or(encoding: str, chunks: Iterator[bytes], name: str) -> Iterator[str]:
    """One setting covers all files of a command, so each is judged by its first bytes beyond ASCII."""
    held = b""
    for chunk in chunks:
        held += chunk
        try:
            text, used = codecs.utf_8_decode(held, "strict", False)
        except UnicodeDecodeError:
            break
        if not text.isascii():
            log.info("%s is valid UTF-8, so it is read as that and not as %s", name, encoding)
            encoding = "utf-8"
            break
        held = held[used:]
        if text or not chunk:
            yield text
    yield from _decoded(chain([held] if held else [], chunks), encoding)


def checked_text(blocks: Iterable[str], name: str, encoding: str) -> Iterator[str]:
    """Yield the blocks without a first byte-order mark, and refuse what is no text."""
    number, is_first = 1, True
    try:
        for given in blocks:
            if found := first_not_text(given):
                number += line_breaks(given[: found.start()])
                raise NparseError(f"{name}, line {number}: {_why_no_text(given, found.group(), encoding)}")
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
    return text.count("\n") + (text.count("\r") - text.count("\r\n") if "\r" in text else 0)


def with_plain_lines(blocks: Iterable[str]) -> Iterator[str]:
    """Yield blocks whose lines end with LF, and start with no byte-order mark, which joined files have."""
    newlines, last = io.IncrementalNewlineDecoder(None, translate=True), "\n"
    for given in blocks:
        block = newlines.decode(given)
        if "\ufeff" in block:
            block = re.sub("\n\ufeff+", "\n", last + block)[1:]
        last = block[-1:] or last
        if block or not given:
            yield block
    if rest := newlines.decode("", True):
        yield rest


def _why_no_text(block: str, character: str, encoding: str) -> str:
    data = block.encode(errors="replace")
    even, odd = data[::2].count(0), data[1::2].count(0)
    if even + odd > 1 and 50 * (even + odd) > len(data) and b"\0\0" not in data:
        order = "be" if block.startswith("\0") or (even > 2 * odd and block.isascii()) else "le"
        return f"this seems to be UTF-16 with no byte-order mark. Pass encoding=utf-16-{order}."
    if character == "\0":
        return "a NUL character, which CoNLL-U cannot store. If the file is text, remove it: tr -d '\\000'."
    if codecs.lookup(encoding).name != "utf-8":
        return f"neither {encoding} nor UTF-8 throughout. Name the file's encoding with encoding=."
    return (
        "not valid utf-8. For Windows-1252 or Latin-1 text pass encoding=cp1252, or else name its encoding."
    )
