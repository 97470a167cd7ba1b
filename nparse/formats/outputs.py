"""Writing files that appear whole or not at all."""

import io
import os
import re
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from nparse.errors import NparseError
from nparse.formats.files import (
    COMPRESSIONS,
    STANDARD_STREAM,
    File,
    PathLike,
    as_path,
    display_name,
    suffix_of,
)
from nparse.signals import unwinding_on_signals
from nparse.terminal import printable

_DESCRIPTOR = re.compile(r"/(?:dev|proc/(?:self|thread-self))/fd/([0-9]+)")
_NO_TEXT = re.compile(
    r"\.(xls[xm]?|od[st]|docx?|pptx?|rtf|pdf|e?ps|png|jpe?g|gif|tiff?|webp|bmp|zip|7z|rar|tar|tgz|zst|lz4|"
    r"parquet|feather|arrow|pkl|pickle|spacy|sqlite|db|xml|bin|npy)"
)
_STANDARD_NAMES = {"/dev/stdout": 1, "/dev/stderr": 2}


def is_standard_stream(path: Path) -> bool:
    return str(path) == STANDARD_STREAM or _descriptor(path) is not None


def check_writable(path: Path, *, is_folder: bool = True, is_text: bool = True) -> None:
    """Refuse at once a place that long work could not be saved to. Nothing is left there."""
    if not is_folder and is_standard_stream(path):
        return
    try:
        if not is_folder and path.is_dir():
            raise NparseError(f"Cannot write {path}: it is a folder. Name a file.")
        if not is_folder and path.exists() and not path.is_file():
            return
        if not is_folder and is_text:
            _check_name(path)
        if not is_folder:
            _check_permission(path)
        folder = path.resolve() if is_folder else path.resolve().parent
        nearest = next(each for each in (folder, *folder.parents) if each.exists())
        with tempfile.TemporaryDirectory(prefix=".", dir=nearest) as trial:
            (trial / folder.relative_to(nearest)).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _cannot_write(path, error) from error


def _check_name(path: Path) -> None:
    if _NO_TEXT.fullmatch(suffix := suffix_of(path)):
        raise NparseError(
            f"Cannot write {path}: this output cannot be a {suffix} file. --help lists its formats."
        )


def _check_permission(path: Path) -> None:
    """A rename would replace even a file that is protected from writing."""
    if path.is_file():
        os.close(os.open(path, os.O_WRONLY))


def _cannot_write(path: PathLike, error: OSError) -> NparseError:
    return NparseError(f"Cannot write {os.fspath(path)}: {error.strerror or error}.")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path that takes the place of ``path`` if the block ends without an error."""
    target = Path(path).resolve()
    temporary = target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        _check_permission(target)
        target.parent.mkdir(parents=True, exist_ok=True)
        with unwinding_on_signals(), ExitStack() as cleanup:
            cleanup.callback(temporary.unlink, missing_ok=True)
            yield temporary
            with open(temporary, "rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
    except OSError as error:
        raise _cannot_write(path, error) from error


def _descriptor(path: Path) -> int | None:
    """Return the open file that a path such as /dev/stdout stands for. Opening it afresh would empty it."""
    name = os.path.abspath(path)
    for _ in range(8):
        if match := _DESCRIPTOR.fullmatch(name):
            return int(match[1])
        if name in _STANDARD_NAMES or not os.path.islink(name):
            break
        name = os.path.normpath(os.path.join(os.path.dirname(name), os.readlink(name)))
    return _STANDARD_NAMES.get(name)


@contextmanager
def _opened(file: File) -> Iterator[tuple[IO[Any], bool]]:
    """Yield a stream, and whether someone may be reading it as it is written."""
    if not isinstance(file, str | os.PathLike) and hasattr(file, "write"):
        if getattr(file, "closed", False) or not getattr(file, "writable", lambda: True)():
            raise NparseError(f"Cannot write {display_name(file)}: it is not open for writing.")
        yield file, not getattr(file, "seekable", bool)()
        return
    target = as_path(file)
    with ExitStack() as stack:
        descriptor, is_live = _descriptor(target), True
        if descriptor is not None or file == STANDARD_STREAM or file == Path(STANDARD_STREAM):
            sys.stdout.flush()  # What was printed comes first.
            stream = getattr(sys.stdout, "buffer", sys.stdout)  # A notebook's has no buffer.
            if descriptor is not None:
                stream = stack.enter_context(open(descriptor, "wb", closefd=False))
        elif target.is_dir():
            raise NparseError(f"Cannot write {target}: it is a folder. Name a file.")
        else:
            _check_name(target)
            is_live = target.exists() and not target.is_file()  # A rename would destroy a pipe or /dev/null.
            stream = stack.enter_context(
                open(target if is_live else stack.enter_context(replacing(target)), "wb")
            )
            for suffix, _, opener in COMPRESSIONS:
                if target.suffix.lower() == suffix:
                    stream = stack.enter_context(opener(stream, "wb"))
        yield stream, is_live


def write_pieces(file: File, pieces: Iterable[bytes]) -> None:
    """Write UTF-8 atomically, compressed if the name says so; ``-`` is standard output.

    The file is opened before the first piece is asked for, so a bad path costs no work.
    """
    with _opened(file) as (stream, is_live):
        takes_text = isinstance(stream, io.TextIOBase) or hasattr(stream, "encoding")
        is_terminal = getattr(stream, "isatty", bool)()
        for piece in map(_for_terminal, pieces) if is_terminal else pieces:
            try:
                stream.write(piece.decode() if takes_text else piece)
            except UnicodeEncodeError as error:
                raise NparseError(
                    f"Cannot write {display_name(file)}: open it as UTF-8, not {error.encoding}."
                ) from error
            if is_live and hasattr(stream, "flush"):
                stream.flush()


def _for_terminal(piece: bytes) -> bytes:
    return re.sub(r"[^\t\n]+", lambda run: printable(run[0]), piece.decode().replace("\r\n", "\n")).encode()


def write_text(file: File, text: str) -> None:
    write_pieces(file, [text.encode()])
