"""Attachment scores."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from nparse.data.alignment import aligned, require_heads
from nparse.data.sentence import EMPTY, Word

_UNIVERSAL_TAG = re.compile("AD[JPV]|AUX|[CS]CONJ|DET|INTJ|NOUN|NUM|PART|PRON|PROPN|PUNCT|SYM|VERB|X")


@dataclass(frozen=True)
class Scores:
    """Percentages: right heads, right heads and labels, right labels, and sentences with everything right."""

    uas: float
    las: float
    label_score: float
    exact_match: float
    words: int
    sentences: int


def percent(part: float, whole: float) -> float:
    return float(100 * part / whole) if whole else 0.0


def is_punctuation(word: Word) -> bool:
    """By the gold UPOS where there is one, else by the characters of the form."""
    if _UNIVERSAL_TAG.fullmatch(word.upos):
        return word.upos == "PUNCT"
    return word.form != EMPTY and all(unicodedata.category(character)[0] == "P" for character in word.form)


def label_of(word: Word, subtypes: bool) -> str:
    return word.deprel if subtypes else word.deprel.partition(":")[0]


def score(
    gold: Iterable[Any], system: Iterable[Any], *, punctuation: bool = True, subtypes: bool = True
) -> Scores:
    """Score two streams of sentences with the same words.

    Args:
        punctuation: whether punctuation counts.
        subtypes: whether ``acl:relcl`` differs from ``acl``. Without, UAS and LAS are the CoNLL 2018 ones.
    """
    words = sentences = heads = labels = both = exact = 0
    for expected, found in aligned([gold, system], ["gold", "the system"]):
        require_heads(expected)
        require_heads(found)
        marks = [
            (truth.head == guess.head, label_of(truth, subtypes) == label_of(guess, subtypes))
            for truth, guess in zip(expected.words, found.words, strict=True)
            if punctuation or not is_punctuation(truth)
        ]
        right = marks.count((True, True))
        words += len(marks)
        sentences += 1
        heads += right + marks.count((True, False))
        labels += right + marks.count((False, True))
        both += right
        exact += right == len(marks)
    return Scores(
        percent(heads, words),
        percent(both, words),
        percent(labels, words),
        percent(exact, sentences),
        words,
        sentences,
    )
