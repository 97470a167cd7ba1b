"""What all graph-based parsers share: score every arc, find the best tree, label its arcs."""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

import torch
from torch import Tensor

from nparse.batches.batch import Batch
from nparse.decoders.tree import TreeDecoder, Trees, allowed_labels
from nparse.nn.losses import at, cross_entropy, mask_padding
from nparse.trees import chu_liu_edmonds, eisner, inside_outside, is_projective, matrix_tree

Algorithm = Literal["cle", "eisner", "auto"]
BEST_TREE = {"cle": chu_liu_edmonds, "eisner": eisner, "auto": chu_liu_edmonds}
MARGINALS = {"cle": matrix_tree, "eisner": inside_outside, "auto": matrix_tree}
_MARGINS = [0, 0.5, 1, 2, 3, 4, 6, 8, 12, 1000]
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
        margin: with the algorithm ``auto``, a tree with crossing arcs must beat the best projective one by
            this.
    """

    temperatures: Tensor
    margin: Tensor

    def __init__(self, algorithm: Algorithm = "cle") -> None:
        super().__init__()
        self.algorithm = algorithm
        self.register_buffer("temperatures", torch.ones(2))
        if algorithm == "auto":
            self.register_buffer("margin", torch.zeros(()))
            self.calibration_sentences = 2000

    @abstractmethod
    def score(self, vectors: Tensor, batch: Batch) -> GraphScores: ...

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        scores, gold = self.score(vectors, batch), batch.gold
        arc_loss = cross_entropy(mask_padding(scores.arcs, batch.lengths), gold.heads, batch.mask)
        return arc_loss + cross_entropy(scores.labels(gold.heads), gold.labels, batch.mask)

    def decode(self, vectors: Tensor, batch: Batch) -> Trees:
        scores = self.score(vectors, batch)
        heads = BEST_TREE[self.algorithm](scores.arcs, batch.lengths)
        if self.algorithm == "auto":
            projective, lead = _projective_rivals(scores.arcs, heads, batch)
            heads = heads.where(lead >= self.margin, projective)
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
        """Choose the two temperatures that best predict the gold arcs and labels (Guo et al. 2017).

        With the algorithm ``auto``, also choose the margin that gets most heads right.
        """
        temperatures = self.temperatures.new_tensor(_TEMPERATURES)
        likelihoods = temperatures.new_zeros(2, len(temperatures))
        margins = temperatures.new_tensor(_MARGINS)
        right_heads = torch.zeros_like(margins)
        for vectors, batch in batches:
            scores, gold = self.score(vectors, batch), batch.gold
            if self.algorithm == "auto":
                heads = chu_liu_edmonds(scores.arcs, batch.lengths)
                projective, lead = _projective_rivals(scores.arcs, heads, batch)
                right_heads += (heads.where(lead >= margins[:, None, None], projective) == gold.heads).sum(
                    (1, 2)
                )
            label_scores = allowed_labels(scores.labels(gold.heads), gold.heads)
            for index, temperature in enumerate(temperatures):
                arcs = at(MARGINALS[self.algorithm](scores.arcs / temperature, batch.lengths), gold.heads)
                labels = at((label_scores / temperature).softmax(2), gold.labels)
                # The floor keeps arcs that the parser cannot give at all from deciding the choice.
                by_word = torch.stack([arcs, labels]).clamp(min=1e-4).log() * batch.mask
                likelihoods[:, index] += by_word.sum((1, 2))
        self.temperatures.copy_(temperatures[likelihoods.argmax(1)])
        if self.algorithm == "auto":
            self.margin.copy_(margins[right_heads.argmax()])


def _projective_rivals(arcs: Tensor, heads: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """Return the best projective trees, and the ``[batch, 1]`` lead of the best ``heads`` over them."""
    crossing = (~is_projective(heads, batch.lengths)).nonzero().squeeze(1)
    rivals = (
        heads.index_copy(0, crossing, eisner(arcs[crossing], batch.lengths[crossing]))
        if len(crossing)
        else heads
    )
    return rivals, (at(arcs, heads) - at(arcs, rivals)).float().where(batch.mask, 0).sum(1, keepdim=True)
