"""Lemmas: from a lexicon where it has the word, and else by a rule that edits the form."""

import json
from collections.abc import Collection, Iterable, Mapping
from itertools import chain, repeat
from typing import Any

import numpy as np
from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.memo import Memo
from nparse.batches.transfer import Arrays
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.base import Columns
from nparse.decoders.labels.base import LabelDecoder
from nparse.decoders.labels.dictionary import Dictionary
from nparse.decoders.labels.lemma_rules import LemmaRule, rule_text
from nparse.decoders.labels.lexicons import CERTAIN, LemmaTable, Lexicon
from nparse.sentences.forms import canonical
from nparse.sentences.languages import LANGUAGE, UNDETERMINED
from nparse.sentences.word import EMPTY, Word
from nparse.treebanks.lexicon import Entry

_RULES_TRIED, _OWN = 32, "own"
_UNRANKED, _FOREIGN = -5.0, -4.0
"""The score of a lemma that no likely rule gives, and what a rule costs that the language lacks."""


class Lemmatizer(LabelDecoder, name="lemmatizer"):
    """A class is a rule, with tabs between its fields (Chrupała 2006).

    The lexicons are asked first, by the form and its predicted tags. The network chooses among their
    answers, and where they have none, its likeliest rule that fits the form gives the lemma.
    """

    min_count = 2
    reads_found_columns = True
    by_language = False

    def __init__(self, settings: LabelDecoder.Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings, input_size, vocabulary)
        self.rules = [LemmaRule(*rule.split("\t")) for rule in vocabulary.classes.get("lemma", ())]
        self._lexicons, self._edits = Memo(self._lexicons_of), Memo(self._edits_of)
        self._answers = Memo(self._ask_lexicons)
        self._own: dict[str, str] = json.loads(vocabulary.lexicon.get(_OWN, "{}"))

    def add_lemmas(self, lemmas: Mapping[str, str]) -> None:
        """A user's lemmas come before all others, whatever the tag. The checkpoint keeps them."""
        self._own |= {canonical(form): lemma for form, lemma in lemmas.items()}
        self.vocabulary.lexicon[_OWN] = json.dumps(self._own, ensure_ascii=False)
        self._answers.clear()

    @classmethod
    def output_columns(cls, settings: Any) -> tuple[str, ...]:
        return ("lemma",)

    @classmethod
    def learn_lexicon(
        cls, entries: Mapping[str, Collection[Entry]], earlier: Mapping[str, str]
    ) -> dict[str, str]:
        if not cls.by_language:
            return LemmaTable.learn(set(chain(*entries.values())), earlier)
        learnt: dict[str, str] = {}
        for language, words in entries.items():
            stored = _part_of(earlier, language)
            parts = LemmaTable.learn(words, stored) | Dictionary.learn(words, stored, language)
            learnt |= {f"{language} {key}": value for key, value in parts.items()}
        return learnt

    @classmethod
    def class_of(cls, word: Word, column: str) -> str | None:
        if word.lemma == EMPTY and word.form != EMPTY:
            return None
        return rule_text(canonical(word.form), canonical(word.lemma))

    def predict(self, vectors: Tensor, batch: Batch, confidence: bool) -> dict[str, Tensor]:
        if not self.rules:
            return {}
        return dict(self.outputs["lemma"].shortlist(self.narrowing(batch.by_word(vectors)), _RULES_TRIED))

    def to_columns(self, predicted: Arrays, batch: Batch) -> Columns:
        if not self.rules:
            return {}
        scores, forms = predicted["scores"], list(chain(*batch.texts))
        rules = np.broadcast_to(predicted.get("classes", np.arange(len(self.rules))), scores.shape)
        best = rules[np.arange(len(forms)), scores.argmax(1)].tolist()
        tags, lemmas = (batch.found.get(column, repeat(EMPTY)) for column in ("upos", "feats")), []
        for index, word in enumerate(zip(self._languages(batch), forms, *tags, best, strict=False)):
            lemma, weights = self._answers[word]
            lemmas.append(lemma or self._likeliest(word[0], word[1], weights, scores[index], rules[index]))
        return {"lemma": lemmas}

    def _languages(self, batch: Batch) -> Iterable[str]:
        sentences = zip(batch.languages, batch.texts, strict=True)
        given = (repeat(code or UNDETERMINED, len(forms)) for code, forms in sentences)
        return batch.found.get(LANGUAGE, chain(*given)) if self.by_language else repeat("")

    def _ask_lexicons(self, word: tuple[str, str, str, str, int]) -> tuple[str, dict[str, float]]:
        """Return the lemma if the best rule and the lexicons settle it, and else the lexicons' answers."""
        language, written, upos, feats, rule = word
        guess = self.rules[rule].apply(form := canonical(written, self.vocabulary.kept_characters)) or ""
        if own := self._own.get(form) or self._own.get(form.lower()):
            return own, {}
        answers = (lexicon.lemmas(form, upos, feats, guess) for lexicon in self._lexicons[language])
        weights: dict[str, float] = next(filter(None, answers), {})
        if weights.get(guess) == CERTAIN or not (weights or self._is_foreign(self.rules[rule], language)):
            return guess, {}
        return next(iter(weights)) if list(weights.values()) == [CERTAIN] else "", weights

    def _likeliest(
        self, language: str, written: str, weights: Mapping[str, float], scores: np.ndarray, rules: np.ndarray
    ) -> str:
        """A lemma scores its rule's log-odds against the best rule, and its weight in a lexicon."""
        form = canonical(written, self.vocabulary.kept_characters)
        order, totals = np.argsort(-scores)[:_RULES_TRIED], dict[str, float]()
        for rule, score in zip(rules[order].tolist(), (scores[order] - scores.max()).tolist(), strict=True):
            if lemma := self.rules[rule].apply(form):
                totals.setdefault(lemma, score + _FOREIGN * self._is_foreign(self.rules[rule], language))
        for lemma, weight in weights.items():
            totals[lemma] = max(totals.get(lemma, _UNRANKED), _UNRANKED) + weight
        return max(totals, key=totals.__getitem__, default=written)

    def _lexicons_of(self, language: str) -> list[Lexicon]:
        stored = _part_of(self.vocabulary.lexicon, language) if language else self.vocabulary.lexicon
        kinds = sorted(
            (kind for key, kind in Lexicon.kinds.items() if key in stored), key=lambda kind: kind.rank
        )
        return [kind(stored, language) for kind in kinds]

    def _edits_of(self, language: str) -> set[tuple[str, ...]]:
        return {rule[1:] for lexicon in self._lexicons[language] for rule in lexicon.rules}

    def _is_foreign(self, rule: LemmaRule, language: str) -> bool:
        """Whether the network has it from another language, since no known word of this one is edited so."""
        edits = self._edits[language] if language else ()
        return bool(edits) and any(rule[1:]) and rule[1:] not in edits


class DictionaryLemmatizer(Lemmatizer, name="dictionary_lemmatizer"):
    """The lemmatiser with a lexicon for each language, and simplemma's dictionary as one more."""

    min_count = 4  # Fifty languages have many rare rules, and the lexicons keep those that they need.
    by_language = True


def _part_of(lexicon: Mapping[str, str], language: str) -> dict[str, str]:
    prefix = f"{language} "
    return {key.removeprefix(prefix): value for key, value in lexicon.items() if key.startswith(prefix)}
