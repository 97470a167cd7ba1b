"""Universal Dependencies treebanks, downloaded once into a cache and checked by git blob id."""

import hashlib
import http.client
import json
import logging
import os
import re
import urllib.request
from dataclasses import dataclass
from pathlib import Path

from nparse.errors import NparseError
from nparse.formats.files import replacing, write_text

log = logging.getLogger(__name__)

_REMEDY = "Try again, or get the files another way and pass data.dir=FOLDER or data.train=FILE."
_NAME = re.compile(r"\w[\w.-]*")


def blob_id(content: bytes) -> str:
    return hashlib.sha1(b"blob %d\0" % len(content) + content).hexdigest()


@dataclass(frozen=True)
class Repository:
    """One release of a treebank. The two addresses are templates over ``name``, ``tag`` and ``file``."""

    name: str
    tag: str
    file_url: str
    listing_url: str
    cache: Path | None = None

    def __post_init__(self) -> None:
        if not (_NAME.fullmatch(self.name) and _NAME.fullmatch(self.tag)):
            raise NparseError(
                f"'{self.name}' at '{self.tag}' is no treebank. Write, for example, "
                "data.treebank=UD_Latin-Perseus data.release=2.18."
            )

    @property
    def folder(self) -> Path:
        home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        return Path(self.cache or os.environ.get("NPARSE_CACHE") or home / "nparse") / self.name / self.tag

    def listing(self) -> dict[str, str]:
        """Return the blob id of each CoNLL-U file of the release."""
        cached = self.folder / "listing.json"
        if cached.exists() and (files := _conllu_files(cached.read_bytes())):
            return files
        address = self.listing_url.format(name=self.name, tag=self.tag)
        content = _get(address)
        if not (files := _conllu_files(content)):
            raise NparseError(f"{address} lists no CoNLL-U files. Check the name and release. {_REMEDY}")
        write_text(cached, content.decode())
        return files

    def fetch(self, file: str, checksum: str) -> Path:
        """Return the cached file, downloading it if it is missing or damaged."""
        path = self.folder / file
        if path.exists() and blob_id(path.read_bytes()) == checksum:
            return path
        address = self.file_url.format(name=self.name, tag=self.tag, file=file)
        log.info("Downloading %s", address)
        content = _get(address)
        if blob_id(content) != checksum:
            raise NparseError(f"The download of {address} is corrupted: its checksum is wrong. {_REMEDY}")
        with replacing(path) as temporary:
            temporary.write_bytes(content)
        return path


def _conllu_files(listing: bytes) -> dict[str, str]:
    try:
        files = {entry["name"]: entry["sha"] for entry in json.loads(listing)}
        return {
            name: sha for name, sha in files.items() if _NAME.fullmatch(name) and name.endswith(".conllu")
        }
    except (ValueError, TypeError, KeyError):
        return {}


def _get(address: str) -> bytes:
    try:
        with urllib.request.urlopen(address, timeout=60) as response:
            return bytes(response.read())
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise NparseError(f"Could not download {address} ({error}). {_REMEDY}") from error
