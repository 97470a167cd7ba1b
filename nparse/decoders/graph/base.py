"""What all graph-based parsers share: score every arc, find the best tree, label its arcs."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple, Self

import torch
from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.graph.doubles import Labeller, doubled, without_doubles
from nparse.decoders.single_labels import SINGLE, kind_of, never_doubled
from nparse.decoders.tree import TreeDecoder, Trees, allowed_labels
from nparse.nn.losses import at, cross_entropy, mask_padding
from nparse.sentences.sentence import Sentence
from nparse.trees import is_projective
from nparse.trees.distribution import TreeScores

Algorithm = Literal["cle", "eisner", "auto"]
_MARGINS = [0, 0.5, 1, 2, 3, 4, 6, 8, 12, 1000]
_TEMPERATURES = [1.2**power for power in range(-7, 10)]


class GraphScores(NamedTuple):
    """``arcs`` is ``[batch, dependent, head]``; ``labels`` maps heads to ``[batch, n + 1, labels]`` scores.

    Labels are scored only for the arcs asked for, which costs n times less than scoring them all.
    """

    arcs: Tensor
    labels: Labeller


class GraphDecoder(TreeDecoder):
    """A subclass supplies ``score``, and gets a cross-entropy loss, decoding and probabilities.

    Attributes:
        learns_soft_targets: a student's losses, which are on arc scores, suit it.
        kinds: for each label, 0, or the number of its kind if a head takes only one dependent of that.
        temperatures: divide arc and label scores where probabilities are wanted; trees do not depend on them.
        margin: with the algorithm ``auto``, a tree with crossing arcs must beat the best projective one by
            this.
    """

    learns_soft_targets = True
    builds_several_roots = True
    temperatures: Tensor
    margin: Tensor
    kinds: Tensor | None

    def __init__(self, algorithm: Algorithm = "cle") -> None:
        super().__init__()
        self.algorithm = algorithm
        self.register_buffer("temperatures", torch.ones(2))
        if algorithm == "auto":
            self.choose_by_margin()

    @classmethod
    def collect_classes(cls, settings: Any, sentences: Sequence[Sentence]) -> dict[str, tuple[str, ...]]:
        return super().collect_classes(settings, sentences) | {SINGLE: never_doubled(sentences)}

    @classmethod
    def build(cls, settings: Any, input_size: int, vocabulary: Vocabulary) -> Self:
        decoder, ids = super().build(settings, input_size, vocabulary), vocabulary.class_ids.get(SINGLE, {})
        kinds = torch.tensor([0, *(ids.get(kind_of(label), -1) + 1 for label in vocabulary.labels[1:])])
        decoder.register_buffer("kinds", kinds if ids else None, persistent=False)
        return decoder

    @property
    def sums_over_its_trees(self) -> bool:
        """Whether its marginals cover every tree that it may give, and so can be its vote."""
        return not self.pseudo_projective

    def choose_by_margin(self) -> None:
        self.algorithm, self.calibration_sentences = "auto", 2000
        self.register_buffer("margin", torch.zeros(()))

    @abstractmethod
    def score(self, vectors: Tensor, batch: Batch) -> GraphScores: ...

    def trees_of(self, arcs: Tensor, batch: Batch) -> TreeScores:
        return TreeScores(
            arcs, batch.lengths, self.algorithm == "eisner", single_root=self.vocabulary.single_root
        )

    def tree_scores(self, vectors: Tensor, batch: Batch) -> tuple[TreeScores, Labeller]:
        """A decoder that scores more than arcs replaces this."""
        arcs, labels = self.score(vectors, batch)
        return self.trees_of(arcs, batch), labels

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        arcs, labels = self.score(vectors, batch)
        return cross_entropy(mask_padding(arcs, batch.lengths), batch.gold.heads, batch.mask) + label_loss(
            labels, batch
        )

    def best_heads(self, trees: TreeScores) -> Tensor:
        return trees.best()

    def search(self, trees: TreeScores) -> Tensor:
        if self.algorithm != "auto":
            return self.best_heads(trees)
        heads, projective = self.rivals(trees)
        if projective is heads:
            return heads
        return heads.where(_lead(trees, heads, projective) >= self.margin, projective)

    def rivals(self, trees: TreeScores) -> tuple[Tensor, Tensor]:
        """Return the trees between which ``auto`` chooses: the best of all, and the best projective ones."""
        heads = self.best_heads(trees)
        if not (crosses := ~is_projective(heads, trees.lengths)).any():
            return heads, heads
        # The other sentences count as empty, and so cost no search.
        projective = self.best_heads(replace(trees, lengths=trees.lengths * crosses, projective=True))
        return heads, projective.where(crosses[:, None], heads)

    def decode(self, vectors: Tensor, batch: Batch) -> Trees:
        trees, labels = self.tree_scores(vectors, batch)
        heads = self.search(trees)
        best = Trees(heads, allowed_labels(labels(heads), heads).argmax(2))
        return best if self.kinds is None else self._without_doubles(best, self.kinds, vectors, batch)

    def _without_doubles(self, best: Trees, kinds: Tensor, vectors: Tensor, batch: Batch) -> Trees:
        """Few trees have any, so only those are scored again."""
        heads, labels, _ = best
        if len(rows := doubled(heads, kinds[labels], batch.lengths).any(1).nonzero()[:, 0]):
            trees, labeller = self.tree_scores(vectors[rows], batch.select(rows))
            heads[rows], labels[rows] = without_doubles(
                trees.arcs, labeller, heads[rows], labels[rows], trees.lengths, kinds
            )
        return best

    def decode_with_confidence(self, vectors: Tensor, batch: Batch) -> tuple[Trees, Tensor]:
        trees, (arcs, labels) = self.decode(vectors, batch), self.probabilities(vectors, batch)
        return trees, at(arcs, trees.heads) * at(labels(trees.heads), trees.labels)

    def probabilities(self, vectors: Tensor, batch: Batch) -> GraphScores:
        """Return exact arc marginals over the trees it can give, and label probabilities given the heads."""
        trees, labels = self.tree_scores(vectors, batch)
        return GraphScores((trees / self.temperatures[0]).marginals(), self.label_probabilities(labels))

    def label_probabilities(self, labels: Labeller) -> Labeller:
        return lambda heads: allowed_labels(labels(heads) / self.temperatures[1], heads).softmax(2)

    def calibrate(self, batches: Iterable[tuple[Tensor, Batch]]) -> None:
        """Choose the two temperatures that best predict the gold arcs and labels (Guo et al. 2017).

        With the algorithm ``auto``, also choose the margin that gets most heads right.
        """
        temperatures, margins = (self.temperatures.new_tensor(each) for each in (_TEMPERATURES, _MARGINS))
        likelihoods, right_heads = temperatures.new_zeros(2, len(temperatures)), torch.zeros_like(margins)
        for vectors, batch in batches:
            trees, labels = self.tree_scores(vectors, batch)
            gold = torch.stack([batch.gold.heads, batch.gold.labels])
            counted, (gold_heads, gold_labels) = (gold >= 0) & batch.mask, gold.clamp(min=0)
            if self.algorithm == "auto":
                heads, projective = self.rivals(trees)
                chosen = heads.where(_lead(trees, heads, projective) >= margins[:, None, None], projective)
                right_heads += (chosen == gold[0]).sum((1, 2))
            label_scores = allowed_labels(labels(gold_heads), gold_heads)
            for index, temperature in enumerate(temperatures):
                of_arcs = at((trees / temperature).marginals(), gold_heads)
                of_labels = at((label_scores / temperature).softmax(2), gold_labels)
                # The floor keeps arcs that the parser cannot give at all from deciding the choice.
                likelihoods[:, index] += (
                    torch.stack([of_arcs, of_labels]).clamp(min=1e-4).log() * counted
                ).sum((1, 2))
        self.temperatures.copy_(temperatures[likelihoods.argmax(1)])
        if self.algorithm == "auto":
            self.margin.copy_(margins[right_heads.argmax()])


def label_loss(labels: Labeller, batch: Batch) -> Tensor:
    return cross_entropy(labels(batch.gold.heads.clamp(min=0)), batch.gold.labels, batch.mask)


def _lead(trees: TreeScores, heads: Tensor, others: Tensor) -> Tensor:
    """Return ``[batch, 1]``: by how much some trees outscore others."""
    return (trees.of(heads) - trees.of(others))[:, None]
