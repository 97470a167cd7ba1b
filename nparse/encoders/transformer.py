"""The transformer encoder."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.vectors import WordVectors
from nparse.batches.vocabulary import Vocabulary
from nparse.encoders.bilstm import BiLSTMEncoder
from nparse.encoders.pretrained.mix import LayerMix, PretrainedSettings
from nparse.encoders.pretrained.source import describe
from nparse.errors import NparseError
from nparse.nn.layers import Dropout, Linear
from nparse.sentences.sentence import Sentence
from nparse.settings import Size


class TransformerEncoder(BiLSTMEncoder, name="transformer"):
    """A pretrained model's vectors beside the other inputs, under a BiLSTM that joins the two."""

    @dataclass(frozen=True)
    class Settings(PretrainedSettings, BiLSTMEncoder.Settings):
        """
        Attributes:
            projection_size: of the vector that the BiLSTM gets from the pretrained encoder.
        """

        projection_size: Size = 256

    settings: Settings

    def __init__(self, settings: Settings, vocabulary: Vocabulary) -> None:
        super().__init__(settings, vocabulary, extra_inputs=settings.projection_size)
        self.subwords = LayerMix(settings, vocabulary.transformer)
        self.projection = Linear(self.subwords.size, settings.projection_size)
        self.subword_dropout = Dropout(settings.input_dropout)

    @classmethod
    def vocabulary(
        cls, settings: Settings, sentences: Sequence[Sentence], vectors: WordVectors | None
    ) -> Vocabulary:
        if not settings.pretrained:
            raise NparseError("Name a Hugging Face model or its folder: model.encoder.pretrained=NAME.")
        description = describe(settings.pretrained, settings.revision, settings.holds_weights)
        return replace(super().vocabulary(settings, sentences, vectors), transformer=description)

    @classmethod
    def reads_forms(cls, settings: Settings) -> bool:
        return True

    def embed(self, batch: Batch) -> Tensor:
        words = self.subwords(list(map(self.subwords.tokenizer.windows, batch.texts)))
        vectors = batch.by_position(words)
        return self.inputs(batch, self.projection(self.subword_dropout(vectors)))
