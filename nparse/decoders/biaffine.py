"""The deep biaffine parser (Dozat and Manning 2017)."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from nparse.data.batch import Batch
from nparse.data.vocabulary import Vocabulary
from nparse.decoders.graph import Algorithm, GraphDecoder, GraphScores
from nparse.layers import Activation, Dense, pick, with_one
from nparse.settings import Rate, Size


class BiaffineArcs(nn.Module):
    """Scores each arc as ``[dependent; 1]' U head``, each role having its own MLP."""

    def __init__(
        self, inputs: int, size: int, activation: Activation, dropout: float, layers: int = 1
    ) -> None:
        super().__init__()
        self.dependent = Dense(inputs, size, activation, dropout, layers)
        self.head = Dense(inputs, size, activation, dropout, layers)
        self.bilinear = nn.Linear(size, size)
        nn.init.zeros_(self.bilinear.weight)
        nn.init.zeros_(self.bilinear.bias)

    def forward(self, vectors: Tensor) -> Tensor:
        """Map ``[batch, n + 1, inputs]`` to ``[batch, dependent, head]``."""
        return self.bilinear(self.dependent(vectors)) @ self.head(vectors).transpose(1, 2)


class BiaffineDecoder(GraphDecoder, name="biaffine"):
    """Biaffine scores for arcs and labels, trained by cross-entropy with no decoding."""

    @dataclass(frozen=True)
    class Settings:
        arc_size: Size = 500
        label_size: Size = 100
        activation: Activation = "leaky_relu"
        dropout: Rate = 0.33
        algorithm: Algorithm = "cle"

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings.algorithm)
        size = settings.label_size
        self.arcs = BiaffineArcs(input_size, settings.arc_size, settings.activation, settings.dropout)
        self.label_dependent = Dense(input_size, size, settings.activation, settings.dropout)
        self.label_head = Dense(input_size, size, settings.activation, settings.dropout)
        self.label_bilinear = nn.Parameter(torch.zeros(size + 1, len(vocabulary.labels) * (size + 1)))

    def score(self, vectors: Tensor, batch: Batch) -> GraphScores:
        def labels(heads: Tensor) -> Tensor:
            dependent = with_one(self.label_dependent(vectors))
            head = with_one(pick(self.label_head(vectors), heads))
            by_label = (dependent @ self.label_bilinear).unflatten(2, (-1, head.shape[2]))
            return (by_label * head[:, :, None]).sum(3)

        return GraphScores(self.arcs(vectors), labels)
