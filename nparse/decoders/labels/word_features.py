"""A weight for each tag and each hand-made feature that the training data has."""

from collections.abc import Iterable, Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.batches.batch import Batch
from nparse.decoders.templates import Templates, with_treebank
from nparse.errors import NparseError
from nparse.nn.layers import dropout_mask


def _templates(features: Sequence[str]) -> Templates:
    if not features:
        raise NparseError("model.decoder.features is empty.")
    return Templates([feature.split() for feature in features], features)


def seen_features(
    features: Sequence[str], batches: Iterable[tuple[Tensor, Batch]], min_count: int
) -> tuple[str, ...]:
    templates = _templates(features)
    of_words = (with_treebank(templates(symbols), symbols)[batch.mask] for symbols, batch in batches)
    hashes = torch.cat([*of_words])
    distinct, counts = hashes.unique(return_counts=True)
    return tuple(f"{value:x}" for value in distinct[counts >= min_count].tolist())


class WordFeatures(nn.Module):
    """Maps ``[batch, n + 1, symbols]`` to ``[batch, n + 1, tags]`` scores.

    Args:
        dropout: the chance that a feature is left out in training, which keeps the rare ones from doing all.
    """

    hashes: Tensor
    rows: Tensor

    def __init__(self, features: Sequence[str], seen: Sequence[str], tags: int, dropout: float) -> None:
        super().__init__()
        self.templates, self.dropout = _templates(features), dropout
        hashes, rows = torch.tensor([*(int(value, 16) for value in seen), 1 << 40]).sort()
        self.register_buffer("hashes", hashes, persistent=False)
        self.register_buffer("rows", (rows + 1) % len(rows), persistent=False)
        self.weights = nn.Embedding(len(rows), tags, _weight=torch.zeros(len(rows), tags))
        self.bias = nn.Parameter(torch.zeros(tags))

    def forward(self, symbols: Tensor) -> Tensor:
        hashes = with_treebank(self.templates(symbols), symbols).flatten(0, 1)
        places = torch.searchsorted(self.hashes, hashes)
        values = (self.hashes[places] == hashes).float()
        values *= dropout_mask(values, tuple(values.shape), self.dropout * self.training)
        sums = functional.embedding_bag(
            self.rows[places], self.weights.weight, mode="sum", per_sample_weights=values
        )
        return sums.unflatten(0, symbols.shape[:2]) + self.bias
