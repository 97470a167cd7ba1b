"""UPOS, XPOS and features."""

from dataclasses import dataclass
from typing import Literal

from torch import Tensor

from nparse.batches.batch import Batch
from nparse.decoders.base import Columns
from nparse.decoders.labels.base import LabelDecoder
from nparse.nn.classifier import best_classes


class Tagger(LabelDecoder, name="tagger"):
    @dataclass(frozen=True)
    class Settings(LabelDecoder.Settings):
        columns: tuple[Literal["upos", "xpos", "feats"], ...] = ("upos", "xpos", "feats")

    @classmethod
    def output_columns(cls, settings: Settings) -> tuple[str, ...]:
        return settings.columns

    def predict_columns(self, vectors: Tensor, batch: Batch, confidence: bool) -> Columns:
        words, classes = self.narrowing(vectors[batch.mask]), self.vocabulary.classes
        return {
            column: list(map(classes[column].__getitem__, best_classes(output(words))))
            for column, output in self.outputs.items()
        }
