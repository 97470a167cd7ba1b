"""A checkpoint as one ``.zip`` file, or on the Hugging Face Hub. No code in it is ever read."""

import atexit
import re
import shutil
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory, mkdtemp

from nparse.checkpoint.files import MANIFEST, Files, write_files
from nparse.checkpoint.terms import NOTICE, PROJECT
from nparse.errors import NparseError
from nparse.formats.outputs import replacing

_READ = (".json", ".safetensors", NOTICE, PROJECT)
_MOST_FILES, _MOST_BYTES, _MOST_JSON_BYTES = 10_000, 50 << 30, 1 << 30
_MOST_GROWTH, _SMALL = 100, 200 << 20
"""Beyond a small size, an archive may unpack to only so many times its own."""
_ON_HUB = re.compile(r"hf:[/\\]+(.*)", re.DOTALL)
_unpacked: dict[tuple[object, ...], Path] = {}


def is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and not path.is_dir()


def write_archive(path: Path, files: Files, *, half: bool = False) -> None:
    with TemporaryDirectory() as scratch, replacing(path) as target:
        write_files(Path(scratch), files, half=half)
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name in files:
                archive.write(Path(scratch, name), name)


def unpacked(path: Path) -> Path:
    """Return a temporary folder with the archive's checkpoint, which lasts as long as the process."""
    try:
        key = (path.resolve(), (status := path.stat()).st_mtime_ns, status.st_size)
        if key not in _unpacked or not _unpacked[key].exists():
            with zipfile.ZipFile(path) as archive:
                members = _checked_members(archive, path)
                atexit.register(shutil.rmtree, folder := mkdtemp(prefix="nparse-"), ignore_errors=True)
                archive.extractall(folder, members)
            # A folder that was zipped by hand lies one level down.
            manifests = sorted(Path(folder).rglob(MANIFEST), key=lambda each: len(each.parts))
            if not manifests:
                raise NparseError(f"{path} is not an nparse checkpoint: it has no {MANIFEST}.")
            _unpacked[key] = manifests[0].parent
    except FileNotFoundError:
        raise NparseError(f"The checkpoint {path} does not exist.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise NparseError(f"Cannot unpack {path} ({error}). Copy it again.") from error
    return _unpacked[key]


def _checked_members(archive: zipfile.ZipFile, path: Path) -> list[zipfile.ZipInfo]:
    """zipfile never gives more of a member than its stated size, so the stated sizes can be trusted."""
    for member in archive.infolist():
        name = PurePosixPath(member.filename.replace("\\", "/"))
        if name.is_absolute() or ".." in name.parts or re.match("[A-Za-z]:", member.filename):
            raise NparseError(f"{path} is refused: its path {member.filename[:80]!r} leaves its folder.")
    size = sum(member.file_size for member in archive.infolist())
    members = [each for each in archive.infolist() if each.filename.endswith(_READ)]
    if (
        len(archive.infolist()) > _MOST_FILES
        or size > min(_MOST_BYTES, max(_SMALL, _MOST_GROWTH * path.stat().st_size))
        or any(each.filename.endswith(".json") and each.file_size > _MOST_JSON_BYTES for each in members)
    ):
        raise NparseError(
            f"{path} is refused: it would unpack to {len(archive.infolist()):,} files of {size:,} bytes, "
            "which is too large for what it is."
        )
    return members


def is_on_hub(path: Path) -> bool:
    """``Path`` makes one slash of the two in ``hf://``."""
    return bool(_ON_HUB.fullmatch(str(path)))


def downloaded(path: Path) -> Path:
    """Return the cached copy of ``hf://user/model``, which may end in ``@revision``."""
    name, _, revision = _ON_HUB.sub(r"\1", path.as_posix()).partition("@")
    try:
        import huggingface_hub
    except ImportError as error:
        raise NparseError("A model on the Hub needs its library: pip install huggingface_hub") from error
    try:
        patterns = [f"*{suffix}" for suffix in _READ]
        return Path(
            huggingface_hub.snapshot_download(name, revision=revision or None, allow_patterns=patterns)
        )
    except Exception as error:  # Its HTTP library has exceptions of its own.
        cause = " ".join(str(error).split())[:200]
        raise NparseError(f"Cannot get hf://{name} ({cause}). Check the name, and your login.") from error
