"""The settings that a run takes over from the checkpoint of ``init=``."""

import json
from pathlib import Path
from typing import Any

from nparse.checkpoint.files import MANIFEST, errors_naming, read_manifest
from nparse.errors import NparseError

TAKEN_OVER = ("model", "trainer")
_OF_ONE_RUN = ("max_minutes", "max_steps", "precision")
_SHARE_OF_RATE = 0.25
"""At its full learning rate, a network forgets more than a little new data can teach it."""


def inherited_settings(folder: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return what stands in for a model file, and the settings of a pipeline's other parts."""
    kind = read_manifest(folder).get("kind")
    if kind not in ("parser", "pipeline"):
        raise NparseError(
            f"init={folder} is no single model or pipeline. Of an ensemble, name one voter's folder."
        )
    config = _entry(folder / "parser" if kind == "pipeline" else folder, "config")
    with errors_naming(folder / MANIFEST):
        trainer = {key: value for key, value in config.get("trainer", {}).items() if key not in _OF_ONE_RUN}
        is_linear = config["model"]["encoder"].get("name") == "symbols"
        if "learning_rate" in trainer and not (is_linear or config["init"]):
            trainer["learning_rate"] *= _SHARE_OF_RATE
        model = {**config["model"], "trainer": trainer}
        if kind == "parser":
            return model, {}
        others = {"pipeline": True, "tokenizer": {"network": _entry(folder / "tokenizer", "network")}}
        if (folder / "tagger").is_dir():
            others["tagger"] = {"encoder": _entry(folder / "tagger", "config")["model"]["encoder"]}
    return model, others


def _entry(folder: Path, key: str) -> Any:
    """Return only the settings that are taken over. None may be an interpolation."""
    manifest = read_manifest(folder)
    with errors_naming(folder / MANIFEST):
        entry = manifest[key]
        if key == "config":
            entry = {name: entry[name] for name in TAKEN_OVER if name in entry} | {
                "init": bool(entry.get("init"))
            }
        if "${" in json.dumps(entry):
            raise NparseError("a setting holds '${', and a checkpoint's interpolations are never resolved.")
    return entry
