"""The served models, by name. A request chooses among these, and can never name a path."""

from collections.abc import Mapping

from nparse.errors import NparseError, unknown
from nparse.parsers.base import BaseParser

_ALIASES = {"it": "italian", "ita": "italian"}


class Models:
    """The first is the default."""

    def __init__(self, parsers: Mapping[str, BaseParser], aliases: Mapping[str, str]) -> None:
        self.parsers, self.default, self._aliases = parsers, next(iter(parsers)), _ALIASES | dict(aliases)
        for name in aliases.values():
            self.find(name)

    def find(self, asked: str | None) -> tuple[str, BaseParser]:
        """Take a name, an alias, or the start of a name up to a hyphen."""
        wanted = asked if asked in self.parsers else self._aliases.get(asked or "", asked or self.default)
        for name in sorted(self.parsers, key=lambda name: name != wanted):
            if f"{name}-".startswith(f"{wanted}-"):
                return name, self.parsers[name]
        raise unknown("model", str(asked)[:80], self.parsers)


def abilities(parser: BaseParser) -> list[str]:
    outputs = {
        "tokenizer": parser.tokenizer,
        "tagger": parser.tagger,
        "parser": "head" in parser.columns,
    }
    return [name for name, has in outputs.items() if has]


def require(name: str, parser: BaseParser, ability: str) -> None:
    if ability not in abilities(parser):
        raise NparseError(f"The model {name} has no {ability}.")
