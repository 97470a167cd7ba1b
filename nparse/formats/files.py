"""Reading files, pipes and open files: in chunks of bytes, blocks of text, or lines.

An empty chunk or block marks a pause: a pipe that has nothing more for now.
"""

import bz2
import gzip
import hashlib
import io
import logging
import lzma
import os
import re
import select
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO, Any

from nparse.errors import NparseError
from nparse.formats.encodings import checked_text, decode, opening, with_plain_lines

PathLike = str | os.PathLike[str]
File = PathLike | IO[Any]
MAX_LINE = 1_000_000
STANDARD_STREAM = "-"
PAUSE_LINE = (0, "")
PAUSE_SECONDS = 0.05

COMPRESSIONS: list[tuple[str, bytes, Callable[..., Any]]] = [
    (".gz", rb"\x1f\x8b", gzip.open),
    (".bz2", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    (".xz", rb"\xfd7zXZ\x00", lzma.open),
]
_BLOCK = 1 << 16

Lines = list[tuple[int, str]]


class BadLineError(Exception):
    """Holds a line number and a cause."""


log = logging.getLogger(__name__)


class Faults:
    """What a reader does with a faulty sentence: stop at it, or skip it and say so at the end."""

    def __init__(self, name: str, skip_invalid: bool, is_file: bool = True, in_rows: bool = False) -> None:
        self.name, self.skip_invalid = name, skip_invalid
        self._place, self._item = ("row", "row") if in_rows else ("line", "sentence")
        self._remedy = "Correct it" + f", or pass skip_invalid=true to skip such {self._item}s" * is_file
        self._skipped, self._first = 0, ""

    def add(self, error: BadLineError) -> None:
        fault = "{} {}: {}".format(self._place, *error.args)
        if not self.skip_invalid:
            raise NparseError(f"{self.name}, {fault}. {self._remedy}.") from None
        self._skipped, self._first = self._skipped + 1, self._first or fault

    def report(self) -> None:
        if self._skipped:
            log.warning(
                "%s: skipped %d invalid %s(s), the first at %s",
                self.name,
                self._skipped,
                self._item,
                self._first,
            )


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in str(path):
        raise NparseError(f"Expected a path, not {path!r:.60}.")
    return Path(path)


def display_name(file: File) -> str:
    if hasattr(file, "read") or hasattr(file, "write"):
        return name if isinstance(name := getattr(file, "name", None), str) else "the open file"
    return "standard input" if str(as_path(file)) == STANDARD_STREAM else os.fspath(file)


def suffix_of(name: PathLike) -> str:
    """Return the ending that names a format, in lower case. That of a compression may follow it."""
    path = Path(os.fspath(name).lower())
    return (path.with_suffix("") if path.suffix in [each for each, _, _ in COMPRESSIONS] else path).suffix


def files_in(paths: Iterable[Path]) -> list[Path]:
    """Return the paths, with each folder's visible files in its place, by name."""
    files = []
    for path in paths:
        if not path.is_dir():
            files.append(path)
            continue
        inside = [each for each in sorted(path.rglob("*")) if each.is_file() and not _is_hidden(each, path)]
        if not inside:
            raise NparseError(f"The folder {path} holds no files to read.")
        files += inside
    return files


def _is_hidden(path: Path, folder: Path) -> bool:
    return any(part.startswith(".") for part in path.relative_to(folder).parts)


class _Joined(io.RawIOBase):
    def __init__(self, chunks: Iterable[bytes]) -> None:
        self.chunks, self.rest = filter(None, chunks), b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        chunk = self.rest or next(self.chunks, b"")
        size = min(len(chunk), len(buffer))
        buffer[:size], self.rest = chunk[:size], chunk[size:]
        return size


def as_stream(chunks: Iterable[bytes]) -> IO[bytes]:
    return io.BufferedReader(_Joined(chunks), _BLOCK)


def _pieces(stream: Any, read: Callable[[int], Any], patience: float) -> Iterator[Any]:
    may_pause = not getattr(stream, "seekable", bool)()
    while piece := read(_BLOCK):
        yield piece
        if may_pause and not _is_ready(stream, patience):
            yield piece[:0]


def _is_ready(stream: Any, patience: float) -> bool:
    try:
        return bool(select.select([stream], [], [], patience)[0])
    except (OSError, ValueError, TypeError):  # Windows cannot ask a pipe, but can tell a terminal.
        return not getattr(stream, "isatty", bool)()


def read_chunks(file: File) -> Iterator[bytes]:
    """Yield the bytes of a file, or of standard input for ``-``; compression is told from the content."""
    name = display_name(file)
    try:
        with ExitStack() as stack:
            stream: Any = file
            if isinstance(file, str | os.PathLike):
                is_standard = os.fspath(file) == STANDARD_STREAM
                stream = sys.stdin.buffer if is_standard else stack.enter_context(open(file, "rb"))
            start, chunks = opening(_pieces(stream, getattr(stream, "read1", stream.read), PAUSE_SECONDS))
            for _, magic, opener in COMPRESSIONS:
                if re.match(magic, start):
                    chunks = iter(
                        partial(stack.enter_context(opener(as_stream(chunks), "rb")).read, _BLOCK), b""
                    )
            yield from chunks
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or f"the compressed data is damaged ({error})"
        raise NparseError(f"Cannot read {name:.300}: {cause}.") from error


def read_blocks(file: File, encoding: str = "utf-8") -> Iterator[str]:
    """Yield the text as it is written, in blocks of bounded size."""
    name = display_name(file)
    if isinstance(file, str | os.PathLike):
        return decode(read_chunks(file), name, encoding)
    try:
        is_text = isinstance(file.read(0), str)
    except (OSError, ValueError, AttributeError) as error:
        raise NparseError(f"Cannot read {name}: it is not open for reading.") from error
    if is_text:
        return checked_text(_text_of(file, name), name, encoding)
    return decode(read_chunks(file), name, encoding)


def _text_of(file: IO[str], name: str) -> Iterator[str]:
    try:
        yield from _pieces(file, file.read if getattr(file, "seekable", bool)() else file.readline, 0)
    except UnicodeError as error:
        raise NparseError(f"{name} is not in the encoding that it was opened with ({error}).") from error


def lines_of(blocks: Iterable[str], name: str, max_line: int) -> Iterator[tuple[int, str]]:
    """Yield each line with its number, and ``PAUSE_LINE`` for a pause."""
    number, rest = 1, ""
    for block in with_plain_lines(blocks):
        if not block:
            yield PAUSE_LINE
            continue
        lines = (rest + block).split("\n")
        if max(map(len, lines)) > max_line:
            number += next(index for index, line in enumerate(lines) if len(line) > max_line)
            raise NparseError(
                f"{name}, line {number}: longer than the limit of {max_line} characters. "
                "Raise it with max_line=N."
            )
        rest = lines.pop()
        yield from enumerate(lines, number)
        number += len(lines)
    if rest:
        yield number, rest


def read_lines(file: File, encoding: str = "utf-8", max_line: int = MAX_LINE) -> Iterator[tuple[int, str]]:
    return lines_of(read_blocks(file, encoding), display_name(file), max_line)


def read_text(file: File) -> str:
    """Return a small file whole, with LF at the end of its lines."""
    return "".join(with_plain_lines(read_blocks(file)))


def sha256_of(path: Path) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
