"""The transformer encoder."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import torch
from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.vectors import WordVectors
from nparse.batches.vocabulary import Vocabulary
from nparse.encoders.bilstm import BiLSTMEncoder
from nparse.encoders.subwords import Subwords, describe
from nparse.errors import NparseError
from nparse.nn.layers import Dropout, Linear
from nparse.sentences.sentence import Sentence
from nparse.settings import Amount, Size


class TransformerEncoder(BiLSTMEncoder, name="transformer"):
    """A pretrained model's vectors beside the other inputs, under a BiLSTM that joins the two."""

    @dataclass(frozen=True)
    class Settings(BiLSTMEncoder.Settings):
        pretrained: str | None = None
        learning_rate: Amount = 0.0
        window: Size = 256
        projection_size: Size = 256

    settings: Settings

    def __init__(self, settings: Settings, vocabulary: Vocabulary) -> None:
        super().__init__(settings, vocabulary, extra_inputs=settings.projection_size)
        self.subwords = Subwords(vocabulary.transformer, settings.window, settings.learning_rate)
        self.projection = Linear(self.subwords.size, settings.projection_size)
        self.subword_dropout = Dropout(settings.input_dropout)

    @classmethod
    def vocabulary(
        cls, settings: Settings, sentences: Sequence[Sentence], vectors: WordVectors | None
    ) -> Vocabulary:
        if not settings.pretrained:
            raise NparseError("Name a Hugging Face model or its folder: model.encoder.pretrained=NAME.")
        return replace(
            super().vocabulary(settings, sentences, vectors), transformer=describe(settings.pretrained)
        )

    @classmethod
    def reads_forms(cls, settings: Settings) -> bool:
        return True

    def load_pretrained(self) -> None:
        self.subwords.load_pretrained(self.settings.pretrained or "")

    def embed(self, batch: Batch) -> Tensor:
        return torch.cat([self.inputs(batch), self.projection(self.subword_dropout(self.subwords(batch)))], 2)
