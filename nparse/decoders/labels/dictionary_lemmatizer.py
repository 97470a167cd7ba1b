"""Lemmas in many languages: each has its own rules, its own known words, and perhaps a dictionary."""

import json
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from itertools import chain, repeat
from typing import Any

from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.memo import Memo
from nparse.batches.transfer import Arrays
from nparse.decoders.base import Columns
from nparse.decoders.labels import dictionary
from nparse.decoders.labels.known_lemmas import KnownLemmas, learn_lemmas
from nparse.decoders.labels.lemma_rules import LemmaRule
from nparse.decoders.labels.lemmatizer import Lemmatizer
from nparse.sentences.forms import canonical
from nparse.sentences.languages import LANGUAGE, UNDETERMINED
from nparse.sentences.word import EMPTY
from nparse.treebanks.lexicon import Entry

_RULES_TRIED = 64
_UNRANKED, _FOREIGN, _KNOWN, _LISTED, _ANSWER, _TRUST = -5.0, -4.0, 8.0, 3.0, 2.0, 1.5
"""The terms of ``LanguageLemmas.choose``, chosen on the dev sets of the multilingual model."""


class LanguageLemmas:
    """What is known of the lemmas of one language."""

    def __init__(self, language: str, learnt: Mapping[str, str]) -> None:
        self.language, self.known = language, KnownLemmas(learnt)
        self.trust: dict[str, float] = json.loads(learnt.get("trust", "{}"))
        self._answers, self._is_listed = Memo(self._look_up), Memo(self._look_for)

    def _look_up(self, form: str) -> list[str]:
        return dictionary.look_up(form, self.language) if self.trust else []

    def _look_for(self, lemma: str) -> bool:
        return self.known.exists(lemma) or (bool(self.trust) and dictionary.is_lemma(lemma, self.language))

    def choose(self, form: str, upos: str, rules: Iterable[tuple[LemmaRule, float]]) -> str:
        """Return the lemma with the highest score, given the likeliest rules and their log-probabilities.

        A lemma that no such rule gives starts from ``_UNRANKED``, and a rule that the language lacks costs
        ``_FOREIGN``. A lemma gains ``_KNOWN`` if the treebank has it for this form and UPOS, and ``_LISTED``
        if it is any word's. The dictionary's gains ``_ANSWER``, and ``_TRUST`` times its log-odds.
        """
        scores: dict[str, float] = {}
        for rule, score in rules:
            if score > _UNRANKED and (lemma := rule.apply(form)):
                score += _FOREIGN * self.known.lacks(rule)
                scores[lemma] = max(score, scores.get(lemma, score))
        answers = self._answers[form]
        for lemma in (*answers, *self.known.of(form), form):
            scores[lemma] = max(_UNRANKED, scores.get(lemma, _UNRANKED))
        for lemma in answers:
            scores[lemma] += _ANSWER + _TRUST * dictionary.trust_in(self.trust, form, lemma, upos)
        for lemma in scores:
            scores[lemma] += _KNOWN * self.known.confirms(form, f"{lemma}\t{upos}")
            scores[lemma] += _LISTED * (upos not in ("PROPN", "X") and self._is_listed[lemma])
        return max(scores, key=scores.__getitem__)


class DictionaryLemmatizer(Lemmatizer, name="dictionary_lemmatizer"):
    """It goes with a tagger and the ``language`` decoder, and chooses once those have."""

    min_count = 4  # Fifty languages have many rare rules, and the known words keep those that they need.

    @cached_property
    def _by_language(self) -> Memo[str, LanguageLemmas]:
        return Memo(self._lemmas_of)

    def _lemmas_of(self, language: str) -> LanguageLemmas:
        return LanguageLemmas(language, _part_of(self.vocabulary.lexicon, language))

    @classmethod
    def learn_lexicon(
        cls, settings: Any, entries: Collection[Entry], earlier: Mapping[str, str]
    ) -> dict[str, str]:
        return {}

    @classmethod
    def learn_language(
        cls, settings: Any, language: str, entries: Collection[Entry], earlier: Mapping[str, str]
    ) -> dict[str, str]:
        known = _part_of(earlier, language)
        trust = json.loads(known.get("trust", "{}")) | dictionary.learn_trust(entries, language)
        learnt = learn_lemmas(entries, known) | {"trust": json.dumps(trust, ensure_ascii=False)}
        return {f"{language} {key}": value for key, value in learnt.items()}

    def predict(self, vectors: Tensor, batch: Batch, confidence: bool) -> dict[str, Tensor]:
        if not self.rules:
            return {}
        scores = self.outputs["lemma"](self.narrowing(batch.by_word(vectors))).float().log_softmax(1)
        return dict(zip(("scores", "rules"), scores.topk(min(_RULES_TRIED, len(self.rules))), strict=True))

    def to_columns(self, predicted: Arrays, batch: Batch) -> Columns:
        """Until ``revised_columns``, a word's lemma is its list of rules."""
        if not self.rules:
            return {}
        rows = zip(predicted["rules"].tolist(), predicted["scores"].tolist(), strict=True)
        return {"lemma": [zip(map(self.rules.__getitem__, ids), scores, strict=True) for ids, scores in rows]}

    def revised_columns(self, columns: Columns, batch: Batch) -> Columns:
        if not self.rules:
            return {}
        given = (repeat(each, len(forms)) for each, forms in zip(batch.languages, batch.texts, strict=True))
        languages, tags = columns.get(LANGUAGE, chain(*given)), columns.get("upos", repeat(EMPTY))
        words = zip(languages, chain(*batch.texts), tags, columns["lemma"], strict=False)
        return {
            "lemma": [
                self._by_language[language or UNDETERMINED].choose(canonical(form), upos, rules)
                for language, form, upos, rules in words
            ]
        }


def _part_of(lexicon: Mapping[str, str], language: str) -> dict[str, str]:
    prefix = f"{language} "
    return {key.removeprefix(prefix): value for key, value in lexicon.items() if key.startswith(prefix)}
