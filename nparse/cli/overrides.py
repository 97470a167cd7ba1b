"""Command-line arguments as Hydra overrides, with paths and text taken literally."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nparse.errors import NparseError
from nparse.settings import type_at

GROUPS = ("model", "data", "trainer")
RECIPE_CHOICES = ("recipe", "encoder", "decoder")
_LIST_ITEM = re.compile(r"""\s*('[^']*'|"[^"]*")\s*(?:,|$)|([^,]+)""")


@dataclass
class Overrides:
    """Sorted by who reads them.

    Attributes:
        choices: of config files and recipes, such as ``model=biaffine``.
        literals: paths and text, which Hydra's grammar would refuse or alter (``a=b,c.conllu``, ``2.10``).
        values: everything else, for Hydra.
    """

    choices: dict[str, str] = field(default_factory=dict)
    literals: dict[str, Any] = field(default_factory=dict)
    values: list[str] = field(default_factory=list)
    config_dir: Path | None = None


def sort_overrides(arguments: Sequence[str], options: type) -> Overrides:
    """Sort arguments by the type that their key has in the dataclass ``options``."""
    overrides = Overrides()
    remaining = iter(arguments)
    for argument in remaining:
        key, equals, value = argument.partition("=")
        name = key.lstrip("+")
        kind = type_at(options, name)
        if key in ("--config-dir", "-cd"):
            overrides.config_dir = Path(value or next(remaining, "")).resolve()
        elif key.startswith("-") or not (equals or key.startswith("~")):
            raise NparseError(f"Cannot read '{argument}': settings are written key=value. See --help.")
        elif name in GROUPS + RECIPE_CHOICES and type_at(options, "trainer"):
            overrides.choices[name] = value
        elif kind in (Path, str) or name.endswith("encoder.pretrained"):
            overrides.literals[name] = None if value in ("null", "") else _unquoted(value)
        elif kind in (tuple[Path, ...], tuple[str, ...]):
            overrides.literals[name] = _items(value)
        else:
            overrides.values.append(argument)
    return overrides


def _unquoted(text: str) -> str:
    quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    return text[1:-1] if quoted and not os.path.exists(text) else text


def _items(text: str) -> list[str]:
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
