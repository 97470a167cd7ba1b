"""The encoder of parsers whose decoder gathers the context itself."""

from dataclasses import dataclass, field

from torch import Tensor, nn

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.encoders.base import Encoder
from nparse.encoders.inputs import Inputs, InputSettings
from nparse.nn.layers import Activation, Dense, Dropout
from nparse.settings import Rate, Size


class EmbeddingEncoder(Encoder, name="embeddings"):
    """Each word's own inputs, projected to ``size`` if that is set."""

    @dataclass(frozen=True)
    class Settings:
        """
        Attributes:
            inputs: what is read of each word.
            size: of a layer that projects the inputs; by default there is none.
            activation: of that layer.
            dropout: on the vectors.
        """

        inputs: InputSettings = field(default_factory=InputSettings)
        size: Size | None = None
        activation: Activation = "relu"
        dropout: Rate = 0.0

    def __init__(self, settings: Settings, vocabulary: Vocabulary) -> None:
        super().__init__()
        self.inputs = Inputs(settings.inputs, vocabulary)
        self.size = settings.size or self.inputs.size
        self.projection = (
            Dense(self.inputs.size, settings.size, settings.activation, 0) if settings.size else nn.Identity()
        )
        self.dropout = Dropout(settings.dropout)

    def forward(self, batch: Batch) -> Tensor:
        return self.dropout(self.projection(self.inputs(batch)))
