"""What all graph-based parsers share: score every arc, find the best tree, label its arcs."""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

import torch
from torch import Tensor

from nparse.batches.batch import Batch
from nparse.decoders.tree import TreeDecoder, Trees, allowed_labels
from nparse.nn.losses import at, cross_entropy, mask_padding
from nparse.trees import chu_liu_edmonds, eisner, inside_outside, matrix_tree

Algorithm = Literal["cle", "eisner"]
BEST_TREE = {"cle": chu_liu_edmonds, "eisner": eisner}
MARGINALS = {"cle": matrix_tree, "eisner": inside_outside}
_TEMPERATURES = [1.2**power for power in range(-7, 10)]


class GraphScores(NamedTuple):
    """``arcs`` is ``[batch, dependent, head]``; ``labels`` maps heads to ``[batch, n + 1, labels]`` scores.

    Labels are scored only for the arcs asked for, which costs n times less than scoring them all.
    """

    arcs: Tensor
    labels: Callable[[Tensor], Tensor]


class GraphDecoder(TreeDecoder):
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

    def decode(self, vectors: Tensor, batch: Batch) -> Trees:
        scores = self.score(vectors, batch)
        heads = BEST_TREE[self.algorithm](scores.arcs, batch.lengths)
        return Trees(heads, allowed_labels(scores.labels(heads), heads).argmax(2))

    def decode_with_confidence(self, vectors: Tensor, batch: Batch) -> tuple[Trees, Tensor]:
        trees, (arcs, labels) = self.decode(vectors, batch), self.probabilities(vectors, batch)
        return trees, at(arcs, trees.heads) * at(labels(trees.heads), trees.labels)

    def probabilities(self, vectors: Tensor, batch: Batch) -> GraphScores:
        """Return exact arc marginals over the trees it can give, and label probabilities given the heads."""
        scores = self.score(vectors, batch)
        return GraphScores(
            MARGINALS[self.algorithm](scores.arcs / self.temperatures[0], batch.lengths),
            lambda heads: allowed_labels(scores.labels(heads) / self.temperatures[1], heads).softmax(2),
        )

    def calibrate(self, batches: Iterable[tuple[Tensor, Batch]]) -> None:
        """Choose the two temperatures that best predict the gold arcs and labels (Guo et al. 2017)."""
        temperatures = self.temperatures.new_tensor(_TEMPERATURES)
        likelihoods = temperatures.new_zeros(2, len(temperatures))
        for vectors, batch in batches:
            scores, gold = self.score(vectors, batch), batch.gold
            label_scores = allowed_labels(scores.labels(gold.heads), gold.heads)
            for index, temperature in enumerate(temperatures):
                arcs = at(MARGINALS[self.algorithm](scores.arcs / temperature, batch.lengths), gold.heads)
                labels = at((label_scores / temperature).softmax(2), gold.labels)
                # The floor keeps arcs that the parser cannot give at all from deciding the choice.
                by_word = torch.stack([arcs, labels]).clamp(min=1e-4).log() * batch.mask
                likelihoods[:, index] += by_word.sum((1, 2))
        self.temperatures.copy_(temperatures[likelihoods.argmax(1)])
