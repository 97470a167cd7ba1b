"""Lemmas, by choosing a rule that edits the form."""

import math
from collections.abc import Collection, Mapping
from itertools import chain
from typing import Any

import numpy as np
import torch
from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.memo import Memo
from nparse.batches.transfer import Arrays
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.base import Columns
from nparse.decoders.labels.base import LabelDecoder
from nparse.decoders.labels.known_lemmas import KnownLemmas, learn_lemmas
from nparse.decoders.labels.lemma_rules import LemmaRule, rule_text
from nparse.sentences.forms import canonical
from nparse.sentences.word import EMPTY, Word
from nparse.treebanks.lexicon import Entry

_RULES_TRIED = 8
_EXISTING_BONUS = 2.5
"""What a lemma's score gains if it is that of some known form."""


class Lemmatizer(LabelDecoder, name="lemmatizer"):
    """A class is a rule, with tabs between its fields. The likeliest rule that fits the form is used.

    If the lexicon or the treebank gives the form other lemmas, the likeliest of those is used instead.
    Beside a tagger, a lemma that they give for the predicted UPOS comes first.
    """

    min_count = 2

    def __init__(self, settings: LabelDecoder.Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings, input_size, vocabulary)
        self.rules = [LemmaRule(*rule.split("\t")) for rule in vocabulary.classes.get("lemma", ())]
        self.lemmas = KnownLemmas(vocabulary.lexicon)
        self._rules_tried = _RULES_TRIED * (4 if self.lemmas else 1)
        self._settled, self._agreed = Memo(self._by_first_rule), Memo(self._agreeing)

    @classmethod
    def output_columns(cls, settings: Any) -> tuple[str, ...]:
        return ("lemma",)

    @classmethod
    def learn_lexicon(
        cls, settings: Any, entries: Collection[Entry], earlier: Mapping[str, str]
    ) -> dict[str, str]:
        return learn_lemmas(entries, earlier)

    @classmethod
    def class_of(cls, word: Word, column: str) -> str | None:
        if word.lemma == EMPTY and word.form != EMPTY:
            return None
        return rule_text(canonical(word.form), canonical(word.lemma))

    def predict(self, vectors: Tensor, batch: Batch, confidence: bool) -> dict[str, Tensor]:
        if not self.rules:
            return {}
        return dict(
            self.outputs["lemma"].shortlist(self.narrowing(batch.by_word(vectors)), self._rules_tried)
        )

    def to_columns(self, predicted: Arrays, batch: Batch) -> Columns:
        if not self.rules:
            return {}
        scores, forms = predicted["scores"], list(chain(*batch.texts))
        rules = np.broadcast_to(predicted.get("classes", np.arange(len(self.rules))), scores.shape)
        keys = zip(forms, rules[np.arange(len(forms)), scores.argmax(1)].tolist(), strict=True)
        lemmas = list(map(self._settled.__getitem__, keys))
        if doubtful := [index for index, lemma in enumerate(lemmas) if not lemma]:
            values, ranked = scores[doubtful], rules[doubtful]
            if "classes" not in predicted:  # All rules are there, and not yet ranked.
                best = torch.from_numpy(values).topk(min(self._rules_tried, len(self.rules)))
                values, ranked = best.values.numpy(), best.indices.numpy()
            for index, word_values, order in zip(doubtful, values.tolist(), ranked.tolist(), strict=True):
                lemmas[index] = self._by_any_rule(forms[index], word_values, order)
        return {"lemma": lemmas}

    def revised_columns(self, columns: Columns, batch: Batch) -> Columns:
        if not (self.lemmas and {"lemma", "upos"} <= columns.keys()):
            return {}
        keys = zip(chain(*batch.texts), columns["lemma"], columns["upos"], strict=True)
        return {"lemma": list(map(self._agreed.__getitem__, keys))}

    def _agreeing(self, word: tuple[str, str, str]) -> str:
        written, lemma, upos = word
        form = canonical(written, self.vocabulary.kept_characters)
        return lemma if upos == "PROPN" else self.lemmas.for_tag(form, lemma, upos)

    def _by_first_rule(self, word: tuple[str, int]) -> str:
        """Return nothing unless the lemma is beyond doubt. A lexicon knows few names, so those are."""
        written, rule = word
        lemma = self.rules[rule].apply(form := canonical(written, self.vocabulary.kept_characters))
        if lemma and self.lemmas and lemma == lemma.lower() and not self.lemmas.confirms(form, lemma):
            return known[0] if len(known := self.lemmas.of(form)) == 1 else ""
        return lemma or ""

    def _by_any_rule(self, written: str, scores: list[float], ranked: list[int]) -> str:
        form, options = canonical(written, self.vocabulary.kept_characters), dict[str, float]()
        for score, rule in zip(scores, ranked, strict=True):
            if lemma := self.rules[rule].apply(form):
                options.setdefault(lemma, score)
        best = next(iter(options), written)
        if not self.lemmas or (options and best != best.lower()):
            return best
        if known := self.lemmas.of(form):
            return max(known, key=lambda lemma: options.get(lemma, -math.inf))
        rivals = (lemma for lemma, score in options.items() if score + _EXISTING_BONUS > options[best])
        return next(filter(self.lemmas.exists, rivals), best)
