"""From a verb's YAML files and the user's overrides to one resolved mapping."""

import importlib
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import yaml
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException, OverrideParseException
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from nparse.cli.config_files import compose_files, merged
from nparse.cli.overrides import GROUPS, Overrides, sort_overrides, with_start_time
from nparse.errors import NparseError, unknown
from nparse.sentences.word import COLUMNS
from nparse.settings import checked, from_mapping, leaves

Options = TypeVar("Options")

_MODEL_KEYS = ("name", "encoder", "decoder", "decoders")


def read_options(verb: str, options: type[Options], arguments: Sequence[str]) -> Options:
    return from_mapping(options, resolve(verb, options, arguments))


def resolve(verb: str, options: type, arguments: Sequence[str]) -> dict[str, Any]:
    """Merge, each over the last: nparse's files, the model's recipe, the user's files, and the overrides."""
    overrides = sort_overrides(arguments, options)
    groups = {group: name for group, name in overrides.choices.items() if group in GROUPS}
    own_file = overrides.flags.get("--config-name", "")
    try:
        values, chosen = compose_files(verb, groups, overrides.config_dir, overrides.additions, own_file)
        _import_plugins(
            checked(tuple[str, ...], overrides.literals.get("plugins", chosen.get("plugins")), "plugins")
        )
        _check_keys(chosen, [*values], "setting")
        if "model" not in values:
            return _overridden(merged(values, chosen), overrides) | overrides.passed_on
        if init := checked(Path | None, overrides.literals.get("init", chosen.get("init")), "init"):
            values = _with_init(values, init, overrides)
        recipe = overrides.choices.get("recipe", chosen.get("recipe", values["recipe"]))
        values = merged(
            _with_recipe(values, verb, recipe, overrides), chosen | {"recipe": recipe}, replace_parts=True
        )
        # Overrides can name only settings that are spelt out, and may add parts whose settings are not.
        return _spelt_out(_overridden(_spelt_out(values), overrides))
    except OverrideParseException as error:
        raise NparseError(
            f"Cannot read the override '{error.override}'. Write key=value or 'key=[a,b]'."
        ) from error
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise NparseError(
            f"Cannot make sense of the settings: {' '.join(str(error).split())[:300]}"
        ) from error


def as_yaml(verb: str, options: type, arguments: Sequence[str]) -> str:
    """Return what Hydra's ``--cfg job`` prints, which ``--config-name`` reads again."""
    flags, values = sort_overrides(arguments, options).flags, resolve(verb, options, arguments)
    if flags["--cfg"] != "job":
        raise NparseError("Only --cfg job applies here: nparse has few of Hydra's own settings.")
    shown: Any = {key: value for key, value in values.items() if not key.startswith("for_")}
    for name in filter(None, flags.get("--package", "").split(".")):
        if not isinstance(shown, dict) or name not in shown:
            raise unknown("package", flags["--package"], values)
        shown = shown[name]
    return yaml.safe_dump(shown, sort_keys=False, allow_unicode=True)


def interpolated(text: str, values: Mapping[str, Any]) -> str:
    try:
        return str(OmegaConf.create({**values, "text": with_start_time(text)}).text)
    except OmegaConfBaseException as error:
        raise NparseError(f"Cannot resolve '{text}': {str(error).splitlines()[0]}.") from error


def _import_plugins(modules: Iterable[str]) -> None:
    for module in modules:
        if os.getcwd() not in sys.path:  # As under python -m, so that both ways to start agree.
            sys.path.append(os.getcwd())
        try:
            importlib.import_module(module)
        except ImportError as error:
            raise NparseError(f"Cannot import the plugin '{module}': {error}.") from error


def _check_keys(values: Any, valid: Sequence[str], kind: str, prefix: str = "") -> None:
    if not isinstance(values, Mapping):
        raise NparseError(f"{prefix.rstrip('.')} must be a group of settings, not {values!r}.")
    for key in values:
        if key not in valid:
            raise unknown(kind, f"{prefix}{key}", [prefix + name for name in valid])


def _with_init(values: dict[str, Any], init: Path, overrides: Overrides) -> dict[str, Any]:
    from nparse.cli.inherited import inherited_settings
    from nparse.formats.installed import checkpoint_folder

    if named := [key for key in ("model", "encoder", "decoder") if key in overrides.choices]:
        raise NparseError(
            f"init= gives the model, so leave out {named[0]}=. Single settings may still be changed."
        )
    model, others = inherited_settings(checkpoint_folder(init))
    return merged(values, others) | {"model": model}


