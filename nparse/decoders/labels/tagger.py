"""UPOS, XPOS and features."""

from dataclasses import dataclass
from typing import Literal

from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.padding import names_of
from nparse.batches.transfer import Arrays
from nparse.decoders.base import Columns
from nparse.decoders.labels.base import LabelDecoder


class Tagger(LabelDecoder, name="tagger"):
    @dataclass(frozen=True)
    class Settings(LabelDecoder.Settings):
        """
        Attributes:
            columns: those to learn, where the training data fills them.
        """

        columns: tuple[Literal["upos", "xpos", "feats"], ...] = ("upos", "xpos", "feats")

    @classmethod
    def output_columns(cls, settings: Settings) -> tuple[str, ...]:
        return settings.columns

    def predict(self, vectors: Tensor, batch: Batch, confidence: bool) -> dict[str, Tensor]:
        words = self.narrowing(batch.by_word(vectors))
        return {column: output.best(words) for column, output in self.outputs.items()}

    def to_columns(self, predicted: Arrays, batch: Batch) -> Columns:
        return {column: names_of(ids, self.vocabulary.classes[column]) for column, ids in predicted.items()}
