"""Attachment scores."""

import string
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from nparse.evaluation.alignment import aligned, require_heads
from nparse.sentences.labels import relation_of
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
            if word.head is not None
            and (self.punctuation or not is_punctuation(word))
            and (self.symbols or word.form.strip(string.punctuation))
        ]

    def arcs(self, sentence: Sentence, gold: Sentence) -> list[Arc]:
        """A head or a label that gold lacks is left out of every analysis, so that none is wrong there."""
        if sentence is not gold:
            require_heads(sentence)
        labels = (word.deprel if self.subtypes else relation_of(word.deprel) for word in sentence)
        return [
            (0, EMPTY) if given.head is None else (word.head or 0, EMPTY if given.deprel == EMPTY else label)
            for word, label, given in zip(sentence, labels, gold, strict=True)
        ]


def with_gold_heads(versions: Iterable[tuple[Sentence, ...]]) -> Iterator[tuple[Sentence, ...]]:
    """Leave out the sentences in which gold, the first, has no head at all. If all are such, refuse."""
    bare, is_annotated = None, False
    for analyses in versions:
        if any(word.head is not None for word in analyses[0]):
            is_annotated = True
            yield analyses
        else:
            bare = bare or analyses[0]
    if bare and not is_annotated:
        require_heads(bare)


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


def has_trees(gold: Iterable[Sentence]) -> bool:
    return any(word.head is not None for sentence in gold for word in sentence)


def score_if_annotated(gold: Sequence[Sentence], system: Iterable[Sentence]) -> Scores:
    """A run's dev or test file may be there for another decoder, and have no trees. Then no word counts."""
    return score(gold, system) if has_trees(gold) else Scores.of([])


def score(
    gold: Iterable[Any],
    system: Iterable[Any],
    *,
    punctuation: bool = True,
    symbols: bool = True,
    subtypes: bool = True,
) -> Scores:
    """Score two streams of sentences with the same words. Words that have no head in gold do not count.

    Args:
        punctuation: whether words tagged PUNCT in gold count.
        symbols: whether forms made only of ASCII punctuation count, whatever their tag.
        subtypes: whether ``acl:relcl`` differs from ``acl``. Without, UAS and LAS are the CoNLL 2018 ones.
    """
    options = ScoreOptions(punctuation, symbols, subtypes)
    return Scores.of(
        Tally.of(
            options.arcs(expected, expected), options.arcs(predicted, expected), options.counted(expected)
        )
        for expected, predicted in with_gold_heads(aligned([gold, system], ["gold", "the system"]))
    )
