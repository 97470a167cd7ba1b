"""What all decoders of phrase structure share."""

from collections.abc import Mapping, Sequence
from typing import Any

from nparse.decoders.base import BaseDecoder
from nparse.errors import NparseError
from nparse.evaluation.parseval import score_brackets
from nparse.sentences.constituents import TREE, Bracket, category
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY


class PhraseDecoder(BaseDecoder):
    """Under ``TREE`` it gives each sentence's brackets: inner ones first, and the last over all words."""

    @classmethod
    def output_columns(cls, settings: Any) -> tuple[str, ...]:
        return (TREE,)

    def dev_scores(self, gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> dict[str, float]:
        scores = score_brackets(gold, predicted)
        return {key: getattr(scores, key) for key in ("precision", "recall", "f1", "errors")}

    def dev_metric(self, scores: Mapping[str, float], select: str) -> float:
        return scores["f1"]


def gold_brackets(sentence: Sentence) -> list[Bracket]:
    """Return the phrases as they are learnt: with no function tags, and none that holds only traces."""
    if sentence.tree is None:
        raise NparseError(
            f"{sentence.origin}: this model learns from Penn brackets, but the sentence has none."
        )
    if bare := [word.form for word in sentence if word.xpos == EMPTY]:
        raise NparseError(
            f"{sentence.origin}: '{bare[0]}' has no tag. Each word stands alone under one, as in (NN dog)."
        )
    brackets = [each._replace(label=category(each.label)) for each in sentence.tree.brackets()]
    return brackets or [Bracket("", 0, 1)]
