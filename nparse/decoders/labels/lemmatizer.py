"""Lemmas, by choosing a rule that edits the form."""

from itertools import chain
from typing import Any

from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.base import Columns
from nparse.decoders.labels.base import LabelDecoder
from nparse.decoders.labels.lemma_rules import LemmaRule
from nparse.sentences.forms import canonical
from nparse.sentences.word import EMPTY, Word

_RULES_TRIED = 8


class Lemmatizer(LabelDecoder, name="lemmatizer"):
    """A class is a rule, with tabs between its fields. The likeliest rule that fits the form is used."""

    min_count = 2

    def __init__(self, settings: LabelDecoder.Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings, input_size, vocabulary)
        self.rules = [LemmaRule(*rule.split("\t")) for rule in vocabulary.classes.get("lemma", ())]

    @classmethod
    def output_columns(cls, settings: Any) -> tuple[str, ...]:
        return ("lemma",)

    @classmethod
    def class_of(cls, word: Word, column: str) -> str | None:
        if word.lemma == EMPTY and word.form != EMPTY:
            return None
        return "\t".join(LemmaRule.between(canonical(word.form), canonical(word.lemma)))

    def predict_columns(self, vectors: Tensor, batch: Batch, confidence: bool) -> Columns:
        if not self.rules:
            return {}
        scores = self.outputs["lemma"](vectors[batch.mask])
        ranked = scores.topk(min(_RULES_TRIED, len(self.rules))).indices.tolist()
        return {"lemma": list(map(self._lemma, chain(*batch.texts), ranked))}

    def _lemma(self, written: str, ranked: list[int]) -> str:
        form = canonical(written)
        return next(filter(None, (self.rules[rule].apply(form) for rule in ranked)), written)
