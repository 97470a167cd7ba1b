"""What all graph-based parsers share: score every arc, find the best tree, label its arcs."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Literal, NamedTuple

import torch
from torch import Tensor

from nparse.batches.batch import Batch
from nparse.decoders.base import Decoder, Trees, allowed_labels
from nparse.nn.losses import cross_entropy, mask_padding
from nparse.trees import chu_liu_edmonds, eisner, inside_outside, matrix_tree

Algorithm = Literal["cle", "eisner"]
BEST_TREE = {"cle": chu_liu_edmonds, "eisner": eisner}
MARGINALS = {"cle": matrix_tree, "eisner": inside_outside}


class GraphScores(NamedTuple):
    """``arcs`` is ``[batch, dependent, head]``; ``labels`` maps heads to ``[batch, n + 1, labels]`` scores.

    Labels are scored only for the arcs asked for, which costs n times less than scoring them all.
    """

    arcs: Tensor
    labels: Callable[[Tensor], Tensor]


class GraphDecoder(Decoder):
    """A subclass supplies ``score``, and gets a cross-entropy loss, decoding and probabilities.

    Attributes:
        temperatures: divide arc and label scores where probabilities are wanted; trees do not depend on them.
    """

    temperatures: Tensor

    def __init__(self, algorithm: Algorithm = "cle") -> None:
        super().__init__()
        self.algorithm = algorithm
        self.register_buffer("temperatures", torch.ones(2))

    @abstractmethod
    def score(self, vectors: Tensor, batch: Batch) -> GraphScores: ...

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        scores, gold = self.score(vectors, batch), batch.gold
        arc_loss = cross_entropy(mask_padding(scores.arcs, batch.lengths), gold.heads, batch.mask)
        return arc_loss + cross_entropy(scores.labels(gold.heads), gold.labels, batch.mask)

    def side_loss(self, vectors: Tensor, batch: Batch) -> Tensor | float:
        """Return the part of the loss that is not about arcs and labels; distillation keeps it."""
        return 0.0

    def decode(self, vectors: Tensor, batch: Batch) -> Trees:
        scores = self.score(vectors, batch)
        heads = BEST_TREE[self.algorithm](scores.arcs, batch.lengths)
        return Trees(heads, allowed_labels(scores.labels(heads), heads).argmax(2))

    def probabilities(self, vectors: Tensor, batch: Batch) -> GraphScores:
        """Return exact arc marginals over the trees it can give, and label probabilities given the heads."""
        scores = self.score(vectors, batch)
        return GraphScores(
            MARGINALS[self.algorithm](scores.arcs / self.temperatures[0], batch.lengths),
            lambda heads: allowed_labels(scores.labels(heads) / self.temperatures[1], heads).softmax(2),
        )
