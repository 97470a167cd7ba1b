"""Exact transition parsing with two features, beside a graph parser (Shi, Huang and Lee 2017).

https://arxiv.org/abs/1708.09403
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.batches.batch import Batch, Targets
from nparse.batches.padding import pad_heads
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.graph.biaffine import BiaffineArcs
from nparse.decoders.graph.kg_graph import PairMLP
from nparse.decoders.tree import TreeDecoder, Trees, TreeSettings, allowed_labels
from nparse.errors import NparseError
from nparse.nn.classifier import WordClassifier
from nparse.nn.layers import Dense, with_one
from nparse.nn.losses import at, cross_entropy, tree_hinge, word_mean, wrong_head_costs
from nparse.sentences.sentence import Sentence
from nparse.settings import Amount, Rate, Size
from nparse.transitions import ArcEager, ArcHybrid
from nparse.transitions.exact import Run, best_run, oracle_run
from nparse.trees import eisner


class GraphScorer(nn.Module):
    """Biaffine arc scores, Eisner's algorithm and the structured hinge."""

    def __init__(self, inputs: int, size: int, layers: int, dropout: float) -> None:
        super().__init__()
        self.arcs = BiaffineArcs(inputs, size, "relu", dropout, layers)

    def heads(self, vectors: Tensor, batch: Batch) -> Tensor:
        return eisner(self.arcs(vectors), batch.lengths)

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        scores, gold = self.arcs(vectors), batch.gold.heads
        rival = eisner(scores + wrong_head_costs(gold), batch.lengths)
        return tree_hinge(lambda heads: at(scores, heads), rival, gold, batch.mask)


class RunScorer(nn.Module):
    """A biaffine score of s0 and b0 for each action, exact search, and the hinge against the oracle's run."""

    def __init__(self, inputs: int, size: int, layers: int, dropout: float, *, eager: bool) -> None:
        super().__init__()
        self.system = ArcEager(1) if eager else ArcHybrid(1)
        self.target_names = [f"{'eager' if eager else 'hybrid'}_{field}" for field in Run._fields]
        self.stack = Dense(inputs, size, "relu", dropout, layers)
        self.buffer = Dense(inputs, size, "relu", dropout, layers)
        self.empty_buffer = nn.Parameter(torch.zeros(inputs))
        self.actions = 4 if eager else 3
        self.bilinear = nn.Parameter(torch.zeros(self.actions, size + 1, size + 1))

    def tables(self, vectors: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        """Return the ``[batch, 2, s0, b0]`` push and pop scores that ``best_run`` takes."""
        positions = torch.arange(vectors.shape[1] + 1, device=vectors.device)
        at_end = (positions == lengths[:, None] + 1)[:, :, None]
        vectors = torch.where(
            at_end, self.empty_buffer.to(vectors.dtype), functional.pad(vectors, (0, 0, 0, 1))
        )
        by_action = with_one(self.stack(vectors)) @ self.bilinear.transpose(0, 1).flatten(1)
        scores = by_action.view(len(vectors), -1, self.bilinear.shape[2]) @ with_one(self.buffer(vectors)).mT
        shift, left, right, *reduce = scores.float().unflatten(1, (-1, self.actions)).unbind(2)
        if reduce:
            return torch.stack([shift, right], 1), torch.stack([left, *reduce], 1)
        return torch.stack([shift, shift], 1), torch.stack([left, right], 1)

    def heads(self, vectors: Tensor, batch: Batch) -> Tensor:
        return best_run(*self.tables(vectors, batch.lengths), batch.lengths).heads

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        pushes, pops = self.tables(vectors, batch.lengths)
        gold = batch.gold.heads
        costs = functional.pad(wrong_head_costs(gold), (0, 1, 0, 1))
        free = torch.zeros_like(costs)
        rival = best_run(
            pushes + torch.stack([free, costs.mT], 1), pops + torch.stack([costs, free], 1), batch.lengths
        )
        gold_scores = Run(*(getattr(batch.gold, name) for name in self.target_names)).scores(pushes, pops)
        return word_mean(rival.scores(pushes, pops) + (rival.heads != gold) - gold_scores, batch.mask)


class ShiDecoder(TreeDecoder, name="shi"):
    """Three scorers train together on one encoder. Their trees vote, Eisner reparses, and one MLP labels."""

    projective = True

    @dataclass(frozen=True)
    class Settings(TreeSettings):
        """
        Attributes:
            scorers: any of ``eager``, ``hybrid`` and ``graph``. Their trees vote.
            size: of the MLPs.
            layers: of the MLPs.
            dropout: in the MLPs.
            tag_loss: the weight of an extra loss on UPOS.
        """

        scorers: tuple[Literal["eager", "hybrid", "graph"], ...] = ("eager", "hybrid", "graph")
        size: Size = 128
        layers: Size = 2
        dropout: Rate = 0.0
        tag_loss: Amount = 1.0

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__()
        if not settings.scorers:
            raise NparseError("model.decoder.scorers is empty. Choose from eager, hybrid and graph.")
        shape = (input_size, settings.size, settings.layers, settings.dropout)
        self.voters: dict[str, GraphScorer | RunScorer] = {
            name: GraphScorer(*shape) if name == "graph" else RunScorer(*shape, eager=name == "eager")
            for name in settings.scorers
        }
        self.scorers = nn.ModuleDict(self.voters)
        self.labels = PairMLP(input_size, settings.size, len(vocabulary.labels), "relu")
        self.tag_loss = settings.tag_loss
        self.tagger = WordClassifier(input_size, len(vocabulary.upos))

    def gold_targets(self, sentences: Sequence[Sentence]) -> Sequence[Targets]:
        targets = [dict(each) for each in super().gold_targets(sentences)]
        for scorer in self.voters.values():
            if isinstance(scorer, RunScorer):
                run = oracle_run(scorer.system, *pad_heads(sentences, "cpu"))
                for name, rows in zip(scorer.target_names, run, strict=True):
                    for each, row in zip(targets, rows.tolist(), strict=True):
                        each[name] = row[: len(each["heads"])]
        return targets

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        gold = batch.gold
        loss = cross_entropy(self.labels(vectors, gold.heads), gold.labels, batch.mask)
        loss = loss + self.tag_loss * self.tagger.loss(vectors, gold.upos, batch.mask)
        return loss + sum(scorer.loss(vectors, batch) for scorer in self.voters.values())

    def decode(self, vectors: Tensor, batch: Batch) -> Trees:
        trees = [scorer.heads(vectors, batch) for scorer in self.voters.values()]
        heads = trees[0]
        if len(trees) > 1:
            votes = vectors.new_zeros(*heads.shape, heads.shape[1], dtype=torch.float64)
            for rank, tree in enumerate(trees):  # The first scorer wins ties.
                votes.scatter_add_(2, tree[:, :, None], torch.full_like(votes[:, :, :1], 1 - rank / 2**14))
            heads = eisner(votes, batch.lengths)
        return Trees(heads, allowed_labels(self.labels(vectors, heads), heads).argmax(2))
