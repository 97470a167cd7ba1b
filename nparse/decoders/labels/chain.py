"""What decoders share that tag a sentence as a whole: their target, well-formed spans, and Viterbi."""

import re
from abc import abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import torch
from torch import Tensor

from nparse.batches.batch import Batch, Targets
from nparse.batches.padding import names_of
from nparse.batches.transfer import Arrays
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.base import BaseDecoder, Columns
from nparse.errors import NparseError
from nparse.evaluation.scores import percent
from nparse.evaluation.spans import score_spans
from nparse.nn.classifier import UNKNOWN_CLASS
from nparse.sentences.sentence import Sentence
from nparse.sentences.spans import OUTSIDE, SPAN, Scheme, scheme_of, spans_in, tags_of
from nparse.sentences.word import COLUMNS, EMPTY, TAG_COLUMNS, value_of

_MOST_TRANSITIONS = 1 << 22
_TARGETS = (*TAG_COLUMNS, "deprel", "misc")
_NOTHING = "There is nothing to learn: the training data has no {}."


class ChainDecoder(BaseDecoder):
    """A subclass supplies ``best_tags``.

    Spans are learnt as BIOES, and written in the training data's scheme.

    Attributes:
        barred: ``[tags + 1, tags + 1]``, ``-inf`` where one tag may not follow another, as in
            ``nparse.chains``.
    """

    has_square_tables = True
    barred: Tensor

    @dataclass(frozen=True)
    class Settings:
        """
        Attributes:
            target: the column or the key of MISC to learn; ``auto`` takes the run's ``target``.
            scheme: of the span tags that it writes; by default that of the training data.
        """

        target: str = "auto"
        scheme: Scheme | None = None

    def __init__(self, settings: Settings, vocabulary: Vocabulary, order: int = 1) -> None:
        super().__init__()
        self.target = settings.target
        self.scheme = settings.scheme
        self.tags = vocabulary.classes[settings.target]
        if settings.scheme and self.tags == (OUTSIDE,):
            raise NparseError(_NOTHING.format(settings.target))
        if (len(self.tags) + 1) ** (order + 1) > _MOST_TRANSITIONS:
            remedy = "Pass model.decoder.ngram=2" if order > 1 else "Use model=tagger"
            raise NparseError(f"{self.target} has {len(self.tags)} values, too many for a chain. {remedy}.")
        tags = [OUTSIDE, *self.tags]  # The ends of the sentence are outside any span.
        barred = [[not _may_follow(one, other) for other in tags] for one in tags] if self.scheme else False
        self.register_buffer("barred", torch.where(torch.tensor(barred), -torch.inf, 0), persistent=False)

    @abstractmethod
    def best_tags(self, vectors: Tensor, batch: Batch) -> Tensor:
        """Return ``[batch, n]`` ids."""

    @classmethod
    def output_columns(cls, settings: Settings) -> tuple[str, ...]:
        return (settings.target,)

    @classmethod
    def fit_settings(cls, settings: Any, sentences: Sequence[Sentence], target: str) -> Any:
        named = target if settings.target == "auto" else settings.target
        named = SPAN if named in ("span", "spans") else named.lower() if named.lower() in COLUMNS else named
        if not re.fullmatch(r"[^\s|=]+", named) or named in set(COLUMNS) - set(_TARGETS):
            raise NparseError(
                f"target={named} cannot be learnt. Name span, a key of MISC, or one of {', '.join(_TARGETS)}."
            )
        if settings.scheme and named != "auto":  # Its tags may yet come from teachers, or from init=.
            return replace(settings, target=named)
        for column in (SPAN, "upos", "xpos") if named == "auto" else (named,):
            if rows := [row for sentence in sentences if (row := _values(sentence, column))]:
                tags = [[OUTSIDE if value == EMPTY else value for value in row] for row in rows]
                scheme = None if column in COLUMNS else scheme_of(tags)
                return replace(settings, target=column, scheme=settings.scheme or scheme)
        raise NparseError(_NOTHING.format("tags" if named == "auto" else named))

    @classmethod
    def collect_classes(cls, settings: Settings, sentences: Sequence[Sentence]) -> dict[str, tuple[str, ...]]:
        counts = Counter(tag for sentence in sentences for tag in _gold_tags(sentence, settings) if tag)
        if not settings.scheme:
            return {settings.target: tuple(tag for tag, _ in counts.most_common())}
        labels = sorted({tag[1:] for tag in counts if tag != OUTSIDE})
        return {settings.target: (OUTSIDE, *(prefix + label for label in labels for prefix in "BIES"))}

    def gold_targets(self, sentences: Sequence[Sentence]) -> Sequence[Targets]:
        ids = self.vocabulary.class_ids[self.target]
        settings = ChainDecoder.Settings(self.target, self.scheme)
        rows = (_gold_tags(each, settings) for each in sentences)
        return [{"tags": [ids.get(tag, UNKNOWN_CLASS) for tag in row]} for row in rows]

    def predict(self, vectors: Tensor, batch: Batch, confidence: bool) -> dict[str, Tensor]:
        return {"tags": self.best_tags(vectors, batch)}

    def to_columns(self, predicted: Arrays, batch: Batch) -> Columns:
        rows = zip(predicted["tags"], batch.texts, strict=True)
        return self.written([names_of(ids[: len(words)], self.tags) for ids, words in rows])

    def written(self, sentences: Sequence[Sequence[str]]) -> Columns:
        """In MISC, a word that is outside all spans or has no value gets no item."""
        if self.scheme:
            sentences = [
                tags if set(tags) == {OUTSIDE} else tags_of(spans_in(tags), len(tags), self.scheme)
                for tags in sentences
            ]
        blank = None if self.target in COLUMNS else OUTSIDE if self.scheme else EMPTY
        return {self.target: ["" if tag == blank else tag for tags in sentences for tag in tags]}

    def dev_scores(self, gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> dict[str, float]:
        settings = ChainDecoder.Settings(self.target, self.scheme)
        pairs = [pair for pair in zip(gold, predicted, strict=True) if any(_gold_tags(pair[0], settings))]
        if self.scheme and not pairs:
            return {}
        if self.scheme:
            scores = score_spans((a for a, _ in pairs), (b for _, b in pairs), self.target)
            return {"precision": scores.precision, "recall": scores.recall, "f1": scores.f1}
        right = [
            tag == value_of(word, self.target)
            for expected, tagged in pairs
            for tag, word in zip(_gold_tags(expected, settings), tagged, strict=True)
            if tag
        ]
        return {self.target if self.target in TAG_COLUMNS else "accuracy": percent(sum(right), len(right))}

    def dev_metric(self, scores: Mapping[str, float], select: str) -> float:
        return scores.get("f1", 0.0) if self.scheme else super().dev_metric(scores, select)


def _values(sentence: Sentence, column: str) -> list[str]:
    """Return none if the sentence leaves the column empty."""
    values = [value_of(word, column) for word in sentence.words]
    return values if values.count(EMPTY) < len(values) else []


def _gold_tags(sentence: Sentence, settings: ChainDecoder.Settings) -> list[str]:
    """Return "" where a tag is unknown. In FEATS and MISC, no value is a value."""
    values = [value_of(word, settings.target) for word in sentence.words]
    if settings.scheme:
        return (
            tags_of(spans_in(values), len(values), "bioes") if set(values) != {EMPTY} else [""] * len(values)
        )
    needs_value = settings.target in ("upos", "xpos", "lemma", "deprel")
    return ["" if value == EMPTY and needs_value else value for value in values]


def _may_follow(one: str, other: str) -> bool:
    return (other[0] in "IE" and one[1:] == other[1:]) if one[0] in "BI" else other[0] not in "IE"
