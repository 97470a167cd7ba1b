"""The accuracy of tags and lemmas."""

from collections.abc import Iterable, Sequence
from itertools import chain
from operator import attrgetter, eq

from nparse.evaluation.scores import percent
from nparse.sentences.sentence import Sentence


def accuracy(gold: Sequence[Sentence], system: Iterable[Sentence], *columns: str) -> float:
    """Return the percentage of words that have all these columns right."""
    expected, found = (map(attrgetter(*columns), chain.from_iterable(each)) for each in (gold, system))
    return percent(sum(map(eq, expected, found)), sum(map(len, gold)))
