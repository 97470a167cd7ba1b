"""The deep biaffine parser (Dozat and Manning 2017, https://arxiv.org/abs/1611.01734)."""

from dataclasses import dataclass

from torch import Tensor, nn

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.graph.base import Algorithm, GraphDecoder, GraphScores
from nparse.decoders.tree import TreeSettings
from nparse.nn.bilstm import ResidualBiLSTM
from nparse.nn.layers import Activation, Dense, Linear, pick, with_one
from nparse.settings import Count, Rate, Size


class BiaffineDecoder(GraphDecoder, name="biaffine"):
    """Biaffine scores for arcs and labels, trained by cross-entropy with no decoding."""

    learns_partial_trees = True

    @dataclass(frozen=True)
    class Settings(TreeSettings):
        """
        Attributes:
            arc_size: of the MLPs for arcs.
            label_size: of the MLPs for labels.
            activation: of all four MLPs.
            dropout: after the MLPs, with one mask for all words of a sentence.
            algorithm: the search: ``cle``, ``eisner``, or ``auto``, which chooses for each sentence.
            layers: BiLSTM layers of its own, so that a tagger on the same encoder is supervised lower down
                (Søgaard and Goldberg 2016).
        """

        arc_size: Size = 500
        label_size: Size = 100
        activation: Activation = "leaky_relu"
        dropout: Rate = 0.33
        algorithm: Algorithm = "cle"
        layers: Count = 0

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings.algorithm)
        self.context = ResidualBiLSTM(input_size, settings.layers, settings.dropout)
        self.arcs = BiaffineArcs(input_size, settings.arc_size, settings.activation, settings.dropout)
        self.label_dependent = Dense(input_size, settings.label_size, settings.activation, settings.dropout)
        self.label_head = Dense(input_size, settings.label_size, settings.activation, settings.dropout)
        self.label_bilinear = BiaffineLabels(settings.label_size, len(vocabulary.labels))

    def score(self, vectors: Tensor, batch: Batch) -> GraphScores:
        return self.score_in_context(self.context(vectors, batch.lengths + 1), batch)

    def score_in_context(self, vectors: Tensor, batch: Batch) -> GraphScores:
        """Score the paper's ``[batch, n + 1, size]`` recurrent states r."""

        def labels(heads: Tensor) -> Tensor:
            dependent = self.label_dependent(vectors)  # h(rel-dep)  [batch, n + 1, label_size]
            head = pick(self.label_head(vectors), heads)  # h(rel-head) of the chosen head
            return self.label_bilinear.score_pairs(dependent, head)  # s(label)  [batch, n + 1, labels]

        return GraphScores(self.arcs(vectors), labels)


class BiaffineArcs(nn.Module):
    """The score of every arc: the paper's equations 4 to 6."""

    def __init__(
        self, inputs: int, size: int, activation: Activation, dropout: float, layers: int = 1
    ) -> None:
        super().__init__()
        self.dependent = Dense(inputs, size, activation, dropout, layers)
        self.head = Dense(inputs, size, activation, dropout, layers)
        self.bilinear = Linear(size, size)  # Its weight is U(1), and its bias u(2).
        _start_at_zero(self.bilinear)

    def forward(self, vectors: Tensor) -> Tensor:
        dependent = self.dependent(vectors)  # h(arc-dep) = MLP(r)  [batch, n + 1, size]
        head = self.head(vectors)  # h(arc-head) = MLP(r)  [batch, n + 1, size]
        return self.bilinear(dependent) @ head.mT  # s(arc) = H (U(1) h + u(2))  [batch, dependent, head]


class BiaffineLabels(Linear):
    """The score ``[head; 1]' U [dependent; 1]`` of each label, which has a matrix U of its own.

    The layer holds all those matrices, one below the other.
    """

    def __init__(self, size: int, labels: int) -> None:
        super().__init__(size, labels * (size + 1))
        _start_at_zero(self)

    def score_pairs(self, dependent: Tensor, head: Tensor) -> Tensor:
        """Map ``[..., size]`` twice to ``[..., labels]``."""
        head = with_one(head)  # [head; 1]  [..., size + 1]
        by_label = self(dependent).unflatten(-1, (-1, head.shape[-1]))  # U [dep; 1]  [..., labels, size + 1]
        return (head[..., None, :] @ by_label.mT).squeeze(-2)  # [..., labels]


def _start_at_zero(layer: nn.Module) -> None:
    for parameter in layer.parameters():
        nn.init.zeros_(parameter)
