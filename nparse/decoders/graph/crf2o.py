"""The second-order tree CRF, with adjacent siblings (Zhang, Li and Zhang 2020).

https://arxiv.org/abs/2005.00975
"""

from dataclasses import dataclass, replace
from typing import Literal

import torch
from torch import Tensor, nn

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.graph.base import Labeller
from nparse.decoders.graph.tree_crf import TreeCRFDecoder
from nparse.nn.layers import Dense, with_one
from nparse.nn.losses import cross_entropy
from nparse.settings import Size
from nparse.trees import hill_climb, is_projective, projectivize
from nparse.trees.distribution import TreeScores
from nparse.trees.siblings import head_gains

_WORDS_WITH_SIBLINGS = 256
"""Later words of a sentence are scored by their arcs alone, since the table of siblings is cubic."""


class CRF2oDecoder(TreeCRFDecoder, name="crf2o"):
    """A triaffine product scores a head with two adjacent children, and the sibling chart sums over trees."""

    learns_soft_targets = False

    @dataclass(frozen=True)
    class Settings(TreeCRFDecoder.Settings):
        """
        Attributes:
            algorithm: ``eisner``, or ``hill_climbing``, which goes on from its tree to crossing arcs.
            sibling_size: of the MLPs for siblings.
        """

        algorithm: Literal["eisner", "hill_climbing"] = "eisner"  # type: ignore[assignment]
        sibling_size: Size = 100

        def __post_init__(self) -> None:
            if self.algorithm == "hill_climbing":  # Lifting would leave it no crossing arc to learn from.
                object.__setattr__(self, "pseudo_projective", False)

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(replace(settings, algorithm="eisner"), input_size, vocabulary)
        if settings.algorithm == "hill_climbing":
            self.choose_by_margin()
            self.projective = False
        size = settings.sibling_size
        self.sibling_roles = Dense(input_size, 3 * size, settings.activation, settings.dropout)
        self.triaffine = nn.Parameter(torch.zeros(size, (size + 1) ** 2))

    @property
    def sums_over_its_trees(self) -> bool:
        return self.projective and not self.pseudo_projective

    def tree_scores(self, vectors: Tensor, batch: Batch) -> tuple[TreeScores, Labeller]:
        vectors = self.context(vectors, batch.lengths + 1)
        arcs, labels = self.score_in_context(vectors, batch)
        dependent, head, inner = self.sibling_roles(vectors[:, : _WORDS_WITH_SIBLINGS + 1]).chunk(3, 2)
        count, size, width = dependent.shape
        by_dependent = (dependent @ self.triaffine).view(count, size, width + 1, width + 1) / width
        by_arc = with_one(head)[:, None] @ by_dependent
        siblings = (by_arc.flatten(1, 2) @ with_one(inner).mT).view(count, size, size, size)
        return TreeScores(arcs, batch.lengths, True, siblings, self.vocabulary.single_root), labels

    def tree_loss(self, trees: TreeScores, gold: Tensor, mask: Tensor) -> Tensor:
        """For hill climbing, the chart learns the nearest projective tree, which is where the climb starts.

        A pseudo-likelihood (Besag 1975) makes the gold tree its top: no change of one head should gain there.
        """
        if self.projective:
            return super().tree_loss(trees, gold, mask)
        assert trees.siblings is not None
        nearest = projectivize(gold, trees.lengths, single_root=trees.single_root)
        is_whole = (gold >= 0).all(1, keepdim=True)
        start = super().tree_loss(trees, nearest.where(is_whole | (nearest == gold), -1), mask)
        gains = head_gains(trees.arcs, trees.siblings, gold.where(is_whole, nearest), trees.lengths)
        return start + cross_entropy(gains, gold.where(is_whole, -1), mask)

    def rivals(self, trees: TreeScores) -> tuple[Tensor, Tensor]:
        assert trees.siblings is not None
        projective = self.best_heads(trees)
        climbed = hill_climb(trees.arcs, trees.siblings, projective, trees.lengths)
        return projective.where(is_projective(climbed, trees.lengths)[:, None], climbed), projective
