"""From a verb's YAML files and the user's overrides to one resolved mapping."""

import importlib
import importlib.util
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, TypeVar

import yaml
from hydra.errors import HydraException, OverrideParseException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from nparse.config.files import compose_files, merged, with_overrides
from nparse.config.overrides import GROUPS, Overrides, sort_overrides, with_start_time
from nparse.config.recipes import check_keys, with_defaults, with_init, with_recipe
from nparse.errors import NparseError, unknown
from nparse.settings import checked, from_mapping, leaves

Options = TypeVar("Options")


def read_options(verb: str, options: type[Options], arguments: Sequence[str]) -> Options:
    return from_mapping(options, resolve(verb, options, arguments))


def resolve(verb: str, options: type, arguments: Sequence[str]) -> dict[str, Any]:
    return compose_settings(verb, sort_overrides(arguments, options))


def compose_settings(verb: str, overrides: Overrides, *, spell_out: bool = True) -> dict[str, Any]:
    """Merge, each over the last: nparse's files, the model's recipe, the user's files, and the overrides.

    Args:
        spell_out: add the defaults of encoders and decoders, which needs torch.
    """
    groups = {group: name for group, name in overrides.choices.items() if group in GROUPS}
    own_file = overrides.flags.get("--config-name", "")
    try:
        values, chosen = compose_files(verb, groups, overrides.config_dir, overrides.additions, own_file)
        check_keys(chosen, [*values], "setting")
        _import_plugins(
            checked(tuple[str, ...], overrides.literals.get("plugins", chosen.get("plugins")), "plugins")
        )
        if "model" not in values:
            return _override(merged(values, chosen), overrides) | overrides.passed_on
        if init := checked(Path | None, overrides.literals.get("init", chosen.get("init")), "init"):
            values = with_init(values, init, overrides)
        recipe = overrides.choices.get("recipe", chosen.get("recipe", values["recipe"]))
        values = merged(
            with_recipe(values, verb, recipe, overrides), chosen | {"recipe": recipe}, replace_parts=True
        )
        # An override may add a part, which then needs its defaults too.
        if not spell_out:
            return _override(values, overrides)
        return with_defaults(_override(with_defaults(values), overrides)) | overrides.passed_on
    except OverrideParseException as error:
        raise NparseError(
            f"Cannot read the override '{error.override}'. Write key=value or 'key=[a,b]'."
        ) from error
    except UnicodeError as error:
        raise NparseError("A file of settings is not in UTF-8. Save it as that.") from error
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise NparseError(
            f"Cannot make sense of the settings: {' '.join(str(error).split())[:300]}"
        ) from error


def _override(values: dict[str, Any], overrides: Overrides) -> dict[str, Any]:
    keys = [key for key, _ in leaves(values)]
    for key in (*(argument.partition("=")[0] for argument in overrides.values), *overrides.literals):
        if key[:1] not in ("+", "~") and not any(f"{known}.".startswith(f"{key}.") for known in keys):
            raise _unknown_key(key, keys, values)
    config = with_overrides(_with_times(values), overrides.values)
    for key, value in overrides.literals.items():
        OmegaConf.update(config, key, value, merge=False)
    plain: Any = OmegaConf.to_container(config, resolve=True)
    return dict(plain)


def as_yaml(verb: str, options: type, arguments: Sequence[str]) -> str:
    """Return what Hydra's ``--cfg job`` prints, which ``--config-name`` reads again."""
    flags, values = sort_overrides(arguments, options).flags, resolve(verb, options, arguments)
    if "model" in values:
        from_mapping(options, values)  # A misspelt setting of the model is refused here too.
    if flags["--cfg"] != "job":
        raise NparseError("Only --cfg job applies here: nparse has few of Hydra's own settings.")
    shown: Any = {key: value for key, value in values.items() if not key.startswith("for_")}
    for name in filter(None, flags.get("--package", "").split(".")):
        if not isinstance(shown, dict) or name not in shown:
            raise unknown("package", flags["--package"], values)
        shown = shown[name]
    # In any other encoding, only escapes can be read again.
    return yaml.safe_dump(shown, sort_keys=False, allow_unicode=sys.stdout.encoding == "utf-8")


def interpolated(text: str, values: Mapping[str, Any]) -> str:
    try:
        return str(OmegaConf.create({**values, "text": with_start_time(text)}).text)
    except OmegaConfBaseException as error:
        raise NparseError(f"Cannot resolve '{text}': {str(error).splitlines()[0]}.") from error


def _import_plugins(modules: Iterable[str]) -> None:
    """A plugin that is not installed may lie in the current folder, from which nothing else is imported."""
    for module in modules:
        top = module.partition(".")[0]
        try:
            spec = None if importlib.util.find_spec(top) else PathFinder.find_spec(top, [os.getcwd()])
            if spec and spec.loader:
                sys.modules[top] = importlib.util.module_from_spec(spec)
                spec.loader.exec_module(sys.modules[top])
            importlib.import_module(module)
        except (ImportError, ValueError) as error:
            raise NparseError(f"Cannot import the plugin '{module}': {error}.") from error


def _unknown_key(key: str, keys: list[str], values: dict[str, Any]) -> NparseError:
    for part in ("encoder", "decoder"):
        prefix = f"model.{part}."
        if key.startswith(prefix) and values.get("model", {}).get(part):
            part_keys = [known for known in keys if known.startswith(prefix)]
            name = values["model"][part]["name"]
            return NparseError(f"The {name} {part} has no such setting. {unknown('setting', key, part_keys)}")
    same_ending = [known for known in keys if known.endswith("." + key.rpartition(".")[2])]
    return unknown("setting", key, same_ending or keys)


def _with_times(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_times(item) for key, item in value.items()}
    return with_start_time(value) if isinstance(value, str) else value
