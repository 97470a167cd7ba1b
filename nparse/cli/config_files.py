"""The YAML files that a command composes, kept apart by whose they are."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from hydra import initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.types import RunMode
from omegaconf import OmegaConf

from nparse.cli.overrides import GROUPS
from nparse.errors import NparseError, unknown

_PACKAGE = Path(__file__).parents[1]
CONFIGS = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
_PRIMARY = "nparse_primary"
_BASE_FILES = {"trainer": "default", "data": "sample"}


class Composed(NamedTuple):
    """``defaults`` come from nparse's files and the model's, and ``chosen`` from the user's other files."""

    defaults: dict[str, Any]
    chosen: dict[str, Any]


def choices(group: str, config_dir: Path | None = None) -> list[str]:
    folders = [CONFIGS, config_dir] if config_dir else [CONFIGS]
    return sorted(path.stem for folder in folders for path in (folder / group).glob("*.yaml"))


def merged(
    base: Mapping[str, Any], changes: Mapping[str, Any], replace_parts: bool = False
) -> dict[str, Any]:
    """Merge groups of settings.

    With ``replace_parts``, an encoder or decoder of another name starts afresh.
    """
    result = dict(base)
    for key, new in changes.items():
        old = result.get(key)
        if isinstance(old, Mapping) and isinstance(new, Mapping):
            is_other = key in ("encoder", "decoder") and new.get("name", old.get("name")) != old.get("name")
            new = new if is_other and replace_parts else merged(old, new, replace_parts)
        result[key] = new
    return result


def compose_files(
    verb: str,
    groups: Mapping[str, str],
    config_dir: Path | None,
    additions: Sequence[str] = (),
    own_file: str = "",
) -> Composed:
    """A user's files may change between two calls, and nparse's own do not."""
    for group, name in groups.items():
        if name not in choices(group, config_dir):
            hint = (
                " For files of your own, pass data.dir=FOLDER or data.train=FILE." if group == "data" else ""
            )
            raise NparseError(f"{unknown(group, name, choices(group, config_dir))}{hint}")
    arguments = (*(f"{group}={name}" for group, name in groups.items()), *additions)
    if config_dir:
        return _composed(verb, arguments, config_dir, own_file)
    return deepcopy(_composed_once(verb, arguments, None, ""))


def _composed(verb: str, arguments: tuple[str, ...], config_dir: Path | None, own_file: str) -> Composed:
    """Hydra says which files apply, and in what order.

    A model's recipe must then go between the two kinds.
    """
    ConfigStore.instance().store(_PRIMARY, _primary(verb, config_dir, own_file))
    defaults: dict[str, Any] = {}
    chosen: dict[str, Any] = {}
    with initialize_config_dir(str(CONFIGS), version_base="1.3"):
        loader: Any = GlobalHydra.instance().config_loader()
        if config_dir:
            loader.config_search_path.append("user", f"file://{config_dir.as_posix()}")
            loader.repository.initialize_sources(loader.config_search_path)
        for entry in loader.compute_defaults_list(_PRIMARY, [*arguments], RunMode.RUN).defaults:
            if entry.package.startswith("hydra"):
                continue
            file = loader.repository.load_config(entry.config_path)
            if any(
                getattr(item, "group", "").lstrip("/").startswith("hydra/")
                for item in file.defaults_list or ()
            ):
                raise NparseError(
                    f"{entry.config_path}.yaml chooses a part of Hydra. Do that on the command line."
                )
            content, group = _content(file, entry.package), entry.config_path.partition("/")[0]
            if file.provider == "main" or group == "model":
                defaults = merged(defaults, content)
            else:
                chosen = merged(chosen, content)
                if group in _BASE_FILES:  # Such a file need name only what it changes.
                    base = loader.repository.load_config(f"{group}/{_BASE_FILES[group]}")
                    defaults = merged(_content(base, entry.package or group), defaults)
    return Composed(defaults, chosen)


_composed_once = cache(_composed)


def _content(file: Any, package: str) -> dict[str, Any]:
    content: Any = OmegaConf.to_container(file.config)
    for name in reversed(package.split(".") if package else []):
        content = {name: content}
    return dict(content)


def _primary(verb: str, config_dir: Path | None, own_file: str) -> dict[str, Any]:
    """Return the user's own config, if any, as one that builds on the verb's."""
    own: Any = {}
    if config_dir and own_file:
        path = config_dir / (own_file if own_file.endswith((".yaml", ".yml")) else f"{own_file}.yaml")
        if not path.is_file() and own_file != verb:
            raise NparseError(
                f"--config-name {own_file}: there is no {path}. Name its folder with --config-dir."
            )
        own = OmegaConf.to_container(OmegaConf.load(path)) if path.is_file() else {}
        if not isinstance(own, dict):
            raise NparseError(f"{path} must hold settings, as key: value.")
    files: list[Any] = []
    overriding: list[Any] = []
    for item in own.get("defaults", []):
        key = next(iter(item)) if isinstance(item, dict) else item
        if (group := key.removeprefix("override ").lstrip("/")) in GROUPS:
            overriding.append({f"override {group}": item[key]})
        elif key.lstrip("/") not in (verb, "_self_"):
            (overriding if key.startswith("override ") else files).append(item)
    return {**own, "defaults": [verb, *files, "_self_", *overriding]}
