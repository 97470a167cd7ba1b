"""The folds of a cross-validation, for ``data.folds``, ``check`` and jackknifing."""

import random
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from nparse.errors import NparseError
from nparse.sentences.sentence import Sentence

T = TypeVar("T")


class Fold(NamedTuple):
    """The indices, in order, of the sentences that one model does not learn from."""

    indices: list[int]

    def held(self, items: Sequence[T]) -> list[T]:
        return [items[index] for index in self.indices]

    def rest(self, items: Sequence[T]) -> list[T]:
        held = set(self.indices)
        return [item for index, item in enumerate(items) if index not in held]


def split_folds(sentences: Sequence[Sentence], count: int, seed: int = 1) -> list[Fold]:
    """Sentences with the same words share a fold, so that no model has seen a copy of what it parses."""
    keys = [sentence.key for sentence in sentences]
    distinct = list(dict.fromkeys(keys))
    if len(distinct) < 2 * count:
        raise NparseError(
            f"folds={count} needs {2 * count} distinct sentences or more, but there are {len(distinct)}."
        )
    random.Random(seed).shuffle(distinct)
    fold_of = {key: rank % count for rank, key in enumerate(distinct)}
    return [Fold([i for i, key in enumerate(keys) if fold_of[key] == fold]) for fold in range(count)]


def merged_folds(folds: Sequence[Fold], results: Sequence[Sequence[T]]) -> list[T]:
    """Return the results for the held sentences of all folds, in the order of the sentences."""
    placed: dict[int, T] = {}
    for fold, of_fold in zip(folds, results, strict=True):
        placed.update(zip(fold.indices, of_fold, strict=True))
    return [placed[index] for index in range(len(placed))]
