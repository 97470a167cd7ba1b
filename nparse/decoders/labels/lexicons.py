"""What a lemmatiser asks before its network: tables from a form and its tag to lemmas."""

import base64
import hashlib
from abc import ABC, abstractmethod
from array import array
from bisect import bisect_left
from collections.abc import Collection, Mapping
from functools import partial
from typing import ClassVar

import numpy as np

from nparse.decoders.labels.lemma_rules import LemmaRule, rule_text
from nparse.sentences.word import EMPTY
from nparse.treebanks.lexicon import Entry

CERTAIN = 100.0
"""A weight against which the network's log-probabilities count for nothing."""
_LINE_BITS = 24


class Lexicon(ABC):
    """``class Mine(Lexicon, key="mine")`` reads what a vocabulary's ``lexicon`` holds under that key.

    Attributes:
        rank: lexicons are asked in this order, until one answers.
        rules: all that its words follow.
    """

    kinds: ClassVar[dict[str, type["Lexicon"]]] = {}
    rank: ClassVar[int]
    rules: Collection[LemmaRule] = ()

    def __init_subclass__(cls, key: str) -> None:
        cls.kinds[key] = cls

    @abstractmethod
    def __init__(self, stored: Mapping[str, str], language: str) -> None: ...

    @abstractmethod
    def lemmas(self, form: str, upos: str, feats: str, guess: str) -> dict[str, float]:
        """Return the lemmas of a form with these tags, each with a weight. ``guess`` is the network's."""


class LemmaTable(Lexicon, key="table"):
    """The words of a treebank and of ``data.lexicon``, which can be looked up but not listed.

    It is a sorted array with a number for each entry: 40 bits of the form's hash, and then the index of a
    line of ``table_lines``, which has the tag, any feature, and the rule that gives the lemma.
    """

    rank = 0

    def __init__(self, stored: Mapping[str, str], language: str) -> None:
        self._entries = array("Q", _numbers(stored["table"]).astype(np.uint64).tobytes())
        lines = [line.split("\t") for line in stored["table_lines"].split("\n")]
        self._tags = [line[0].partition(" ")[::2] for line in lines]
        self._rules = [LemmaRule(*line[1:]) for line in lines]
        self.rules = self._rules

    @staticmethod
    def learn(entries: Collection[Entry], earlier: Mapping[str, str]) -> dict[str, str]:
        lines = {line: index for index, line in enumerate(earlier.get("table_lines", "").split("\n")) if line}
        numbers = _numbers(earlier.get("table", "")).tolist()
        for written, lemma, upos, feature in sorted(entries):
            form = written.lower() if lemma == lemma.lower() and upos != "PROPN" else written
            tag = upos if feature == EMPTY else f"{upos} {feature}"
            numbers.append(_hash(form) + lines.setdefault(f"{tag}\t{rule_text(form, lemma)}", len(lines)))
        table = base64.b64encode(np.unique(np.array(numbers, "<u8")).tobytes()).decode()
        return {"table": table, "table_lines": "\n".join(lines)} if numbers else {}

    def lemmas(self, form: str, upos: str, feats: str, guess: str) -> dict[str, float]:
        """A name is looked up only as it is written. A capital may be the word's own, or the sentence's."""
        find = partial(self._find, upos=upos, feats=feats)
        if upos == "PROPN":
            return find(form)
        found = find(form) if form.islower() else find(form) | find(form.lower())
        return found or find(form.capitalize())

    def _find(self, spelling: str, upos: str, feats: str) -> dict[str, float]:
        """An entry with no tag serves for any."""
        start = end = bisect_left(self._entries, first := _hash(spelling))
        while end < len(self._entries) and self._entries[end] - first < 1 << _LINE_BITS:
            end += 1
        fits: dict[int, list[str]] = {0: []}
        for line in (number - first for number in self._entries[start:end]):
            tag, feature = self._tags[line]
            if (tag == upos or EMPTY in (tag, upos)) and (lemma := self._rules[line].apply(spelling)):
                by_feature = (feature in feats.split("|")) * 2 if feature else 1
                fits.setdefault(3 * (tag == upos) + by_feature, []).append(lemma)
        return dict.fromkeys(fits[max(fits)], CERTAIN)


def _numbers(table: str) -> np.ndarray:
    return np.frombuffer(base64.b64decode(table), "<u8")


def _hash(form: str) -> int:
    return (
        int.from_bytes(hashlib.blake2s(form.encode(errors="replace"), digest_size=5).digest()) << _LINE_BITS
    )
