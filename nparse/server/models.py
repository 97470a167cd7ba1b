"""The served models, by name or by language. A request chooses among these, and can never name a path."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import pycountry

from nparse.errors import NparseError, unknown
from nparse.parsers.base import BaseParser

_OTHER_NAMES = {
    "no": ("nb", "nob", "bokmaal", "norwegian_bokmaal"),
    "nn": ("nynorsk",),
    "ug": ("uyghur",),
    "ky": ("kyrgyz",),
    "kmr": ("kurmanji", "northern_kurdish"),
    "fa": ("farsi",),
    "se": ("north_sami",),
    "bxr": ("buryat",),
    "pcm": ("naija",),
    "cu": ("old_church_slavonic",),
    "orv": ("old_east_slavic",),
    "lzh": ("classical_chinese",),
    "grc": ("ancient_greek",),
}
"""UDPipe's names, where they are not those of ISO 639."""


class Choice(NamedTuple):
    """A model, and the language that it was asked for by, if it has several."""

    name: str
    parser: BaseParser
    language: str | None = None


class Models:
    """The first is the default."""

    def __init__(self, parsers: Mapping[str, BaseParser], aliases: Mapping[str, str]) -> None:
        self.parsers, self.default, self._aliases = parsers, next(iter(parsers)), dict(aliases)
        self._by_language: dict[str, Choice] = {}
        # A model that is named for a language serves it before one of many does.
        for name, parser in sorted(parsers.items(), key=lambda item: bool(item[1].languages)):
            for language in parser.languages or [_first_word(name)]:
                choice = Choice(name, parser, language if parser.languages else None)
                self._by_language = dict.fromkeys(_names_of(language), choice) | self._by_language
        for name in aliases.values():
            self.find(name)

    def find(self, asked: str | None) -> Choice:
        """Take a name, an alias, the start of a name up to a hyphen, or what begins with a language.

        So ``it``, ``ita``, ``it_isdt`` and ``italian-isdt-ud-2.15-241121`` all mean the model for Italian.
        """
        wanted = asked if asked in self.parsers else self._aliases.get(asked or "", asked or self.default)
        by_language = self._by_language.get(_first_word(asked or ""))
        for name in sorted(self.parsers, key=lambda name: name != wanted):
            if f"{name}-".startswith(f"{wanted}-"):
                if by_language and by_language.name == name:
                    return by_language
                return Choice(name, self.parsers[name])
        if not by_language:
            raise unknown("model", str(asked)[:80], self.parsers)
        return by_language


def _first_word(name: str) -> str:
    """UDPipe writes ``scottish_gaelic-arcosg``, but also ``it_isdt``."""
    if re.match("(no|norwegian)[-_]nynorsk", name.lower()):
        return "nn"
    word = name.lower().partition("-")[0]
    return word.partition("_")[0] if re.match("[a-z]{2,3}_", word) and not word.startswith("old_") else word


def _names_of(language: str) -> set[str]:
    """Return the codes and the English name of a language that is given by any of them."""
    key = {2: "alpha_2", 3: "alpha_3"}.get(len(language), "name")
    if not (entry := pycountry.languages.get(**{key: language.replace("_", " ")})):
        return set()
    fields = (
        getattr(entry, field, "")
        for field in ("alpha_2", "alpha_3", "bibliographic", "name", "inverted_name")
    )
    names = {re.split(r",| \(", field)[0].lower().replace(" ", "_") for field in fields if field}
    if "nn" in names or "grc" in names:  # These are no plain Norwegian, and no plain Greek.
        names -= {"norwegian", "greek"}
    return names.union(*(_OTHER_NAMES.get(name, ()) for name in names))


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
