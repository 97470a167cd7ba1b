"""Command-line arguments as Hydra overrides, with paths and text taken literally."""

import os
import re
from collections.abc import Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

from nparse.errors import NparseError
from nparse.settings import type_at

COMMAND = ContextVar("command", default="nparse.fit")
"""What started the run, for its record."""
MULTIRUN = ("--multirun", "-m")
GROUPS = ("model", "data", "trainer", "study")
RECIPE_CHOICES = ("recipe", "encoder", "decoder", "decoders")
SWEEP_DIR = "hydra.sweep.dir"
_FLAGS = {
    "-cd": "--config-dir",
    "-cp": "--config-dir",
    "--config-path": "--config-dir",
    "-cn": "--config-name",
    "-c": "--cfg",
    "-p": "--package",
}
_UNSUPPORTED_FLAGS = ("--info", "-i", "--hydra-help", "--shell-completion", "-sc", "--experimental-rerun")
_HYDRA_REMEDIES = {"hydra.run.dir": "Name the run's folder with output=."}
_LISTS = (tuple[Path, ...], tuple[str, ...])
_NOW = re.compile(r"\$\{now:([^}]*)\}")


@dataclass
class Overrides:
    """Sorted by who reads them.

    Attributes:
        choices: of config files and recipes, such as ``model=biaffine``.
        additions: of a user's own groups, such as ``+experiment=quick``.
        literals: paths and text, which Hydra's grammar would refuse or alter (``a=b,c.conllu``, ``2.10``).
        values: everything else, for Hydra.
        passed_on: by a study or a cross-validation, as they are: ``for_runs`` and ``for_launcher``.
        flags: Hydra's, such as ``--config-name``, by their long names.
    """

    choices: dict[str, str] = field(default_factory=dict)
    additions: list[str] = field(default_factory=list)
    literals: dict[str, Any] = field(default_factory=dict)
    values: list[str] = field(default_factory=list)
    passed_on: dict[str, list[str]] = field(default_factory=dict)
    flags: dict[str, str] = field(default_factory=dict)

    @property
    def config_dir(self) -> Path | None:
        """A config file that is named with no folder is looked for in the working one."""
        default = "." if "--config-name" in self.flags else None
        return Path(folder).resolve() if (folder := self.flags.get("--config-dir", default)) else None


def sort_overrides(arguments: Sequence[str], options: type) -> Overrides:
    """Sort arguments by the type that their key has in the dataclass ``options``."""
    flags, settings = _split_flags(arguments)
    overrides, is_study = Overrides(flags=flags), bool(type_at(options, "for_runs"))
    groups = ("study",) if is_study else GROUPS[:3] + RECIPE_CHOICES if type_at(options, "trainer") else ()
    config_dir = overrides.config_dir
    if is_study and config_dir:
        overrides.passed_on["for_runs"] = [f"--config-dir={config_dir}"]
    for argument in map(with_start_time, settings):
        key, _, value = argument.partition("=")
        name = key.lstrip("+")
        if is_for_launcher(name):
            if not type_at(options, "for_launcher"):
                raise NparseError(f"{name}= is for sweeps. Add --multirun, or leave it out.")
            if not is_study and (name == SWEEP_DIR or "sweeper" in name):
                raise NparseError(f"{name}= is for sweeps. Add --multirun, or leave it out.")
            if "sweeper" in name:
                raise NparseError(f"{name}= does not apply to a study, which makes every run of its design.")
            if name == SWEEP_DIR:
                raise NparseError(f"{name}= does not apply to a study. Name its folder with output=.")
            overrides.passed_on.setdefault("for_launcher", []).append(argument)
        elif is_study and name.startswith(("model.", "trainer.")):
            overrides.passed_on.setdefault("for_runs", []).append(argument)
        elif name in groups:
            overrides.choices[name] = value
        elif config_dir and (config_dir / name.lstrip("~")).is_dir() and not type_at(options, name):
            overrides.additions.append(argument)
        elif type_at(options, name) in _LISTS:
            overrides.literals[name] = (read_paths if _names_files(options, name) else read_list)(value)
        elif is_literal(options, name):
            overrides.literals[name] = None if value in NOTHING else read_path(value)
        else:
            overrides.values.append(argument)
    return overrides


