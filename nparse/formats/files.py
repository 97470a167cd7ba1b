"""Text in from any encoding or compression; files out that appear whole or not at all."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import shutil
import sys
import uuid
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from nparse.errors import NparseError

PathLike = str | os.PathLike[str]
MAX_LINE = 1_000_000
STANDARD_STREAM = "-"

_COMPRESSIONS: list[tuple[str, bytes, Callable[..., Any]]] = [
    (".gz", rb"\x1f\x8b", gzip.open),
    (".bz2", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    (".xz", rb"\xfd7zXZ\x00", lzma.open),
]
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_NOT_TEXT = re.compile("[\0\udc80-\udcff]")
_BLOCK = 1 << 16


class _Rewound(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, start: bytes, rest: Any) -> None:
        self.start, self.rest = start, rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        chunk = self.start[: len(buffer)] or self.rest.read1(len(buffer))
        self.start = self.start[len(chunk) :]
        buffer[: len(chunk)] = chunk
        return len(chunk)


def peek(stream: IO[bytes], size: int) -> tuple[bytes, IO[bytes]]:
    """Return the first bytes of a stream, and a stream that still holds them."""
    start = stream.read(size)
    return start, io.BufferedReader(_Rewound(start, stream), 1 << 16)


def display_name(path: PathLike) -> str:
    return "standard input" if os.fspath(path) == STANDARD_STREAM else os.fspath(path)


@contextmanager
def open_bytes(path: PathLike) -> Iterator[IO[bytes]]:
    """Open a file, or standard input for ``-``; compression is told from the content."""
    try:
        with ExitStack() as stack:
            is_standard = os.fspath(path) == STANDARD_STREAM
            start, stream = peek(
                sys.stdin.buffer if is_standard else stack.enter_context(open(path, "rb")), 10
            )
            for _, magic, opener in _COMPRESSIONS:
                if re.match(magic, start):
                    stream = stack.enter_context(opener(stream, "rb"))
            yield stream
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or f"the compressed data is damaged ({error})"
        raise NparseError(f"Cannot read {display_name(path)}: {cause}.") from error


def read_blocks(path: PathLike, encoding: str = "utf-8") -> Iterator[str]:
    """Yield the text in blocks of bounded size, with LF line ends. A byte-order mark beats ``encoding``."""
    name = display_name(path)
    with open_bytes(path) as stream:
        start, stream = peek(stream, 4)
        encoding = next((marked for mark, marked in _BYTE_ORDER_MARKS if start.startswith(mark)), encoding)
        try:
            text = io.TextIOWrapper(stream, encoding, errors="surrogateescape")
        except LookupError:
            raise NparseError(f"Unknown encoding '{encoding}'. Try utf-8, cp1252 or latin-1.") from None
        number, last = 1, "\n"
        try:
            while block := text.read(_BLOCK):
                if found := _NOT_TEXT.search(block):
                    number += block.count("\n", 0, found.start())
                    raise NparseError(f"{name}, line {number}: {_not_text(found.group(), encoding)}")
                number += block.count("\n")
                if "\ufeff" in block:  # Joined files have a mark on later lines too.
                    block = re.sub("\n\ufeff+", "\n", last + block)[1:]
                last = block[-1:] or last
                yield block
        except UnicodeError as error:
            raise NparseError(
                f"{name}, from line {number}: not valid {encoding}. Name the right one with encoding=."
            ) from error


def _not_text(character: str, encoding: str) -> str:
    if character == "\0":
        return (
            f"NUL bytes, so this is not {encoding} text. "
            "For UTF-16 with no byte-order mark, pass encoding=utf-16-le or encoding=utf-16-be."
        )
    return (
        f"not valid {encoding}. For Windows-1252 or Latin-1 text, pass encoding=cp1252 or encoding=latin-1."
    )


def lines_of(blocks: Iterable[str], name: str, max_line: int) -> Iterator[tuple[int, str]]:
    """Yield each line with its number."""
    number, rest = 1, ""
    for block in blocks:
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


def read_lines(
    path: PathLike, encoding: str = "utf-8", max_line: int = MAX_LINE
) -> Iterator[tuple[int, str]]:
    return lines_of(read_blocks(path, encoding), display_name(path), max_line)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path that takes the place of ``path`` if the block ends without an error."""
    target = Path(path).resolve()
    temporary = target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            with open(temporary, "rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise NparseError(f"Cannot write {os.fspath(path)}: {error.strerror or error}.") from error


@contextmanager
def open_output(path: PathLike) -> Iterator[IO[bytes]]:
    """Open a file for an atomic write, compressed if its name says so; ``-`` is standard output."""
    target = Path(path)
    with ExitStack() as stack:
        if os.fspath(path) == STANDARD_STREAM:
            stream: IO[bytes] = sys.stdout.buffer
            stack.callback(stream.flush)
        elif target.is_dir():
            raise NparseError(f"Cannot write {target}: it is a folder. Name a file.")
        else:
            # A rename would destroy a pipe or /dev/null.
            is_device = target.exists() and not target.is_file()
            stream = stack.enter_context(
                open(target if is_device else stack.enter_context(replacing(path)), "wb")
            )
            for suffix, _, opener in _COMPRESSIONS:
                if target.suffix == suffix:
                    stream = stack.enter_context(opener(stream, "wb"))
        yield stream


def write_text(path: PathLike, text: str) -> None:
    with open_output(path) as stream:
        stream.write(text.encode())
