"""The YAML files that a command composes, kept apart by whose they are."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from omegaconf import DictConfig, OmegaConf, open_dict

from nparse.config.overrides import GROUPS
from nparse.errors import NparseError, unknown

_PACKAGE = Path(__file__).parents[1]
CONFIGS = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
_PRIMARY = "nparse_primary"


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
    for group, name in groups.items():
        if name not in choices(group, config_dir):
            hint = (
                " For files of your own, pass data.dir=FOLDER or data.train=FILE." if group == "data" else ""
            )
            raise NparseError(f"{unknown(group, name, choices(group, config_dir))}{hint}")
    arguments = (*(f"{group}={name}" for group, name in groups.items()), *additions)
    if not config_dir:
        return Composed(deepcopy(_compose_once(verb, arguments)), {})
    primary = _primary(verb, config_dir, own_file)
    whole, used = _compose_in(CONFIGS, primary, arguments, config_dir)
    for path in (config_dir / group / f"{name}.yaml" for group, name in used.items()):
        if path.is_file():
            _refuse_hydra(yaml.safe_load(path.read_bytes()) or {}, path)
    # A model's recipe goes between nparse's files and the user's, so each kind is also composed alone.
    named = [f"{group}={used[group]}" for group in ("model", "study") if group in used]
    defaults, _ = _compose_in(CONFIGS, {"defaults": [verb, "_self_"]}, named, config_dir)
    with _without_values(config_dir) as blank_configs:
        chosen, _ = _compose_in(blank_configs, primary, arguments, config_dir)
    return Composed(
        merged(defaults, {group: whole[group] for group in ("data", "trainer") if group in defaults}), chosen
    )


def _hydra_compose(primary: Mapping[str, Any], overrides: Sequence[str], folder: Path) -> DictConfig:
    """Compose a config that is held in memory. A caller's own use of Hydra is left as it was."""
    ConfigStore.instance().store(_PRIMARY, dict(primary))
    callers, GlobalHydra.instance().hydra = GlobalHydra.instance().hydra, None
    try:
        with initialize_config_dir(str(folder), version_base="1.3"):
            return compose(_PRIMARY, list(overrides), return_hydra_config=True)
    finally:
        GlobalHydra.instance().hydra = callers


def with_overrides(values: Mapping[str, Any], overrides: Sequence[str]) -> DictConfig:
    if not overrides:
        return OmegaConf.create(dict(values))
    config = _hydra_compose(values, overrides, Path(__file__).parent)  # A folder with no groups.
    OmegaConf.set_struct(config, False)
    del config["hydra"]
    return config


def _compose_in(
    folder: Path, primary: Mapping[str, Any], arguments: Sequence[str], config_dir: Path | None
) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the settings, and the name of the file that was chosen in each group."""
    places = {"hydra": {"searchpath": [f"file://{config_dir.as_posix()}"]}} if config_dir else {}
    config = _hydra_compose({**primary, **places}, arguments, folder)
    with open_dict(config):
        used = dict(config.pop("hydra").runtime.choices)
    values: Any = OmegaConf.to_container(config)
    return values, used


@cache
def _compose_once(verb: str, arguments: tuple[str, ...]) -> dict[str, Any]:
    return _compose_in(CONFIGS, {"defaults": [verb, "_self_"]}, arguments, None)[0]


@contextmanager
def _without_values(config_dir: Path) -> Iterator[Path]:
    """Yield a folder in which nparse's files, and all files of models, keep only their lists of defaults."""
    with TemporaryDirectory() as folder:
        for path in CONFIGS.rglob("*.yaml"):
            (blank := Path(folder, path.relative_to(CONFIGS))).parent.mkdir(exist_ok=True)
            blank.write_text(
                "\n".join(re.findall("^(?:# @package|defaults:).*", path.read_text("utf-8"), re.MULTILINE))
            )
        for name in choices("model", config_dir):
            Path(folder, "model", f"{name}.yaml").write_text("")
        yield Path(folder)


def _refuse_hydra(content: Mapping[str, Any], path: Path) -> None:
    if "hydra" in content or re.search(r"[' /]hydra/", str(content.get("defaults"))):
        raise NparseError(f"{path} chooses a part of Hydra. Do that on the command line.")


def _primary(verb: str, config_dir: Path | None, own_file: str) -> dict[str, Any]:
    """Return the user's own config, if any, as one that builds on the verb's."""
    user_values: Any = {}
    if config_dir and own_file:
        path = config_dir / (own_file if own_file.endswith((".yaml", ".yml")) else f"{own_file}.yaml")
        if not path.is_file() and own_file != verb:
            raise NparseError(
                f"--config-name {own_file}: there is no {path}. Name its folder with --config-dir."
            )
        user_values = OmegaConf.to_container(OmegaConf.load(path)) if path.is_file() else {}
        if not isinstance(user_values, dict):
            raise NparseError(f"{path} must hold settings, as key: value.")
        _refuse_hydra(user_values, path)
    files: list[Any] = []
    overriding: list[Any] = []
    for item in user_values.get("defaults", []):
        key = next(iter(item)) if isinstance(item, dict) else item
        if (group := key.removeprefix("override ").lstrip("/")) in GROUPS:
            overriding.append({f"override {group}": item[key]})
        elif key.lstrip("/") not in (verb, "_self_"):
            (overriding if key.startswith("override ") else files).append(item)
    return {**user_values, "defaults": [verb, *files, "_self_", *overriding]}
