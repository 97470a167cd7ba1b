"""Universal Dependencies treebanks, downloaded once into a cache and checked by git blob id."""

import hashlib
import http.client
import json
import logging
import math
import os
import re
import time
import urllib.error
import urllib.request
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus
from pathlib import Path

from nparse.errors import NparseError
from nparse.formats.outputs import replacing, write_text

log = logging.getLogger(__name__)

_LOCAL_FILES = "get the files another way and pass data.dir=FOLDER or data.train=FILE."
_REMEDY = f"Try again, or {_LOCAL_FILES}"
_GITHUB_API = "https://api.github.com/"
_ATTEMPTS, _LONGEST_WAIT = 5, 300
_NAME = re.compile(r"\w[\w.-]*")


def cache_folder(chosen: Path | None) -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return Path(chosen or os.environ.get("NPARSE_CACHE") or home / "nparse")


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
        return cache_folder(self.cache) / self.name / self.tag

    def listing(self) -> dict[str, str]:
        """Return the blob id of each CoNLL-U file of the release."""
        cached = self.folder / "listing.json"
        if cached.exists() and (files := _conllu_files(cached.read_bytes())):
            return files
        address = self.listing_url.format(name=self.name, tag=self.tag)
        content = _get(
            address,
            f"There is no treebank {self.name}, or it has no release {self.tag}: check data.treebank and "
            f"data.release.",
        )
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
        content = _get(address, f"{self.name} has no {file} in release {self.tag}.")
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


def _request(address: str) -> urllib.request.Request:
    """The token goes to GitHub's API alone, and does not follow a redirect."""
    request = urllib.request.Request(address)
    if address.startswith(_GITHUB_API) and (token := os.environ.get("GITHUB_TOKEN", "").strip()):
        request.add_unredirected_header("Authorization", f"Bearer {token}")
    return request


def _get(address: str, if_missing: str) -> bytes:
    """Wait and try again while the server asks for that. ``if_missing`` explains a 404."""
    attempt = 0
    while True:
        attempt += 1
        try:
            with urllib.request.urlopen(_request(address), timeout=60) as response:
                return bytes(response.read())
        except urllib.error.HTTPError as error:
            error.close()
            if error.code == HTTPStatus.NOT_FOUND:
                raise NparseError(f"{address} does not exist. {if_missing} Or {_LOCAL_FILES}") from error
            if (seconds := _asked_wait(error, attempt)) is None:
                token = " Check GITHUB_TOKEN." if error.code == HTTPStatus.UNAUTHORIZED else ""
                raise NparseError(f"Could not download {address} ({error}).{token} {_REMEDY}") from error
            if seconds > _LONGEST_WAIT or attempt == _ATTEMPTS:
                wait = f"{math.ceil(seconds / 60)} min" if math.isfinite(seconds) else "a while"
                raise NparseError(
                    f"{address} is over its rate limit. Wait {wait}, set GITHUB_TOKEN "
                    f"for a higher limit, or {_LOCAL_FILES}"
                ) from error
            log.warning("%s is over its rate limit: waiting %.0f s", address, seconds)
            time.sleep(seconds)
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise NparseError(f"Could not download {address} ({error}). {_REMEDY}") from error


def _asked_wait(error: urllib.error.HTTPError, attempt: int) -> float | None:
    """Return the seconds until a rate limit ends, or None if the error is of another kind."""
    after, reset = error.headers.get("Retry-After", ""), error.headers.get("X-RateLimit-Reset", "")
    if after.isdecimal():
        return float(after)
    if date := parsedate_tz(after):
        return max(0.0, mktime_tz(date) - time.time())
    if error.headers.get("X-RateLimit-Remaining") == "0":
        return max(1.0, float(reset) - time.time()) if reset.isdecimal() else math.inf
    return 2.0**attempt if error.code == HTTPStatus.TOO_MANY_REQUESTS else None
