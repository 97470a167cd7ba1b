"""The deep biaffine parser (Dozat and Manning 2017)."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.graph.base import Algorithm, GraphDecoder, GraphScores
from nparse.decoders.tree import TreeSettings
from nparse.nn.bilstm import ResidualBiLSTM
from nparse.nn.layers import Activation, Dense, Linear, distinct, parses_in_float32, pick, with_one
from nparse.nn.products import affine
from nparse.settings import Count, Rate, Size

_BLOCK = 256
"""Labels are scored for so many words at a time, which keeps the work in the CPU's cache."""
_WIDE = 4096
"""With more scores than this for each word, parsing takes a quarter of a block at a time."""


def zero_linear(inputs: int, outputs: int) -> Linear:
    layer = Linear(inputs, outputs)
    for parameter in layer.parameters():
        nn.init.zeros_(parameter)
    return layer


def biaffine_labels(bilinear: Linear, dependents: Tensor, heads: Tensor) -> Tensor:
    """Map ``[pairs, size]`` twice to ``[pairs, labels]``.

    ``bilinear`` has ``labels * (size + 1)`` outputs.
    """
    is_wide = bilinear.out_features > _WIDE and heads.is_cpu and not torch.is_grad_enabled()
    words = _BLOCK // 4 if is_wide else _BLOCK
    blocks = zip(dependents.split(words), with_one(heads).split(words), strict=True)
    return torch.cat(
        [other[:, None] @ bilinear(one).unflatten(1, (-1, other.shape[1])).mT for one, other in blocks]
    ).squeeze(1)


def labels_by_head(bilinear: Linear, dependents: Tensor, heads: Tensor, head_ids: Tensor) -> Tensor:
    """The same, with the large product taken once for each of ``[pairs]`` ids. Most words head nothing."""
    size = heads.shape[1] + 1
    weights = torch.cat([bilinear.weight, bilinear.bias[:, None]], 1).view(-1, size, size)
    one_of_each, numbers = distinct(head_ids)
    count = _BLOCK // (8 if bilinear.out_features > _WIDE else 2)
    of_heads, scores = weights.mT.reshape(-1, size), heads.new_empty(len(heads), len(weights))
    pairs, dependents = numbers.argsort().split((numbers // count).bincount().tolist()), with_one(dependents)
    for block, own in zip(with_one(heads[one_of_each]).split(count), pairs, strict=True):
        matrices = affine(block, of_heads).index_select(0, numbers[own] % count).unflatten(1, (-1, size))
        scores[own] = (dependents[own, None] @ matrices.mT).squeeze(1)
    return scores


class BiaffineArcs(nn.Module):
    """Scores each arc as ``[dependent; 1]' U head``, each role having its own MLP."""

    def __init__(
        self, inputs: int, size: int, activation: Activation, dropout: float, layers: int = 1
    ) -> None:
        super().__init__()
        self.dependent = Dense(inputs, size, activation, dropout, layers)
        self.head = Dense(inputs, size, activation, dropout, layers)
        self.bilinear = zero_linear(size, size)

    def forward(self, vectors: Tensor) -> Tensor:
        """Map ``[batch, n + 1, inputs]`` to ``[batch, dependent, head]``."""
        return self.bilinear(self.dependent(vectors)) @ self.head(vectors).transpose(1, 2)


class BiaffineDecoder(GraphDecoder, name="biaffine"):
    """Biaffine scores for arcs and labels, trained by cross-entropy with no decoding.

    It may have BiLSTM ``layers`` of its own, so that a tagger on the same encoder is supervised lower down
    (Søgaard and Goldberg 2016).
    """

    learns_partial_trees = True

    @dataclass(frozen=True)
    class Settings(TreeSettings):
        arc_size: Size = 500
        label_size: Size = 100
        activation: Activation = "leaky_relu"
        dropout: Rate = 0.33
        algorithm: Algorithm = "cle"
        layers: Count = 0

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings.algorithm)
        size = settings.label_size
        self.context = ResidualBiLSTM(input_size, settings.layers, settings.dropout)
        self.arcs = BiaffineArcs(input_size, settings.arc_size, settings.activation, settings.dropout)
        self.label_dependent = Dense(input_size, size, settings.activation, settings.dropout)
        self.label_head = Dense(input_size, size, settings.activation, settings.dropout)
        self.label_bilinear = zero_linear(size, len(vocabulary.labels) * (size + 1))

    def score(self, vectors: Tensor, batch: Batch) -> GraphScores:
        return self._score(self.context(vectors, batch.lengths + 1), batch)

    def _score(self, vectors: Tensor, batch: Batch) -> GraphScores:
        def labels(heads: Tensor) -> Tensor:
            dependents, chosen = self.label_dependent(vectors), pick(self.label_head(vectors), heads)
            pairs = self.label_bilinear, dependents.flatten(0, 1), chosen.flatten(0, 1)
            if heads.numel() < 2 * _BLOCK or not parses_in_float32(self.label_bilinear, vectors):
                return biaffine_labels(*pairs).unflatten(0, heads.shape)
            head_ids = heads + torch.arange(len(heads), device="cpu")[:, None] * vectors.shape[1]
            return labels_by_head(*pairs, head_ids.flatten()).unflatten(0, heads.shape)

        return GraphScores(self.arcs(vectors), labels)
