"""The accuracy of tags and lemmas."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain
from operator import attrgetter, eq
from typing import Any

from nparse.evaluation.alignment import aligned
from nparse.evaluation.scores import percent
from nparse.sentences.forms import composed
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY, TAG_COLUMNS


def accuracy(gold: Sequence[Sentence], system: Iterable[Sentence], *columns: str) -> float:
    """Return the percentage of words that have all these columns right."""
    expected, predicted = (map(attrgetter(*columns), chain.from_iterable(each)) for each in (gold, system))
    return percent(sum(map(eq, expected, predicted)), sum(map(len, gold)))


class TagCounts:
    """Each column is scored on the words for which gold fills it.

    A word may rightly have no FEATS, so they are scored on every sentence with a tag, if gold has any.
    """

    def __init__(self) -> None:
        self.right, self.words, self.filled = Counter[str](), Counter[str](), set[str]()

    def add(self, gold: Sentence, system: Sentence) -> None:
        if all(word.upos == word.xpos == word.feats == word.lemma == EMPTY for word in gold):
            return
        for column in TAG_COLUMNS:
            expected, predicted = (list(map(attrgetter(column), each.words)) for each in (gold, system))
            if expected.count(EMPTY) < len(expected):
                self.filled.add(column)
            pairs = [
                (a, b) for a, b in zip(expected, predicted, strict=True) if a != EMPTY or column == "feats"
            ]
            self.words[column] += len(pairs)
            self.right[column] += sum(a == b or composed(a) == composed(b) for a, b in pairs)

    def scores(self) -> dict[str, float | None]:
        return {
            column: percent(self.right[column], self.words[column]) if column in self.filled else None
            for column in TAG_COLUMNS
        }


def score_tags(gold: Iterable[Any], system: Iterable[Any]) -> dict[str, float | None]:
    """Return the accuracy of ``upos``, ``xpos``, ``feats`` and ``lemma``; None where gold has none."""
    counts = TagCounts()
    for expected, predicted in aligned([gold, system], ["gold", "the system"]):
        counts.add(expected, predicted)
    return counts.scores()
