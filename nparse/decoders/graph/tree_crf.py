"""The first-order tree CRF (Koo et al. 2007; Zhang, Li and Zhang 2020).

https://arxiv.org/abs/2005.00975
"""

from dataclasses import dataclass, replace

import torch
from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.graph.base import label_loss
from nparse.decoders.graph.biaffine import BiaffineDecoder
from nparse.trees.distribution import TreeScores, with_heads


class TreeCRFDecoder(BiaffineDecoder, name="tree_crf"):
    """Biaffine scores, normalised over whole trees: the projective ones with ``eisner``, and else all.

    With ``minimum_risk`` it gives the tree with most expected right heads, and else the likeliest.
    """

    @dataclass(frozen=True)
    class Settings(BiaffineDecoder.Settings):
        """
        Attributes:
            minimum_risk: give the tree with most expected right heads, and not the likeliest tree.
        """

        minimum_risk: bool = False

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings, input_size, vocabulary)
        self.projective, self.minimum_risk = settings.algorithm == "eisner", settings.minimum_risk

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        trees, labels = self.tree_scores(vectors, batch)
        return self.tree_loss(trees, batch.gold.heads, batch.mask) + label_loss(labels, batch)

    def tree_loss(self, trees: TreeScores, gold: Tensor, mask: Tensor) -> Tensor:
        """A partial tree stands for all trees that complete it."""
        is_partial = bool((gold < 0).any())
        wanted = trees.only(with_heads(gold)).log_partition() if is_partial else trees.of(gold)
        return (trees.log_partition() - wanted).sum() / mask.sum()

    def best_heads(self, trees: TreeScores) -> Tensor:
        if not self.minimum_risk:
            return trees.best()
        marginals = trees.marginals().where(trees.arcs > -torch.inf, -torch.inf)
        return replace(trees, arcs=marginals, siblings=None).best()
