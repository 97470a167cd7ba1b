"""Plain mappings, from YAML or JSON, checked against typed dataclasses."""

import dataclasses
import math
import re
from collections.abc import Callable, Iterator, Mapping
from numbers import Integral
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, ClassVar, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from nparse.errors import NparseError, unknown

T = TypeVar("T")


@dataclasses.dataclass(frozen=True)
class Bounds:
    description: str
    low: float
    high: float = math.inf


Size = Annotated[int, Bounds("a whole number, 1 or more", 1)]
Count = Annotated[int, Bounds("a whole number, 0 or more", 0, 2**63)]
Amount = Annotated[float, Bounds("a number, 0 or more", 0)]
Positive = Annotated[float, Bounds("a number above 0", math.ulp(0))]
Rate = Annotated[float, Bounds("a number from 0 to below 1", 0, 1)]
Fraction = Annotated[float, Bounds("a number from 0 to 1", 0, math.nextafter(1, 2))]

_ATTRIBUTE = re.compile(r"^ +(\w+(?:, \w+)*): (.*(?:\n(?! +\w+(?:, \w+)*: ) +.*)*)", re.MULTILINE)
_DESCRIPTIONS = {bool: "true or false", int: "a whole number", float: "a number", str: "text", Path: "a path"}


def from_mapping(kind: type[T], values: object, key: str = "") -> T:
    """Build the dataclass ``kind``; an error names the setting by its path below ``key``."""
    if not isinstance(values, Mapping):
        raise NparseError(f"{key} must be a group of settings, not {values!r}.")
    prefix = f"{key}." if key else ""
    annotated = get_type_hints(kind, include_extras=True)
    hints = {name: hint for name, hint in annotated.items() if get_origin(hint) is not ClassVar}
    for name in values:
        if name not in hints:
            raise unknown("setting", f"{prefix}{name}", (prefix + valid for valid in hints))
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        required = field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING
        if required and field.name not in values:
            raise NparseError(f"{prefix}{field.name}= is required.")
    return kind(**{name: checked(hints[name], value, prefix + name) for name, value in values.items()})


def to_plain(value: Any, of_path: Callable[[Path], str] = str) -> Any:
    """Return settings as the dicts, lists and scalars that JSON holds."""
    if dataclasses.is_dataclass(value):
        return {
            field.name: to_plain(getattr(value, field.name), of_path) for field in dataclasses.fields(value)
        }
    if isinstance(value, Mapping):
        return {name: to_plain(item, of_path) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item, of_path) for item in value]
    return of_path(value) if isinstance(value, Path) else value


def defaults_of(kind: type) -> dict[str, Any]:
    """Return a dataclass's defaults as plain values, with nothing checked."""
    return {
        field.name: to_plain(
            field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        )
        for field in dataclasses.fields(kind)
        if not (field.default is field.default_factory is dataclasses.MISSING)
    }


def descriptions_of(kind: type) -> dict[str, str]:
    """Return what the docstrings of a dataclass and of its bases say of each field, under ``Attributes``."""
    descriptions: dict[str, str] = {}
    for base in reversed(kind.__mro__):
        for names, text in _ATTRIBUTE.findall((base.__doc__ or "").partition("Attributes:")[2]):
            descriptions |= dict.fromkeys(names.split(", "), " ".join(text.split()).replace("``", ""))
    return descriptions


def leaves(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the dotted key and the value of every setting in nested mappings."""
    for name, value in values.items():
        if isinstance(value, Mapping) and value:
            yield from leaves(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def type_at(kind: Any, key: str) -> Any:
    """Return the type, less its ``| None``, of a dotted key of a dataclass; None if it has no such key."""
    for name in key.split("."):
        kind = _required(get_type_hints(kind).get(name)) if dataclasses.is_dataclass(kind) else None
    return kind


def _required(kind: Any) -> Any:
    if get_origin(kind) in (Union, UnionType):
        return next(option for option in get_args(kind) if option is not NoneType)
    return kind


def checked(kind: Any, value: Any, key: str) -> Any:
    """Return a value as the type ``kind``, or raise an error that names ``key``."""
    if type(value) is kind:  # As for each of a vocabulary's thousands of entries.
        return value
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return None if value is None else checked(_required(kind), value, key)
    if origin is tuple:
        items = [] if value is None else value if isinstance(value, list | tuple) else [value]
        return tuple(checked(arguments[0], item, key) for item in items)
    if origin is dict:
        if not isinstance(value, Mapping):
            raise NparseError(f"{key} must be a group of settings, not {value!r}.")
        return {name: checked(arguments[1], item, f"{key}.{name}") for name, item in value.items()}
    if kind is Any:
        return value
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return from_mapping(kind, value, key)
    if value is None:
        raise NparseError(f"{key}= is required.")
    if origin is Literal:
        if value not in arguments:
            raise unknown(key, value, arguments)
        return value
    bounds = None
    if origin is Annotated:
        kind, bounds = arguments
    if kind is int and isinstance(value, Integral) and not isinstance(value, bool):  # As from NumPy.
        value = int(value)
    accepted = {float: (int, float), Path: (str,)}.get(kind, (kind,))
    if type(value) not in accepted or (bounds and not bounds.low <= value < bounds.high):
        expected = bounds.description if bounds else _DESCRIPTIONS[kind]
        raise NparseError(f"{key} must be {expected}, not {value!r}.")
    return Path(value).expanduser() if kind is Path else kind(value)
