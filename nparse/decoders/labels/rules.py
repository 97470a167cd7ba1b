"""Each word's commonest tag, after a user's rules have had their say."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.transfer import Arrays
from nparse.batches.vocabulary import RESERVED, TagColumn, Vocabulary
from nparse.decoders.base import Columns
from nparse.decoders.labels.chain import ChainDecoder
from nparse.decoders.labels.rule_files import Rules
from nparse.errors import NparseError
from nparse.formats.files import read_text
from nparse.sentences.sentence import Sentence
from nparse.sentences.spans import tags_of

_NOUNS = ("NOUN", "NN")
"""An unknown word is most likely a noun, where the tags have one of these names for that."""


class RulesDecoder(ChainDecoder, name="rules"):
    """A word's readings are the tags that it had in training. An unknown word has the rarest words'."""

    differentiable = False
    reads_symbols = True
    counts: Tensor

    @dataclass(frozen=True)
    class Settings(ChainDecoder.Settings):
        """
        Attributes:
            file: of rules, as ``docs/labelling.md`` describes them.
            rules: their text. That of ``file`` goes here, and so into the checkpoint.
        """

        file: Path | None = None
        rules: str = ""

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings, vocabulary)
        self.rules = Rules(settings.rules, str(settings.file or "model.decoder.rules"), self.tags)
        if self.rules.constraints if self.scheme else self.rules.patterns:
            raise NparseError(
                f"Constraints choose tags and patterns find spans, but the target is {self.target}."
            )
        self.register_buffer("counts", torch.zeros(RESERVED + len(vocabulary.words), len(self.tags)))

    @classmethod
    def fit_settings(cls, settings: Any, sentences: Sequence[Sentence], target: str) -> Any:
        settings = super().fit_settings(settings, sentences, target)
        return replace(settings, rules=read_text(settings.file)) if settings.file else settings

    @classmethod
    def wanted_tags(cls, settings: Settings) -> tuple[TagColumn, ...]:
        return (
            ("xpos", "upos") if settings.scheme and Rules(settings.rules, str(settings.file)).patterns else ()
        )

    def learn_epoch(self, batches: Iterable[tuple[Tensor, Batch]]) -> float:
        """Return the share of training words that their commonest tag gets wrong."""
        counts = torch.zeros_like(self.counts)
        for _, batch in batches:
            words, tags = batch.word_ids[batch.forms[:, 1:]], batch.gold.tags
            known = batch.mask[:, 1:] & (tags >= 0)
            counts.index_put_((words[known], tags[known]), counts.new_ones(()), accumulate=True)
        self.recount("counts", counts)
        return float(1 - counts.amax(1).sum() / counts.sum().clamp(min=1))

    def readings(self, batch: Batch) -> Tensor:
        """Return ``[batch, n, tags]`` counts."""
        ids = batch.word_ids[batch.forms[:, 1:]]
        totals, word_counts = self.counts.sum(1, keepdim=True), self.counts[ids]
        rarest = totals.where(totals > 0, torch.inf).min()
        unknown = (self.counts * (totals == rarest)).sum(0)
        unknown += unknown.sum() * unknown.new_tensor([tag in _NOUNS for tag in self.tags])
        return word_counts.where(word_counts.any(2, keepdim=True), unknown)

    def best_tags(self, vectors: Tensor, batch: Batch) -> Tensor:
        counts = self.readings(batch)
        if not self.rules.constraints:
            return counts.argmax(2)
        possible = (counts > 0).tolist()
        for words, rows in zip(batch.texts, possible, strict=True):
            readings = [set(compress(self.tags, row)) for row in rows[: len(words)]]
            self.rules.constrain(words, readings)
            rows[: len(words)] = [[tag in word_readings for tag in self.tags] for word_readings in readings]
        return (counts * counts.new_tensor(possible)).argmax(2)

    def predict(self, vectors: Tensor, batch: Batch, confidence: bool) -> dict[str, Tensor]:
        if self.rules.patterns:
            return {"tag_sets": batch.tag_sets}
        return super().predict(vectors, batch, confidence)

    def to_columns(self, predicted: Arrays, batch: Batch) -> Columns:
        if not self.rules.patterns:
            return super().to_columns(predicted, batch)
        rows = zip(predicted["tag_sets"].tolist(), batch.texts, strict=True)
        tags = [
            [batch.tag_values[row - 2][0] for row in of_sentence[1 : len(words) + 1]]
            for of_sentence, words in rows
        ]
        return self.written(
            [tags_of(self.rules.chunks(of_sentence), len(of_sentence), "bio") for of_sentence in tags]
        )
