"""From a verb's YAML files and the user's overrides to one resolved mapping."""

import importlib
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import yaml
from hydra import compose, initialize
from hydra import initialize_config_dir as initialize_from
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException, OverrideParseException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from nparse.cli.overrides import GROUPS, Overrides, sort_overrides
from nparse.errors import NparseError, unknown
from nparse.settings import from_mapping, leaves

Options = TypeVar("Options")

_PACKAGE = Path(__file__).parents[1]
CONFIGS = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def read_options(verb: str, options: type[Options], arguments: Sequence[str]) -> Options:
    return from_mapping(options, resolve(verb, options, arguments))


def resolve(verb: str, options: type, arguments: Sequence[str]) -> dict[str, Any]:
    """Merge, each over the last: the verb's file, its groups, the model's recipe, and the overrides."""
    overrides = sort_overrides(arguments, options)
    _import_plugins(overrides.literals.get("plugins", ()))
    try:
        values = _from_files(verb, overrides.choices, overrides.config_dir)
        if "model" in values:
            values = _with_recipe(values, verb, overrides)
        return _overridden(values, overrides) | overrides.passed_on
    except OverrideParseException as error:
        raise NparseError(
            f"Cannot read the override '{error.override}'. Write key=value or 'key=[a,b]'."
        ) from error
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise NparseError(
            f"Cannot make sense of the settings: {' '.join(str(error).split())[:300]}"
        ) from error


def choices(group: str, config_dir: Path | None = None) -> list[str]:
    folders = [CONFIGS, config_dir] if config_dir else [CONFIGS]
    return sorted(path.stem for folder in folders for path in (folder / group).glob("*.yaml"))


def _import_plugins(modules: Iterable[str]) -> None:
    for module in modules:
        if os.getcwd() not in sys.path:  # As under python -m, so that both ways to start agree.
            sys.path.append(os.getcwd())
        try:
            importlib.import_module(module)
        except ImportError as error:
            raise NparseError(f"Cannot import the plugin '{module}': {error}.") from error


def _from_files(verb: str, chosen: dict[str, str], config_dir: Path | None) -> dict[str, Any]:
    groups = {group: name for group, name in chosen.items() if group in GROUPS}
    for group, name in groups.items():
        if name not in choices(group, config_dir):
            hint = (
                " For files of your own, pass data.dir=FOLDER or data.train=FILE." if group == "data" else ""
            )
            raise NparseError(f"{unknown(group, name, choices(group, config_dir))}{hint}")
    arguments = [f"{group}={name}" for group, name in groups.items()]
    if config_dir:
        arguments.append("hydra.searchpath=['file://{}']".format(config_dir.as_posix().replace("'", "\\'")))
    with initialize_from(str(CONFIGS), version_base="1.3"):
        return _plain(compose(verb, arguments))


def _with_recipe(values: dict[str, Any], verb: str, overrides: Overrides) -> dict[str, Any]:
    """Take each part from the model file that was chosen for it. Trainer settings go with the decoder."""
    from nparse.encoders import Encoder
    from nparse.model import Blueprint

    recipe = overrides.choices.get("recipe", values["recipe"])
    if recipe not in ("default", "paper"):
        raise unknown("recipe", recipe, ["default", "paper"])

    def source(part: str) -> dict[str, Any]:
        model = values["model"]
        if part in overrides.choices:
            model = _from_files(verb, {"model": overrides.choices[part]}, overrides.config_dir)["model"]
        if recipe == "paper" and not model.get("paper"):
            raise NparseError(f"The model {model.get('name')} has no paper recipe. Leave out recipe=paper.")
        return _plain(OmegaConf.merge(model, model["paper"])) if recipe == "paper" else model

    encoder, decoder = source("encoder"), source("decoder")
    parts = Blueprint.from_mapping({"encoder": encoder.get("encoder"), "decoder": decoder.get("decoder")})
    kind, settings = Encoder.choose(values["tagger"]["encoder"])
    return values | {
        "recipe": recipe,
        "model": {"name": values["model"].get("name", parts.decoder.name), **parts.to_mapping()},
        "tagger": values["tagger"] | {"encoder": kind.describe(settings)},
        "trainer": _plain(OmegaConf.merge(values["trainer"], decoder.get("trainer", {}))),
    }


def _overridden(values: dict[str, Any], overrides: Overrides) -> dict[str, Any]:
    keys = [key for key, _ in leaves(values)]
    for argument in overrides.values:
        key = argument.partition("=")[0]
        if key[:1] not in ("+", "~") and not any(f"{known}.".startswith(f"{key}.") for known in keys):
            raise _unknown_key(key, keys, values)
    ConfigStore.instance().store("nparse_assembled", OmegaConf.create(values))
    with initialize(None, version_base="1.3"):
        config = compose("nparse_assembled", overrides.values)
    for key, value in overrides.literals.items():
        OmegaConf.update(config, key, value, merge=False)
    return _plain(config, resolved=True)


def _unknown_key(key: str, keys: list[str], values: dict[str, Any]) -> NparseError:
    for part in ("encoder", "decoder"):
        prefix = f"model.{part}."
        if key.startswith(prefix) and "model" in values:
            own = [known for known in keys if known.startswith(prefix)]
            name = values["model"][part]["name"]
            return NparseError(f"The {name} {part} has no such setting. {unknown('setting', key, own)}")
    same_ending = [known for known in keys if known.endswith("." + key.rpartition(".")[2])]
    return unknown("setting", key, same_ending or keys)


def _plain(config: Any, resolved: bool = False) -> dict[str, Any]:
    plain: Any = OmegaConf.to_container(config, resolve=resolved)
    return dict(plain)
