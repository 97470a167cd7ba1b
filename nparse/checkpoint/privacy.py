"""What a checkpoint may say of the machine that made it: the names of files, and never their places."""

from collections.abc import Collection, Mapping
from pathlib import PureWindowsPath
from typing import Any

_PATHS = {
    *("train", "dev", "test", "dir", "vectors", "lexicon", "unlabelled", "posts", "text", "word_lists"),
    *("init", "teachers", "output", "cache", "fold_cache", "teacher_cache"),
}
_ADDRESSES = {"file_url", "listing_url"}


def without_paths(config: Mapping[str, Any], paths: Collection[str] = _PATHS) -> dict[str, Any]:
    """Return the settings of a run, with each path cut to its last name.

    A decoder's ``file`` goes altogether, since its settings hold that file's text.
    """

    def cut(key: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            return without_paths(value, () if key == "model" else paths)
        if isinstance(value, list | tuple):
            return [cut(key, each) for each in value]
        if key == "file" and not config.keys().isdisjoint({"rules", "head_rules"}):
            return None
        if isinstance(value, str) and (key in paths or (key == "pretrained" and _is_folder(value))):
            return PureWindowsPath(value).name or "."  # It takes both kinds of slash.
        return value

    return {key: cut(key, value) for key, value in config.items() if key not in _ADDRESSES}


def _is_folder(pretrained: str) -> bool:
    """A name on the Hub is ``model`` or ``user/model``."""
    path = PureWindowsPath(pretrained)
    return bool(path.anchor) or len(path.parts) > 2 or pretrained.startswith((".", "~"))