def _split_flags(arguments: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    flags, settings, remaining = {}, [], iter(arguments)
    for argument in remaining:
        key, equals, value = argument.partition("=")
        if (flag := _FLAGS.get(key, key)) in _FLAGS.values():
            flags[flag] = value or next(remaining, "")
            if not flags[flag]:
                raise NparseError(f"{key} needs a value.")
        elif key in _UNSUPPORTED_FLAGS:
            raise NparseError(f"Hydra's {key} does not apply here. --cfg job prints every setting.")
        elif key in ("--resolve", "--run", "-r"):
            continue  # Settings are always printed resolved, and one run is the default.
        elif key.startswith("-") or not (equals or key.startswith("~")):
            raise NparseError(f"Cannot read '{argument}': settings are written key=value. See --help.")
        else:
            settings.append(argument)
    return flags, settings


def is_for_launcher(argument: str) -> bool:
    """Refuse those of Hydra's own settings that would have no effect."""
    key = argument.lstrip("+~").partition("=")[0]
    if not key.startswith(("hydra/", "hydra.")):
        return False
    if key.startswith(("hydra.sweeper.params", "hydra.sweeper.search_space")):
        raise NparseError(f"{key}= does not apply to nparse. Write each range as an override of its setting.")
    if key == SWEEP_DIR or re.match(r"hydra[./](launcher|sweeper)\b", key):
        return True
    remedy = _HYDRA_REMEDIES.get(key, f"Only those of the launcher and the sweeper, and {SWEEP_DIR}, do.")
    raise NparseError(f"{key}= does not apply to nparse. {remedy}")


def is_literal(options: type, key: str) -> bool:
    return type_at(options, key.lstrip("+")) in (Path, str, *_LISTS) or key.endswith(
        ("encoder.pretrained", "encoder.revision", "decoder.file")
    )


def _names_files(options: type, key: str) -> bool:
    return type_at(options, key) == tuple[Path, ...] or key in ("treebanks", "tokenizer.word_lists")


def with_start_time(text: str) -> str:
    """Resolve Hydra's ``${now:FORMAT}``, to one time for all runs of a command."""
    return _NOW.sub(lambda match: start_time().strftime(unquoted(match[1])), text)


@cache
def start_time() -> datetime:
    return datetime.now()


_ITEM = re.compile(r"""\s*('[^']*'|"[^"]*")\s*(?:,|$)|([^,]+)""")
NOTHING = ("null", "")


def unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def read_list(text: str) -> list[str]:
    """Read ``[a,b]``, or one item alone. An item in quotes may hold commas."""
    return [item for piece in _pieces(text) if (item := unquoted(piece.strip() if text[0] == "[" else piece))]


def _pieces(text: str) -> list[str]:
    if text in NOTHING:
        return []
    if not (text.startswith("[") and text.endswith("]")):
        return [text]
    return [quoted or plain for quoted, plain in _ITEM.findall(text[1:-1])]


def read_path(text: str) -> str:
    """Like ``unquoted``, unless only the name with its quotes exists."""
    return text if not os.path.exists(unquoted(text)) and os.path.exists(text) else unquoted(text)


def read_paths(text: str) -> list[str]:
    """Like ``read_list``, wherever that names files that exist.

    A missing file would be an error, so only then is the punctuation tried as part of a name.
    """
    if all(map(os.path.exists, items := read_list(text))):
        return items
    if os.path.exists(text):
        return [text]
    pieces, paths = _pieces(text), []
    while pieces:
        candidates = [read_path(",".join(pieces[:count]).strip()) for count in range(1, len(pieces) + 1)]
        count = next((count for count, path in enumerate(candidates, 1) if os.path.exists(path)), 1)
        paths.append(candidates[count - 1])
        del pieces[:count]
    return [path for path in paths if path]
