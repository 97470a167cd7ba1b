"""Command-line arguments as Hydra overrides, with paths and text taken literally."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nparse.errors import NparseError
from nparse.settings import type_at

MULTIRUN = ("--multirun", "-m")
GROUPS = ("model", "data", "trainer", "study")
RECIPE_CHOICES = ("recipe", "encoder", "decoder")
_LISTS = (tuple[Path, ...], tuple[str, ...])
_LIST_ITEM = re.compile(r"""\s*('[^']*'|"[^"]*")\s*(?:,|$)|([^,]+)""")


@dataclass
class Overrides:
    """Sorted by who reads them.

    Attributes:
        choices: of config files and recipes, such as ``model=biaffine``.
        literals: paths and text, which Hydra's grammar would refuse or alter (``a=b,c.conllu``, ``2.10``).
        values: everything else, for Hydra.
        passed_on: by a study, as they are: ``for_runs`` and ``for_launcher``.
    """

    choices: dict[str, str] = field(default_factory=dict)
    literals: dict[str, Any] = field(default_factory=dict)
    values: list[str] = field(default_factory=list)
    passed_on: dict[str, list[str]] = field(default_factory=dict)
    config_dir: Path | None = None


def sort_overrides(arguments: Sequence[str], options: type) -> Overrides:
    """Sort arguments by the type that their key has in the dataclass ``options``."""
    overrides, is_study = Overrides(), bool(type_at(options, "for_runs"))
    groups = ("study",) if is_study else GROUPS[:3] + RECIPE_CHOICES if type_at(options, "trainer") else ()
    remaining = iter(arguments)
    for argument in remaining:
        key, equals, value = argument.partition("=")
        name = key.lstrip("+")
        if key in ("--config-dir", "-cd"):
            overrides.config_dir = Path(value or next(remaining, "")).resolve()
            if is_study:
                overrides.passed_on.setdefault("for_runs", []).append(f"--config-dir={overrides.config_dir}")
        elif key.startswith("-") or not (equals or key.startswith("~")):
            raise NparseError(f"Cannot read '{argument}': settings are written key=value. See --help.")
        elif is_for_launcher(name):
            if not is_study:
                raise NparseError(f"{name}= is for sweeps. Add --multirun, or leave it out.")
            overrides.passed_on.setdefault("for_launcher", []).append(argument)
        elif is_study and name.startswith(("model.", "trainer.")):
            overrides.passed_on.setdefault("for_runs", []).append(argument)
        elif name in groups:
            overrides.choices[name] = value
        elif type_at(options, name) in _LISTS:
            overrides.literals[name] = list_items(value)
        elif is_literal(options, name):
            overrides.literals[name] = None if value in ("null", "") else _unquoted(value)
        else:
            overrides.values.append(argument)
    return overrides


def is_for_launcher(argument: str) -> bool:
    return argument.lstrip("+").startswith(("hydra/", "hydra."))


def is_literal(options: type, key: str) -> bool:
    return type_at(options, key.lstrip("+")) in (Path, str, *_LISTS) or key.endswith("encoder.pretrained")


def _unquoted(text: str) -> str:
    quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    return text[1:-1] if quoted and not os.path.exists(text) else text


def list_items(text: str) -> list[str]:
    """Read one path, or ``[a,b]``. A comma belongs to a name if the name then exists."""
    if text in ("null", ""):
        return []
    if os.path.exists(text) or not (text.startswith("[") and text.endswith("]")):
        return [_unquoted(text)]
    pieces = [quoted or plain for quoted, plain in _LIST_ITEM.findall(text[1:-1])]
    items = []
    while pieces:
        joined = [",".join(pieces[:count]).strip() for count in range(1, len(pieces) + 1)]
        count = next((count for count, name in enumerate(joined, 1) if os.path.exists(name)), 1)
        items.append(_unquoted(joined[count - 1]))
        del pieces[:count]
    return [item for item in items if item]
