"""The BiLSTM encoder."""

from dataclasses import dataclass, field

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.encoders.base import Encoder
from nparse.encoders.inputs import Inputs, InputSettings
from nparse.nn.bilstm import BiLSTM
from nparse.nn.layers import SharedDropout
from nparse.settings import Amount, Rate, Size


class BiLSTMEncoder(Encoder, name="bilstm"):
    """A stacked BiLSTM over ROOT and the words (Kiperwasser and Goldberg 2016)."""

    @dataclass(frozen=True)
    class Settings:
        """
        Attributes:
            inputs: what is read of each word.
            layers: of the BiLSTM.
            size: of one direction.
            residual: add residual connections and layer normalisation.
            boundaries: add learnt vectors before ROOT and after the last word.
            noise: the deviation of Gaussian noise on the inputs.
            input_dropout: before the first layer, with one mask for a sentence.
            dropout: after each layer, likewise.
            weight_dropout: on the recurrent weights.
            state_dropout: on the state, which is slower.
        """

        inputs: InputSettings = field(default_factory=InputSettings)
        layers: Size = 2
        size: Size = 125
        residual: bool = False
        boundaries: bool = False
        noise: Amount = 0.0
        input_dropout: Rate = 0.0
        dropout: Rate = 0.0
        weight_dropout: Rate = 0.0
        state_dropout: Rate = 0.0

    def __init__(self, settings: Settings, vocabulary: Vocabulary, extra_inputs: int = 0) -> None:
        super().__init__()
        self.settings = settings
        self.size = 2 * settings.size
        self.inputs = Inputs(settings.inputs, vocabulary, extra_inputs)
        if settings.boundaries:
            self.boundaries = nn.Parameter(torch.zeros(2, self.inputs.size))
        self.input_dropout = SharedDropout(settings.input_dropout)
        self.lstm = BiLSTM(
            self.inputs.size,
            settings.size,
            settings.layers,
            residual=settings.residual,
            dropout=settings.dropout,
            weight_dropout=settings.weight_dropout,
            state_dropout=settings.state_dropout,
        )
        self.dropout = SharedDropout(settings.dropout)

    def embed(self, batch: Batch) -> Tensor:
        return self.inputs(batch)

    def forward(self, batch: Batch) -> Tensor:
        vectors = self.input_dropout(self.embed(batch))
        if self.training and self.settings.noise:
            vectors = vectors + self.settings.noise * torch.randn_like(vectors)
        if self.settings.boundaries:
            return self.dropout(self.lstm(self._framed(vectors, batch.lengths), batch.lengths + 3)[:, 1:-1])
        return self.dropout(self.lstm(vectors, batch.lengths + 1))

    def _framed(self, vectors: Tensor, lengths: Tensor) -> Tensor:
        """Put a learnt vector before ROOT and another after the last word."""
        vectors = functional.pad(vectors, (0, 0, 1, 1))
        positions = torch.arange(vectors.shape[1], device=vectors.device)[:, None]
        start, end = self.boundaries
        return torch.where(
            positions == 0, start, torch.where(positions == lengths[:, None, None] + 2, end, vectors)
        )
