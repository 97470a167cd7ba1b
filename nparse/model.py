"""A model is one encoder and one decoder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from torch import Tensor, nn

from nparse.batches.batch import Batch
from nparse.batches.vectors import WordVectors
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders import Decoder, Trees
from nparse.encoders import Encoder
from nparse.errors import NparseError
from nparse.sentences.sentence import Sentence


@dataclass(frozen=True)
class Blueprint:
    """The classes and the checked settings of a model's two parts."""

    encoder: Any
    encoder_settings: Any
    decoder: Any
    decoder_settings: Any

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> "Blueprint":
        return cls(*Encoder.choose(values.get("encoder")), *Decoder.choose(values.get("decoder")))

    def to_mapping(self) -> dict[str, Any]:
        """Spell out every setting, so that a later change of a default does not change a saved model."""
        return {
            "encoder": self.encoder.describe(self.encoder_settings),
            "decoder": self.decoder.describe(self.decoder_settings),
        }

    def vocabulary(self, sentences: Sequence[Sentence], vectors: WordVectors | None = None) -> Vocabulary:
        return self.encoder.vocabulary(self.encoder_settings, sentences, vectors)


class Model(nn.Module):
    def __init__(self, blueprint: Blueprint, vocabulary: Vocabulary) -> None:
        super().__init__()
        self.blueprint, self.vocabulary = blueprint, vocabulary
        self.encoder: Encoder = blueprint.encoder(blueprint.encoder_settings, vocabulary)
        self.decoder: Decoder = blueprint.decoder(blueprint.decoder_settings, self.encoder.size, vocabulary)
        if self.decoder.predicts_tags and {"upos", "xpos"} & set(blueprint.encoder_settings.inputs.tags):
            raise NparseError(
                f"The {self.decoder.name} decoder learns to predict tags, so an encoder that reads them "
                "would give away the answer. Pass 'model.encoder.inputs.tags=[]'."
            )

    def loss(self, batch: Batch) -> Tensor:
        return self.decoder.loss(self.encoder(batch), batch)

    def decode(self, batch: Batch) -> Trees:
        return self.decoder.decode(self.encoder(batch), batch)
