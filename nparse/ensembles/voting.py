"""Majority, switching and reparsing (Sagae and Lavie 2006), on whole batches."""

from collections.abc import Sequence
from typing import Literal

import torch
from torch import Tensor

from nparse.ensembles.votes import Vote, Votes
from nparse.nn.losses import at
from nparse.trees import is_tree
from nparse.trees.distribution import TreeScores

Method = Literal["majority", "switching", "cle", "eisner"]
_TIE_BREAK = 1e-9


class VoteTotals:
    """The weighted sum of some voters' votes.

    Args:
        weights: ``[voters, batch, n + 1]``, each voter's weight for each word.

    Attributes:
        arcs: ``[batch, dependent, head]`` total weights.
        total: ``[batch, n + 1]`` weight of all voters.
    """

    def __init__(self, votes: Votes, voters: Sequence[Vote], weights: Tensor) -> None:
        self.votes, self.voters = votes, voters
        # Each voter gets a little more than all later ones together, so the earliest wins a tie.
        ranks = torch.arange(len(voters), device=weights.device, dtype=torch.float64)
        self.weights = weights.double() + (_TIE_BREAK * 0.5**ranks)[:, None, None]
        self.total = self.weights.sum(0)
        self.arcs = torch.zeros_like(voters[0].arcs, dtype=torch.float64)
        for vote, weight in zip(voters, self.weights, strict=True):
            self.arcs.addcmul_(vote.arcs, weight[:, :, None])

    def arc_scores(self) -> Tensor:
        """Return what reparsing maximises."""
        return self.arcs

    def labels(self, heads: Tensor) -> Tensor:
        """Return ``[batch, n + 1, labels]`` weights of the labels that these arcs may have.

        Each voter counts as far as it proposed the arc. Where that leaves nothing, all count alike.
        """
        proposed, anywhere = self.arcs.new_zeros(2, *heads.shape, len(self.votes.labels))
        for vote, weight in zip(self.voters, self.weights, strict=True):
            weighted = vote.labels(heads) * weight[:, :, None]
            anywhere += weighted
            proposed.addcmul_(weighted, at(vote.arcs, heads)[:, :, None])
        for table in (proposed, anywhere):
            table.masked_fill_(self.votes.reserved, 0)
        between_words = proposed.where(proposed.any(2, keepdim=True), anywhere * _TIE_BREAK)
        from_root = torch.zeros_like(proposed).scatter_(
            2, self.votes.roots.expand_as(heads)[:, :, None], self.arcs[:, :, :1].clamp(min=_TIE_BREAK)
        )
        return from_root.where(heads[:, :, None] == 0, between_words)

    def decide(self, method: Method) -> tuple[Tensor, Tensor, Tensor]:
        """Return ``[batch, n + 1]`` heads, labels, and the share of the vote that each such pair has."""
        if method == "majority":
            return self._majority()
        if method == "switching":
            heads, chosen = self._switch()
            table = self.labels(heads)
            misplaced = (heads == 0) | self.votes.reserved[:, 0].gather(1, chosen)
            labels = table.argmax(2).where(misplaced, chosen)
        else:
            heads = TreeScores(self.arc_scores(), self.votes.lengths, method == "eisner").best()
            table = self.labels(heads)
            labels = table.argmax(2)
        return heads, labels, at(table, labels) / self.total

    def _trees(self) -> Tensor:
        """``[voters, 2, batch, n + 1]``"""
        return torch.stack([vote.tree for vote in self.voters if vote.tree is not None])

    def _majority(self) -> tuple[Tensor, Tensor, Tensor]:
        trees = self._trees()
        support = ((trees[:, None] == trees).all(2) * self.weights).sum(1)
        most, winners = support.max(0)
        heads, labels = trees.gather(0, winners.expand(1, 2, -1, -1))[0]
        return heads, labels, most / self.total

    def _switch(self) -> tuple[Tensor, Tensor]:
        """Take the majority's tree, else the first voter's. If that is no tree either, reparse."""
        lengths, first = self.votes.lengths, self._trees()[0]
        tree = torch.stack(self._majority()[:2])
        tree = tree.where(is_tree(tree[0], lengths)[:, None], first)
        well_formed = is_tree(tree[0], lengths)
        if not well_formed.all():
            tree = tree.where(well_formed[:, None], torch.stack(self.decide("cle")[:2]))
        return tree[0], tree[1]
