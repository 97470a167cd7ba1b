"""Finding a checkpoint by what a user calls it. The code of an installed model is never imported."""

import json
import re
import shlex
from importlib import metadata, util
from pathlib import Path

from nparse.checkpoint.archives import downloaded, is_archive, is_on_hub, unpacked
from nparse.errors import NparseError

_FAST = {"en": "english", "it": "italian"}
SHIPPED = (*_FAST.values(), "multilingual")
_CLONE = Path(__file__).parents[2]


def checkpoint_folder(path: Path) -> Path:
    """Return the folder of a checkpoint: the path itself, an archive's, the Hub's, or ``nparse_NAME``'s."""
    if is_on_hub(path):
        return downloaded(path)
    if is_archive(path):
        return unpacked(path)
    name = str(path)
    if (path / "config.json").exists() or not re.fullmatch(r"[a-z][a-z0-9_-]*", name):
        return path
    if folder := _installed(name):
        return folder
    if name in SHIPPED:
        raise NparseError(f"The model {name} is not installed. Install it with: {_install_command(name)}")
    return path


def shipped_for(language: str) -> str:
    """Return the name of the language's fast model, unless only the multilingual one is installed."""
    name = _FAST.get(language, "multilingual")
    return name if _installed(name) or not _installed("multilingual") else "multilingual"


def _installed(name: str) -> Path | None:
    spec = util.find_spec(f"nparse_{name.replace('-', '_')}")
    return (
        Path(next(iter(spec.submodule_search_locations)))
        if spec and spec.submodule_search_locations
        else None
    )


def _install_command(name: str) -> str:
    """The model lies where nparse itself came from."""
    folder = f"checkpoints/{name}"
    if (_CLONE / folder).is_dir():
        return f"pip install {shlex.quote(str(_CLONE / folder))}"
    try:
        origin = json.loads(metadata.distribution("nparse").read_text("direct_url.json") or "{}")
    except (metadata.PackageNotFoundError, ValueError):
        origin = {}
    if "vcs_info" in origin:
        return f"pip install 'git+{origin['url']}@{origin['vcs_info']['commit_id']}#subdirectory={folder}'"
    if "dir_info" in origin:
        return f"pip install '{origin['url']}/{folder}'"
    return f"pip install ./{folder}   (in a clone of nparse)"
