"""The labelled linear Eisner parser (Schiehlen 2007), with passive-aggressive updates."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

import torch
from torch import Tensor
from torch.nn import functional

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.graph.arc_features import ABSENT, ArcFeatures, FeaturesOf
from nparse.decoders.graph.base import Algorithm, GraphDecoder, GraphScores
from nparse.decoders.tree import TreeSettings, allowed_labels
from nparse.nn.devices import scale_for
from nparse.nn.losses import wrong_head_costs
from nparse.settings import Amount, Bounds

_ARCS_AT_ONCE = 1 << 14
_SCALE = 8.0
"""Brings the scores, whose margins are fractions, into the range where they can be calibrated."""


class SchiehlenDecoder(GraphDecoder, name="schiehlen"):
    """Each feature has a weight for each label, and an arc scores what its best label does.

    A feature's weights lie in a row from its slot on: first one that all labels share, then each label's.
    """

    differentiable = False
    reads_symbols = True
    learns_partial_trees = True
    learns_soft_targets = False
    averaged: Tensor

    @dataclass(frozen=True)
    class Settings(TreeSettings):
        """
        Attributes:
            features: templates, as ``docs/models.md`` describes them.
            bits: the table of hashed weights has 2 to this power.
            shared: the value of a further copy of each feature, whose weight all labels share.
            cost: what training adds to the score of each wrong head.
            algorithm: the search: ``cle``, ``eisner``, or ``auto``, which chooses for each sentence.
        """

        features: tuple[str, ...]
        bits: Annotated[int, Bounds("a whole number from 8 to 28", 8, 29)] = 22
        shared: Amount = 1.0
        cost: Amount = 0.0
        algorithm: Algorithm = "eisner"

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings.algorithm)
        self.settings, self.projective = settings, settings.algorithm == "eisner"
        self.features = ArcFeatures(settings.features, 1 << settings.bits)
        self.register_buffer("averaged", torch.zeros((1 << settings.bits) + len(vocabulary.labels)))

    def score(self, vectors: Tensor, batch: Batch) -> GraphScores:
        arcs, labels = self._score(self.averaged, self.features(vectors), batch)
        return GraphScores(_SCALE * arcs, lambda heads: _SCALE * labels(heads))

    def _score(self, weights: Tensor, features: FeaturesOf, batch: Batch) -> GraphScores:
        count, size = batch.mask.shape
        rows = weights.unfold(0, 1 + len(self.vocabulary.labels), 1)

        def labels(dependents: Tensor, heads: Tensor) -> Tensor:
            # With a padding index torch reads the overlapping rows in place, and does not copy them apart.
            sums = functional.embedding_bag(
                features(dependents, heads).flatten(0, 1), rows, mode="sum", padding_idx=ABSENT
            )
            return allowed_labels(
                (self.settings.shared * sums[:, :1] + sums[:, 1:]).unflatten(0, heads.shape), heads
            )

        pairs = torch.arange(size * size, device=weights.device).expand(count, -1)
        blocks = pairs.split(max(1, scale_for(pairs.device, _ARCS_AT_ONCE) // count), 1)
        arcs = torch.cat([labels(block // size, block % size).amax(2) for block in blocks], 1)
        return GraphScores(arcs.view(count, size, size), lambda heads: labels(pairs[:, :size], heads))

    def learn_epoch(self, batches: Iterable[tuple[Tensor, Batch]]) -> float:
        """Return the share of wrong words. The weights that parse are the mean of those after each step."""
        state = self.working_tensors
        if not state:
            state |= {"weights": self.averaged.clone(), "lags": torch.zeros_like(self.averaged)}
            state["steps"] = self.averaged.new_zeros(())
        wrong = words = 0
        for symbols, batch in batches:
            slots, changes, errors = self._update(state["weights"], self.features(symbols), batch)
            state["weights"].index_add_(0, slots, changes)
            state["lags"].index_add_(0, slots, changes * state["steps"])
            state["steps"] += 1
            wrong, words = wrong + int(errors.sum()), words + int(batch.mask.sum())
        self.averaged.copy_(state["weights"] - state["lags"] / state["steps"].clamp(min=1))
        return wrong / max(words, 1)

    def _update(self, weights: Tensor, features: FeaturesOf, batch: Batch) -> tuple[Tensor, Tensor, Tensor]:
        """Return the slots to change, their changes, and the ``[batch]`` counts of wrong words."""
        (arcs, labels), given = self._score(weights, features, batch), batch.gold
        costs = self.settings.cost * wrong_head_costs(given.heads)
        heads = self.trees_of(arcs + costs, batch).best()
        gold_heads = self.trees_of(arcs, batch).completed(given.heads)
        predicted = heads, labels(heads).argmax(2)
        gold = gold_heads, given.labels.where(given.labels >= 0, labels(gold_heads).argmax(2))
        is_wrong = ((predicted[0] != gold[0]) | (predicted[1] != gold[1])) & batch.mask
        rewards = self._counts(features, *gold, is_wrong, 1)
        penalties = self._counts(features, *predicted, is_wrong, -1)
        sentences, slots, values = map(torch.cat, zip(rewards, penalties, strict=True))
        errors = is_wrong.sum(1)
        return *passive_aggressive(weights, sentences, slots, values, (errors / batch.lengths).sqrt()), errors

    def _counts(
        self, features: FeaturesOf, heads: Tensor, labels: Tensor, chosen: Tensor, sign: int
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Return the sentence, slot and value of each feature of the chosen words' arcs."""
        slots = features(torch.arange(heads.shape[1], device=heads.device).expand_as(heads), heads)
        sentences, words, numbers = ((slots != ABSENT) & chosen[:, :, None]).nonzero().unbind(1)
        shared = slots[sentences, words, numbers]
        values = self.averaged.new_tensor([self.settings.shared, 1]).repeat_interleave(len(shared))
        return sentences.repeat(2), torch.cat([shared, shared + 1 + labels[sentences, words]]), sign * values


def passive_aggressive(
    weights: Tensor, sentences: Tensor, slots: Tensor, values: Tensor, margins: Tensor
) -> tuple[Tensor, Tensor]:
    """Return slots and changes: for each sentence, the least that lets gold lead by its ``[batch]`` margin.

    This is the update of Crammer et al. (2006). The three lists give the features of gold, and negated those
    of the prediction. Slots may repeat.
    """
    keys, inverse = (sentences * len(weights) + slots).unique(return_inverse=True)
    differences = values.new_zeros(len(keys)).index_add_(0, inverse, values)
    sentences, slots = keys // len(weights), keys % len(weights)
    leads = torch.zeros_like(margins).index_add_(0, sentences, weights[slots] * differences)
    norms = torch.zeros_like(margins).index_add_(0, sentences, differences.square())
    return slots, differences * ((margins - leads).relu() / norms.clamp(min=1e-9))[sentences]
