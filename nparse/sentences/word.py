"""A syntactic word: one numbered line of CoNLL-U."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Protocol

from nparse.errors import NparseError

EMPTY = "_"
COLUMNS = ("id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc")
columns_of = attrgetter(*COLUMNS)
_RECORD = (*COLUMNS, "start_char", "end_char", "confidence")
TAG_COLUMNS = ("upos", "xpos", "feats", "lemma")
UNIVERSAL_TAG = re.compile("ADJ|ADP|ADV|AUX|CCONJ|DET|INTJ|NOUN|NUM|PART|PRON|PROPN|PUNCT|SCONJ|SYM|VERB|X")
_CONFIDENCE = re.compile(r"(?:^|\|)Confidence=(0(?:\.[0-9]+)?|1(?:\.0+)?)(?:\||$)")


class _Surroundings(Protocol):
    """What a word asks of its sentence."""

    words: list["Word"]

    def span_of(self, word: "Word") -> tuple[int, int] | None: ...

    def phrase_of(self, word: "Word") -> Any: ...


class _InSentence:
    """The way back to the sentence is no field, so comparing, copying and ``asdict`` leave it out."""

    __slots__ = ("_sentence",)
    _sentence: _Surroundings


@dataclass(slots=True)
class Word(_InSentence):
    """The ten columns of a word. An empty one holds ``"_"``, but an empty ``head`` is None."""

    id: int
    form: str
    lemma: str = EMPTY
    upos: str = EMPTY
    xpos: str = EMPTY
    feats: str = EMPTY
    head: int | None = None
    deprel: str = EMPTY
    deps: str = EMPTY
    misc: str = EMPTY

    @property
    def confidence(self) -> float | None:
        """The probability that head and label are right, if the parser was asked for it."""
        match = _CONFIDENCE.search(self.misc) if self.misc != EMPTY else None
        return float(match[1]) if match else None

    @property
    def text(self) -> str:
        return self.form

    @property
    def start_char(self) -> int | None:
        """Its offset in the text that it was read from. The words of a contraction share their token's."""
        return span[0] if (span := self._span()) else None

    @property
    def end_char(self) -> int | None:
        return span[1] if (span := self._span()) else None

    def _span(self) -> tuple[int, int] | None:
        return self._sentence.span_of(self) if hasattr(self, "_sentence") else None

    def _neighbours(self) -> list["Word"]:
        if not hasattr(self, "_sentence"):
            raise NparseError(f"The word '{self.form}' is in no sentence, so it has no head and no children.")
        return self._sentence.words

    @property
    def parent(self) -> "Word | None":
        """The word that ``head`` names; None for the root, and before parsing."""
        return self._neighbours()[self.head - 1] if self.head else None

    @property
    def children(self) -> list["Word"]:
        return [word for word in self._neighbours() if word.head == self.id]

    @property
    def subtree(self) -> list["Word"]:
        """The word and all below it, in the order of the sentence."""
        below = defaultdict(list)
        for word in self._neighbours():
            below[word.head].append(word.id)
        reached, pending = set(), [self.id]
        while pending:
            reached.add(number := pending.pop())
            pending += below.pop(number, ())
        return [word for word in self._neighbours() if word.id in reached]

    @property
    def span(self) -> Any:
        """The ``Span`` from the first word of its subtree to the last, labelled with its relation."""
        self._neighbours()
        return self._sentence.phrase_of(self)

    def to_dict(self) -> dict[str, Any]:
        """Return the ten columns, the offsets and the confidence."""
        start, end = self._span() or (None, None)
        return dict(zip(_RECORD, (*columns_of(self), start, end, self.confidence), strict=True))

    def to_conllu(self) -> str:
        head = EMPTY if self.head is None else self.head
        return (
            f"{self.id}\t{self.form}\t{self.lemma}\t{self.upos}\t{self.xpos}\t{self.feats}\t"
            f"{head}\t{self.deprel}\t{self.deps}\t{self.misc}"
        )


def value_of(word: Word, column: str) -> str:
    """Return a column of CoNLL-U, or by any other name an item of MISC."""
    if column in COLUMNS:
        return str(getattr(word, column))
    return items_of(word.misc).get(column, EMPTY)


def items_of(misc: str) -> dict[str, str]:
    return {} if misc == EMPTY else dict(item.partition("=")[::2] for item in misc.split("|"))


def with_confidence(misc: str, confidence: float | None) -> str:
    """Return MISC for a new arc. An earlier confidence goes, as it spoke of the earlier arc."""
    if confidence is None and "Confidence=" not in misc:
        return misc
    return with_items(misc, {"Confidence": "" if confidence is None else f"{confidence:.3f}"})


def with_items(misc: str, items: Mapping[str, str]) -> str:
    """Return MISC with these values in place of any that it had. An empty value removes its key."""
    if not any(items.values()) and not any(map(misc.__contains__, items)):
        return misc
    kept = [item for item in misc.split("|") if item != EMPTY and item.partition("=")[0] not in items]
    return "|".join([*kept, *(f"{key}={value}" for key, value in items.items() if value)]) or EMPTY
