"""A frozen encoder's vectors on disk, a file for each sentence, for all runs and processes to share."""

import hashlib
import logging
import os
import time
import uuid
import zlib
from contextlib import suppress
from pathlib import Path

import torch
from torch import Tensor

log = logging.getLogger(__name__)

_BLOCK = 4096
_COUNTS_WHILE_FILLING = 16
"""The folder is measured so many times on the way to its limit, since others may be writing too."""


class VectorCache:
    """A file's name is a hash of all that its vectors depend on, and its end a checksum.

    Room is made by deleting the files that have gone unused longest, but none used since this cache was
    opened: on a corpus that is too large, each epoch would otherwise push out what the next one needs first.
    """

    def __init__(self, folder: Path, gigabytes: float) -> None:
        self.folder, self.limit = folder, int(gigabytes * 1e9)
        self._opened, self._room, self.is_full = time.time(), 0, False

    def _path(self, key: str) -> Path:
        name = hashlib.sha256(key.encode()).hexdigest()[:40]
        return self.folder / name[:1] / name

    def holds(self, key: str) -> bool:
        """A file that is asked for counts as used, so no room is made at its cost."""
        try:
            os.utime(self._path(key))
        except OSError:
            return os.path.exists(self._path(key))
        return True

    def get(self, key: str, shape: tuple[int, ...], dtype: torch.dtype) -> Tensor | None:
        path = self._path(key)
        data = bytearray(torch.Size(shape).numel() * dtype.itemsize + 4)
        try:
            with open(path, "rb", buffering=0) as stream:
                size = stream.readinto(data)
        except OSError:
            return None
        if size != len(data) or _checksum(path, memoryview(data)[:-4]) != data[-4:]:
            return None
        with suppress(OSError):
            os.utime(path)
        return torch.frombuffer(data, dtype=dtype, count=torch.Size(shape).numel()).view(shape)

    def put(self, key: str, vectors: Tensor) -> None:
        """A cache that is full or cannot be written costs time, and nothing else."""
        if self.is_full:
            return
        path, data = self._path(key), vectors.cpu().contiguous().view(-1).view(torch.uint8).numpy().data
        temporary, size = path.with_suffix(f".{uuid.uuid4().hex[:8]}"), _on_disk(len(data) + 4)
        try:
            if size > self._room:
                self._room = self._make_room(max(size, self.limit // _COUNTS_WHILE_FILLING))
            if size > self._room:
                raise OSError(f"it is at its limit of {self.limit / 1e9:g} GB; raise data.cache_gb")
            path.parent.mkdir(parents=True, exist_ok=True)
            with open(temporary, "wb") as stream:
                stream.writelines([data, _checksum(path, data)])
            temporary.replace(path)
            self._room -= size
        except OSError as error:
            self.is_full = True
            with suppress(OSError):
                temporary.unlink()
            log.warning(
                "No more vectors go to the cache in %s (%s), so epochs will be slower", self.folder, error
            )

    def _make_room(self, wanted: int) -> int:
        """Return how many bytes may be written before the folder is measured again."""
        files = []
        for path in self.folder.glob("?/*"):
            with suppress(FileNotFoundError):
                files.append(((status := path.stat()).st_mtime, _on_disk(status.st_size), path))
        free = self.limit - sum(size for _, size, _ in files)
        for used, size, path in sorted(files):
            if free >= wanted or used >= self._opened - 0.02:  # File times come from a coarser clock.
                break
            path.unlink(missing_ok=True)
            free += size
        return min(free, wanted)


def _on_disk(size: int) -> int:
    return -(-size // _BLOCK) * _BLOCK


def _checksum(path: Path, data: memoryview) -> bytes:
    return zlib.crc32(data, zlib.crc32(path.name.encode())).to_bytes(4, "little")
