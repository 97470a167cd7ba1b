"""Lists of abbreviations, tokens and lemmas: a language's, or those that a user passes as ``rules``."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import yaml

from nparse.errors import NparseError, unknown
from nparse.formats.files import as_path, read_text
from nparse.settings import from_mapping, to_plain

LANGUAGES = Path(__file__).parents[1] / "data" / "languages"
_LONGEST = 60
"""Characters. The tokenizer sees no more than this much context for certain."""


@dataclass(frozen=True)
class WordLists:
    """
    Attributes:
        abbreviations: keep their dot, and end no sentence.
        tokens: the pieces into which each is cut; one piece keeps it whole.
        lemmas: by form.
        closing_abbreviations: keep their dot, and may end a sentence, as ``Inc.`` does.
        before_numbers: abbreviations only if a number follows, as ``No.`` is.
        units: are cut from the number before them.
        endings: stay on their word, as the ``:innen`` of ``Leser:innen`` does.
    """

    abbreviations: tuple[str, ...] = ()
    tokens: dict[str, tuple[str, ...]] = field(default_factory=dict)
    lemmas: dict[str, str] = field(default_factory=dict)
    closing_abbreviations: tuple[str, ...] = ()
    before_numbers: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    endings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, entries in vars(self).items():
            for entry in entries:
                may_have_spaces = name in ("tokens", "lemmas")
                if not _is_plain(entry) or len(entry) > _LONGEST or (" " in entry and not may_have_spaces):
                    raise NparseError(
                        f"rules.{name}: {entry!r:.70} must be text of 1 to {_LONGEST} characters, with "
                        f"{'spaces only between its words' if may_have_spaces else 'no space'}."
                    )
        for entry in (*self.abbreviations, *self.closing_abbreviations, *self.before_numbers):
            if not any(map(str.isalpha, entry)):
                raise NparseError(f"The abbreviation {entry!r} needs a letter. List it under tokens instead.")
        for token, pieces in self.tokens.items():
            if "".join(pieces) != token or not all(map(_is_plain, pieces)):
                raise NparseError(
                    f"rules.tokens: the pieces {list(pieces)} do not spell {token!r}. "
                    "Joined, they must be the very token, and none may be empty or end in a space."
                )
        for form in (form for form, lemma in self.lemmas.items() if not _is_plain(lemma)):
            raise NparseError(f"rules.lemmas: the lemma of {form!r} must be text on one line, and not empty.")

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def __or__(self, later: "WordLists") -> "WordLists":
        def joined(old: Any, new: Any) -> Any:
            return old | new if isinstance(old, dict) else tuple(dict.fromkeys(old + new))

        return WordLists(*(joined(getattr(self, f.name), getattr(later, f.name)) for f in fields(self)))


def _is_plain(text: object) -> bool:
    return isinstance(text, str) and text.isprintable() and text == " ".join(text.split()) != ""


def read_word_lists(given: Mapping[str, Any] | str | os.PathLike[str]) -> WordLists:
    """Take a mapping, or the path of a YAML file."""
    if isinstance(given, Mapping):
        return from_mapping(WordLists, to_plain(given), "rules")
    if not isinstance(given, str | os.PathLike):
        raise NparseError(f"rules takes a mapping or the path of a YAML file, not {given!r:.60}.")
    text = read_text(path := as_path(given))
    try:
        # This loader keeps "no" and "007" as text.
        values = yaml.load(text, yaml.BaseLoader) or {}
        if isinstance(values, dict):
            values = {key: value for key, value in values.items() if value != ""}
        return from_mapping(WordLists, values, "rules")
    except (yaml.YAMLError, NparseError) as error:
        raise NparseError(f"{path}: {' '.join(str(error).split())}") from error


def language_lists(name: str) -> WordLists:
    """Take the code of a language whose lists come with nparse, or the path of a YAML file."""
    known = {path.stem: path for path in LANGUAGES.glob("*.yaml")}
    if name not in known and not Path(name).suffix:
        raise unknown("language in tokenizer.word_lists", name, known)
    return read_word_lists(known.get(name, name))