def _with_recipe(values: dict[str, Any], verb: str, recipe: str, overrides: Overrides) -> dict[str, Any]:
    """Take each part from the model file that was chosen for it. Trainer settings go with the decoder."""
    from nparse.blueprint import Blueprint

    if recipe not in ("default", "paper"):
        raise unknown("recipe", recipe, ["default", "paper"])

    def source(part: str) -> dict[str, Any]:
        model = values["model"]
        if part in overrides.choices:
            model = compose_files(verb, {"model": overrides.choices[part]}, overrides.config_dir).defaults[
                "model"
            ]
        kind = f"key in the file of model {model.get('name', '')}".strip() + ":"
        _check_keys(model, [*_MODEL_KEYS, "trainer", "paper"], kind)
        _check_keys(model.get("paper") or {}, [*_MODEL_KEYS[1:], "trainer"], kind, "paper.")
        if recipe == "paper" and not model.get("paper"):
            raise NparseError(f"The model {model.get('name')} has no paper recipe. Leave out recipe=paper.")
        return merged(model, model["paper"]) if recipe == "paper" else model

    sources = {part: source(part) for part in _MODEL_KEYS[1:]}
    parts = {part: model.get(part) for part, model in sources.items()}
    lent = sources["decoders"].get("decoder") or {}
    if (
        "decoders" in overrides.choices
        and lent
        and "head" not in Blueprint.from_mapping(sources["decoders"]).columns
    ):
        parts["decoders"] = {lent["name"]: lent} | (
            parts["decoders"] or {}
        )  # A model that is no parser lends all.
    blueprint = Blueprint.from_mapping(parts)
    model = {"name": values["model"].get("name", blueprint.name), **blueprint.to_mapping()}
    if (
        overrides.choices.keys() & sources
    ):  # A borrowed encoder reads no tags that this model predicts, or its data lacks.
        inputs = model["encoder"]["inputs"]
        lacks_tags = not {*blueprint.columns} <= {*COLUMNS}
        inputs["tags"] = [] if blueprint.telling_tags or lacks_tags else inputs["tags"]
    return values | {
        "model": model,
        "trainer": merged(values["trainer"], sources["decoder"].get("trainer") or {}),
    }


def _spelt_out(values: dict[str, Any]) -> dict[str, Any]:
    """Check the groups whose settings depend on a name, and give each all its settings."""
    from nparse.blueprint import Blueprint
    from nparse.encoders import Encoder
    from nparse.text.boundaries import BoundarySettings

    _check_keys(values.get("model"), _MODEL_KEYS, "setting", "model.")
    for group in ("tagger", "tokenizer"):
        checked(dict[str, Any], values.get(group), group)
    from_mapping(BoundarySettings, values["tokenizer"].get("network"), "tokenizer.network")
    tagger = Encoder.choose(values["tagger"].get("encoder"), "tagger.encoder")
    return values | {
        "model": values["model"] | Blueprint.from_mapping(values["model"]).to_mapping(),
        "tagger": values["tagger"] | {"encoder": tagger.to_mapping()},
    }


def _overridden(values: dict[str, Any], overrides: Overrides) -> dict[str, Any]:
    keys = [key for key, _ in leaves(values)]
    for argument in overrides.values:
        key = argument.partition("=")[0]
        if key[:1] not in ("+", "~") and not any(f"{known}.".startswith(f"{key}.") for known in keys):
            raise _unknown_key(key, keys, values)
    # These are the last steps of hydra.compose, which would first build all of Hydra's own settings.
    parsed = OverridesParser.create().parse_overrides(overrides.values)
    ConfigLoaderImpl.validate_sweep_overrides_legal(parsed, RunMode.RUN, from_shell=False)
    OmegaConf.set_struct(config := OmegaConf.create(_with_times(values)), True)
    ConfigLoaderImpl._apply_overrides_to_config(parsed, config)
    for key, value in overrides.literals.items():
        OmegaConf.update(config, key, value, merge=False)
    plain: Any = OmegaConf.to_container(config, resolve=True)
    return dict(plain)


def _unknown_key(key: str, keys: list[str], values: dict[str, Any]) -> NparseError:
    for part in ("encoder", "decoder"):
        prefix = f"model.{part}."
        if key.startswith(prefix) and values.get("model", {}).get(part):
            own = [known for known in keys if known.startswith(prefix)]
            name = values["model"][part]["name"]
            return NparseError(f"The {name} {part} has no such setting. {unknown('setting', key, own)}")
    same_ending = [known for known in keys if known.endswith("." + key.rpartition(".")[2])]
    return unknown("setting", key, same_ending or keys)


def _with_times(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_times(item) for key, item in value.items()}
    return with_start_time(value) if isinstance(value, str) else value
