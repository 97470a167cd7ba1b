"""A model's settings: from its file and recipe, from other models' files, or from a checkpoint."""

import json
from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

from nparse.config.files import compose_files, merged
from nparse.config.overrides import Overrides
from nparse.errors import NparseError, unknown
from nparse.sentences.word import COLUMNS
from nparse.settings import checked, defaults_of

_OF_ONE_RUN = ("max_minutes", "max_steps", "precision")
_SHARE_OF_RATE = 0.25
"""At its full learning rate, a network forgets more than a little new data can teach it."""
_MODEL_KEYS = ("name", "encoder", "decoder", "decoders")
_RECIPES = {"default": (), "paper": ("paper",), "thesis": ("paper", "thesis")}
"""The sections of a model's file that each recipe lays over the rest."""


def with_recipe(values: dict[str, Any], verb: str, recipe: str, overrides: Overrides) -> dict[str, Any]:
    """Take each part from the model file that was chosen for it.

    Trainer settings go with the decoder, and those of a pipeline's tokenizer with the encoder.
    """
    if recipe not in _RECIPES:
        raise unknown("recipe", recipe, _RECIPES)

    def file_for(part: str) -> dict[str, Any]:
        model = values["model"]
        if part in overrides.choices:
            model = compose_files(verb, {"model": overrides.choices[part]}, overrides.config_dir).defaults[
                "model"
            ]
        kind = f"key in the file of model {model.get('name', '')}".strip() + ":"
        check_keys(model, [*_MODEL_KEYS, "trainer", "tokenizer", "paper", "thesis"], kind)
        for section in ("paper", "thesis"):
            check_keys(model.get(section) or {}, [*_MODEL_KEYS[1:], "trainer"], kind, f"{section}.")
        if not all(map(model.get, _RECIPES[recipe])):
            raise NparseError(f"The model {model.get('name')} has no {recipe} recipe. Leave out recipe=.")
        return reduce(merged, map(model.get, _RECIPES[recipe]), model)

    files = {part: file_for(part) for part in _MODEL_KEYS[1:]}
    model = {part: file.get(part) for part, file in files.items()}
    if overrides.choices.keys() & files:
        model = _mix_parts(model, files["decoders"] if "decoders" in overrides.choices else None)
    first = model["decoder"] or {"name": next(iter(model["decoders"] or ()), "model")}
    name = values["model"].get("name") or (first.get("name") if isinstance(first, dict) else None)
    trainer = merged(values["trainer"], files["decoder"].get("trainer") or {})
    tokenizer = merged(values["tokenizer"], files["encoder"].get("tokenizer") or {})
    return values | {"model": {"name": name, **model}, "trainer": trainer, "tokenizer": tokenizer}


def _mix_parts(parts: dict[str, Any], lender: dict[str, Any] | None) -> dict[str, Any]:
    """Make parts of several models fit together. ``lender`` is the file that ``decoders=`` names."""
    from nparse.model.blueprint import Blueprint

    if lender and (lent := lender.get("decoder")) and "head" not in Blueprint.from_mapping(lender).columns:
        parts["decoders"] = {lent["name"]: lent} | (parts["decoders"] or {})  # What is no parser lends all.
    blueprint = Blueprint.from_mapping(parts)
    parts = blueprint.to_mapping()
    # A borrowed encoder reads no tags that this model predicts, or that its data lacks.
    if blueprint.leaked_tags or not {*blueprint.columns} <= {*COLUMNS}:
        parts["encoder"].get("inputs", {})["tags"] = []
    return parts


def with_defaults(values: dict[str, Any]) -> dict[str, Any]:
    """Spell out the defaults of each encoder and decoder, so that overrides can name them."""
    from nparse.decoders.base import BaseDecoder
    from nparse.encoders import Encoder

    def filled(role: Any, settings: Any, name: str | None = None) -> Any:
        if not isinstance(settings, dict) and not (settings is None and name):
            return settings
        settings = {"name": name} | (settings or {})
        kind = role.known.get(str(settings["name"]))
        return merged({"name": name, **defaults_of(kind.Settings)}, settings) if kind else settings

    check_keys(model := values.get("model", {}), _MODEL_KEYS, "setting", "model.")
    tagger, further = checked(dict[str, Any], values.get("tagger"), "tagger"), model.get("decoders") or {}
    if isinstance(further, dict):
        further = {name: filled(BaseDecoder, settings, name) for name, settings in further.items()}
    parts = {
        key: filled(role, model.get(key)) for key, role in (("encoder", Encoder), ("decoder", BaseDecoder))
    }
    return values | {
        "model": model | parts | {"decoders": further},
        "tagger": tagger | {"encoder": filled(Encoder, tagger.get("encoder"))},
    }


def check_keys(values: Any, valid: Sequence[str], kind: str, prefix: str = "") -> None:
    if not isinstance(values, Mapping):
        raise NparseError(f"{prefix.rstrip('.')} must be a group of settings, not {values!r}.")
    for key in values:
        if key not in valid:
            raise unknown(kind, f"{prefix}{key}", [prefix + name for name in valid])


def with_init(values: dict[str, Any], init: Path, overrides: Overrides) -> dict[str, Any]:
    """Let a checkpoint's settings stand in for a model file, and for those of a pipeline's other parts."""
    from nparse.checkpoint.installed import checkpoint_folder

    if named := [key for key in ("model", "encoder", "decoder") if key in overrides.choices]:
        raise NparseError(
            f"init= gives the model, so leave out {named[0]}=. Single settings may still be changed."
        )
    model, others = _inherited_settings(checkpoint_folder(init))
    return merged(values, others) | {"model": model}


def _inherited_settings(folder: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    from nparse.checkpoint.files import MANIFEST, errors_naming, read_manifest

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
        model = _with_all_tags(config["model"]) | {"trainer": trainer}
        others: dict[str, Any] = {"data": {"single_root": config["single_root"]}}
        if kind == "parser":
            return model, others
        others |= {"pipeline": True, "tokenizer": {"network": _entry(folder / "tokenizer", "network")}}
        if (folder / "tagger").is_dir():
            others["tagger"] = {"encoder": _entry(folder / "tagger", "config")["model"]["encoder"]}
    return model, others


def _with_all_tags(model: dict[str, Any]) -> dict[str, Any]:
    """A tagger that left out a column, such as XPOS, learns it if the new data has it."""
    from nparse.model.blueprint import Blueprint

    tagger = (model.get("decoders") or {}).get("tagger") or {}
    if "upos" not in tagger.get("columns", ()):
        return model
    taken = {*(blueprint := Blueprint.from_mapping(model)).columns, *blueprint.inputs.tags}
    columns = [*tagger["columns"], *(column for column in ("xpos", "feats") if column not in taken)]
    return merged(model, {"decoders": {"tagger": {"columns": columns}}})


def _entry(folder: Path, key: str) -> Any:
    """Return only the settings that are taken over. None may be an interpolation."""
    from nparse.checkpoint.files import MANIFEST, errors_naming, read_manifest

    manifest = read_manifest(folder)
    with errors_naming(folder / MANIFEST):
        entry = manifest[key]
        if key == "config":
            entry = {name: entry[name] for name in ("model", "trainer") if name in entry} | {
                "init": bool(entry.get("init")),
                "single_root": entry.get("data", {}).get("single_root", True),
            }
        if "${" in json.dumps(entry):
            raise NparseError("a setting holds '${', and a checkpoint's interpolations are never resolved.")
    return entry
