"""Attachment scores."""

import string
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from nparse.evaluation.alignment import aligned, require_heads
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY, UNIVERSAL_TAG, Word

Arc = tuple[int, str]


def percent(part: float, whole: float) -> float:
    return float(100 * part / whole) if whole else 0.0


def is_punctuation(word: Word) -> bool:
    """By the gold UPOS where there is one, else by the characters of the form."""
    if UNIVERSAL_TAG.fullmatch(word.upos):
        return word.upos == "PUNCT"
    return word.form != EMPTY and all(unicodedata.category(character)[0] == "P" for character in word.form)


@dataclass(frozen=True)
class ScoreOptions:
    """Which words count, and how labels are compared; see ``score``."""

    punctuation: bool = True
    symbols: bool = True
    subtypes: bool = True

    def counted(self, gold: Sentence) -> list[int]:
        """Return the indices of the words that count."""
        return [
            index
            for index, word in enumerate(gold.words)
            if (self.punctuation or not is_punctuation(word))
            and (self.symbols or word.form.strip(string.punctuation))
        ]

    def arcs(self, sentence: Sentence) -> list[Arc]:
        require_heads(sentence)
        return [(w.head or 0, w.deprel if self.subtypes else w.deprel.partition(":")[0]) for w in sentence]


class Tally(NamedTuple):
    """One sentence's words, and how many have the right head, the right head and label, the right label."""

    words: int
    heads: int
    both: int
    labels: int

    @classmethod
    def of(cls, gold: list[Arc], system: list[Arc], counted: list[int]) -> "Tally":
        marks = [(gold[i][0] == system[i][0], gold[i][1] == system[i][1]) for i in counted]
        both = marks.count((True, True))
        return cls(len(marks), both + marks.count((True, False)), both, both + marks.count((False, True)))


@dataclass(frozen=True)
class Scores:
    """Percentages: right heads, right heads and labels, right labels, and sentences with everything right."""

    uas: float
    las: float
    label_score: float
    exact_match: float
    words: int
    sentences: int

    @classmethod
    def of(cls, tallies: Iterable[Tally]) -> "Scores":
        words = heads = both = labels = exact = sentences = 0
        for tally in tallies:
            words, heads = words + tally.words, heads + tally.heads
            both, labels = both + tally.both, labels + tally.labels
            exact, sentences = exact + (tally.both == tally.words), sentences + 1
        uas, las, label_score = (percent(right, words) for right in (heads, both, labels))
        return cls(uas, las, label_score, percent(exact, sentences), words, sentences)


def score(
    gold: Iterable[Any],
    system: Iterable[Any],
    *,
    punctuation: bool = True,
    symbols: bool = True,
    subtypes: bool = True,
) -> Scores:
    """Score two streams of sentences with the same words.

    Args:
        punctuation: whether words tagged PUNCT in gold count.
        symbols: whether forms made only of ASCII punctuation count, whatever their tag.
        subtypes: whether ``acl:relcl`` differs from ``acl``. Without, UAS and LAS are the CoNLL 2018 ones.
    """
    options = ScoreOptions(punctuation, symbols, subtypes)
    return Scores.of(
        Tally.of(options.arcs(expected), options.arcs(predicted), options.counted(expected))
        for expected, predicted in aligned([gold, system], ["gold", "the system"])
    )


def score_annotated(gold: Iterable[Sentence], system: Iterable[Sentence]) -> Scores:
    """Score the words that have a head in gold, which may be partial. A missing label counts as right."""
    tallies = []
    for expected, predicted in zip(gold, system, strict=True):
        arcs = ScoreOptions().arcs(predicted)
        pairs = zip(expected, arcs, strict=True)
        wanted = [
            (word.head or 0, label if word.deprel == EMPTY else word.deprel) for word, (_, label) in pairs
        ]
        if counted := [index for index, word in enumerate(expected) if word.head is not None]:
            tallies.append(Tally.of(wanted, arcs, counted))
    return Scores.of(tallies)
