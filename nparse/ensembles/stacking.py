"""``weights=fitted``: a log-linear model of which head and label are right, given what each voter says.

This is stacked generalisation (Wolpert 1992). Voters share most of their weights, so a small dev set is
enough.
"""

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from nparse.batches.padding import pad_column, pad_heads
from nparse.ensembles.voting import VoteTotals
from nparse.sentences.sentence import Sentence
from nparse.trees.scores import word_mask

FEATURES = 6
_HEADS, _CANDIDATES = 4, 12
_FLOOR = 0.001
"""Under the logarithm of a probability, so that no voter has a veto."""
_SHARED_PENALTY, _OWN_PENALTY = 3.0, 100.0
_FALLBACK = 1e-6


class Candidates(NamedTuple):
    """Each word's likeliest arcs, as ``[batch, n + 1, candidates]``.

    Attributes:
        features: with ``[voters, FEATURES]`` more: each voter's probability of the head, of the label and of
            both, and the logarithms of those.
    """

    heads: Tensor
    labels: Tensor
    possible: Tensor
    features: Tensor

    @classmethod
    def of(cls, totals: VoteTotals) -> "Candidates":
        votes, voters, count = totals.votes, totals.voters, len(totals.votes.labels)
        support, heads = totals.arcs.topk(min(_HEADS, totals.arcs.shape[2]))
        from_root = (heads == 0)[..., None]
        is_root_label = torch.arange(count, device=heads.device) == votes.roots[:, :, None, None]
        possible = (
            torch.where(from_root, is_root_label, ~votes.reserved[:, :, None]) & (support > 0)[..., None]
        )
        arcs = torch.stack([vote.arcs.gather(2, heads).float() for vote in voters], 3)
        labels = torch.stack(
            [torch.stack(list(map(vote.labels, heads.unbind(2))), 2).float() for vote in voters], 4
        )
        labels = torch.where(from_root[..., None], is_root_label[..., None], labels)
        promise = ((arcs.mean(3, keepdim=True) + 0.02) * labels.mean(4)).where(possible, 0).flatten(2)
        promise, pairs = promise.topk(min(_CANDIDATES, promise.shape[2]))
        chosen = pairs[..., None].expand(-1, -1, -1, len(voters))
        arcs, labels = arcs.gather(2, chosen // count), labels.flatten(2, 3).gather(2, chosen)
        shares = torch.stack([arcs, labels, arcs * labels], 4)
        features = torch.cat([shares, (shares / _FLOOR).log1p() / 4], 4)
        return cls(heads.gather(2, pairs // count), pairs % count, promise > 0, features)


class FittedTotals(VoteTotals):
    """The model's probabilities in place of the votes. Those still decide about arcs that are no candidates.

    Args:
        coefficients: ``[voters, FEATURES]``.
    """

    def __init__(self, plain: VoteTotals, coefficients: Tensor) -> None:
        self.votes, self.plain, self.candidates = plain.votes, plain, Candidates.of(plain)
        heads, _, possible, features = self.candidates
        scores = (features * coefficients).sum((3, 4)).double()
        self.probabilities = scores.masked_fill(~possible, -1e9).softmax(2) * possible
        self.arcs = (plain.arcs * _FALLBACK).scatter_add(2, heads, self.probabilities)
        self.total = self.arcs.sum(2).clamp(min=_FALLBACK)

    def arc_scores(self) -> Tensor:
        """An arc counts only if its label is right too, so it scores as its best label does."""
        return (self.plain.arcs * _FALLBACK).scatter_reduce(
            2, self.candidates.heads, self.probabilities, "amax"
        )

    def labels(self, heads: Tensor) -> Tensor:
        agreeing = self.probabilities * (self.candidates.heads == heads[:, :, None])
        return (self.plain.labels(heads) * _FALLBACK).scatter_add(2, self.candidates.labels, agreeing)


def fit(batches: Sequence[tuple[VoteTotals, Sequence[Sentence]]], accuracies: Sequence[float]) -> Tensor:
    """Return the ``[voters, FEATURES]`` coefficients that best predict the gold arcs.

    Each is a part that all voters share, one that grows with a voter's accuracy, one for giving
    probabilities, and a part of its own, which is penalised most.
    """
    features, possible, right = map(torch.cat, zip(*(_examples(*batch) for batch in batches), strict=True))
    skill = features.new_tensor(accuracies).logit(0.01)
    is_soft = features.new_tensor([vote.tree is None for vote in batches[0][0].voters])
    traits = torch.stack([torch.ones_like(skill), 3 * (skill - skill.mean()), is_soft], 1)
    loadings = torch.cat(
        [traits / _SHARED_PENALTY**0.5, torch.diag(torch.ones_like(skill)) / _OWN_PENALTY**0.5], 1
    )
    basis = torch.kron(loadings, torch.eye(FEATURES, device=features.device)).double()
    inputs = features.flatten(2).double() @ basis
    # The prior is a plain weighted vote, which is what remains if dev says nothing.
    prior = (
        skill.sigmoid()[:, None] * (torch.arange(FEATURES, device=skill.device) == 2) / len(skill)
    ).double()
    offsets = (features.flatten(2).double() @ prior.flatten()).masked_fill(~possible, -torch.inf)
    return (prior + (basis @ _newton(inputs, offsets, right)).view_as(prior)).float()


def _examples(totals: VoteTotals, gold: Sequence[Sentence]) -> tuple[Tensor, Tensor, Tensor]:
    """Return features, possible and right candidates, for the words whose gold arc is among them."""
    heads, labels, possible, features = Candidates.of(totals)
    votes = totals.votes
    gold_heads, lengths = pad_heads(gold, votes.device)
    gold_labels = pad_column(gold, "deprel", votes.label_ids, votes.device)
    right = (heads == gold_heads[:, :, None]) & (labels == gold_labels[:, :, None]) & possible
    words, missing = word_mask(lengths, heads.shape[1]) & right.any(2), _CANDIDATES - heads.shape[2]
    return (
        functional.pad(features[words], (0, 0, 0, 0, 0, missing)),
        functional.pad(possible[words], (0, missing)),
        functional.pad(right[words], (0, missing)),
    )


def _newton(inputs: Tensor, offsets: Tensor, right: Tensor) -> Tensor:
    """Fit a conditional logit to ``[words, candidates, weights]``, under a standard normal prior."""

    def loss(weights: Tensor) -> Tensor:
        return weights.square().sum() / 2 - (offsets + inputs @ weights).log_softmax(1)[right].sum()

    weights, identity = inputs.new_zeros(inputs.shape[2]), torch.eye(inputs.shape[2], device=inputs.device)
    for _ in range(15):
        probabilities = (offsets + inputs @ weights).softmax(1)[:, :, None]
        centred = inputs - (probabilities * inputs).sum(1, keepdim=True)
        curvature = (probabilities * centred).flatten(0, 1).T @ centred.flatten(0, 1) + identity
        step = torch.linalg.solve(curvature, centred[right].sum(0) - weights)
        weights = min(
            (weights + step / 2**halvings for halvings in range(4)), key=lambda each: float(loss(each))
        )
    return weights
