"""The globally normalised transition parser (Andor et al. 2016).

https://arxiv.org/abs/1603.06042
"""

from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor, nn

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.transition.children import INNER, OUTER, SECOND, ChildrenTemplate
from nparse.decoders.transition.features import FeatureDecoder, FeatureLayer
from nparse.decoders.tree import TreeSettings
from nparse.nn.layers import Dropout
from nparse.settings import Amount, Positive, Rate, Size
from nparse.transitions import ArcStandard, Beam
from nparse.transitions.actions import IDLE


class AndorTemplate(ChildrenTemplate):
    """The 52 features: as Chen and Manning's, with s3 and b3, and siblings in place of second children."""

    window = 4
    word_features = 20

    def seconds(self, children: Tensor, nothing: int) -> Tensor:
        """The neighbour of an only child on one side is the innermost child on the other."""
        only_child = (children[:, :, OUTER] != nothing) & (children[:, :, SECOND] == nothing)
        return children[:, :, INNER].flip(2).where(only_child, children[:, :, SECOND])


class _Step(NamedTuple):
    """One step of the search in training. Hypothesis 0 follows gold, and the others are the beam.

    A *contest* between gold and its rivals ends when gold falls off the beam or is complete.
    """

    features: Tensor  # [batch * hypotheses, features] of the states that were extended
    parents: Tensor  # [batch, hypotheses]
    actions: Tensor  # [batch, hypotheses]
    alive: Tensor  # [batch, hypotheses]
    ends_contest: Tensor  # [batch, 1]


class _Paths(NamedTuple):
    """``[steps, batch, hypotheses]``: at each step, the paths of the contest that is under way."""

    states: Tensor  # the hypothesis that each path extended
    actions: Tensor
    present: Tensor


def _trace_back(steps: list[_Step]) -> _Paths:
    """Follow the back-pointers from the end of each contest to its start."""
    everyone = torch.arange(steps[0].parents.shape[1], device=steps[0].parents.device)
    hypotheses, present, traced = everyone, torch.zeros_like(steps[0].alive), []
    for step in reversed(steps):
        hypotheses = everyone.where(step.ends_contest, hypotheses)
        present = step.alive.where(step.ends_contest, present)
        actions, hypotheses = step.actions.gather(1, hypotheses), step.parents.gather(1, hypotheses)
        traced.append((hypotheses, actions, present))
    return _Paths(*map(torch.stack, zip(*reversed(traced), strict=True)))


class AndorDecoder(FeatureDecoder, name="andor"):
    """Two ReLU layers, trained first action by action, then on whole paths with a beam and early update."""

    stages = ("local", "global")
    is_global: Tensor

    @dataclass(frozen=True)
    class Settings(TreeSettings):
        """
        Attributes:
            size: of the two hidden layers.
            label_size: of the embeddings of labels.
            dropout: in the network that scores actions.
            beam: the width of the search; 1 is greedy.
            anchor: the weight of a penalty on the squared log-partition, in the local stage.
            fresh_output: begin the global stage with a new output layer.
            initial_deviation: of the first weights; by default torch chooses them.
        """

        size: Size = 512
        label_size: Size = 32
        dropout: Rate = 0.0
        beam: Size = 16
        anchor: Amount = 0.0
        fresh_output: bool = False
        initial_deviation: Positive | None = None

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        labels = len(vocabulary.labels)
        super().__init__(ArcStandard(labels), settings.beam)
        self.settings, self.anchor = settings, settings.anchor
        self.first = FeatureLayer(AndorTemplate, input_size, settings.size, labels, settings.label_size)
        self.second = nn.Linear(settings.size, settings.size)
        self.output = nn.Linear(settings.size, self.system.actions)
        self.dropout = Dropout(settings.dropout)
        self.register_buffer("is_global", torch.tensor(False))
        if settings.initial_deviation:
            for layer, bias in ((self.first.linear, 0.2), (self.second, 0.2), (self.output, 0.0)):
                nn.init.normal_(layer.weight, std=settings.initial_deviation)
                nn.init.constant_(layer.bias, bias)

    @property
    def locally_normalized(self) -> bool:
        return not self.is_global

    def enter_stage(self, stage: str) -> None:
        self.is_global.fill_(stage == "global")
        if stage == "global" and self.settings.fresh_output:
            nn.init.normal_(self.output.weight, std=1e-4)
            nn.init.zeros_(self.output.bias)

    def template(self, batch: Batch) -> AndorTemplate:
        return AndorTemplate(self.system, batch)

    def finish(self, hidden: Tensor) -> Tensor:
        return self.output(self.dropout(self.second(self.dropout(hidden.relu())).relu()))

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        if self.locally_normalized:
            return super().loss(vectors, batch)
        self.dropout.eval()  # Rivals are those that parsing would meet; only their comparison has dropout.
        with torch.no_grad():
            steps = self._search(vectors, batch)
        self.dropout.train(self.training)
        return self._path_loss(vectors, steps) / batch.mask.sum()

    def _search(self, vectors: Tensor, batch: Batch) -> list[_Step]:
        """Search until gold leaves the beam or ends; after an early update, start afresh from gold."""
        scorer = self.scorer(vectors, batch)
        start = self.system.start(batch.lengths, vectors.shape[1])
        beam = Beam(self.system, scorer, start, self.beam + 1, normalized=False)
        is_gold = torch.arange(self.beam + 1, device=vectors.device) == 0
        steps = []
        for step, gold in enumerate(batch.gold.actions.split(1, 1), 1):
            extensions = beam.extensions()
            gold_total = extensions[:, 0].gather(1, gold)
            extensions[:, 0].scatter_(1, gold, -torch.inf)
            totals, parents, actions = beam.best(extensions, self.beam)
            fell = (totals[:, -1:] >= gold_total) & (gold != IDLE)
            totals[:, -1:] = totals[:, -1:].where(fell, -torch.inf)  # Otherwise gold is one of the beam.
            totals = torch.cat([gold_total, totals], 1)
            alive = totals > -torch.inf
            parents = torch.cat([torch.zeros_like(gold), parents], 1) * alive
            actions = torch.cat([gold, actions], 1).where(alive, gold)
            ends_contest = fell | (step == 2 * batch.lengths[:, None])
            steps.append(_Step(scorer.features, parents, actions, alive, ends_contest))
            beam.advance(totals.masked_fill(ends_contest & ~is_gold, -torch.inf), parents, actions)
        return steps

    def _path_loss(self, vectors: Tensor, steps: list[_Step]) -> Tensor:
        """Score again, with gradients, just the states on those paths; sum log Z - gold over the contests."""
        states, actions, present = _trace_back(steps)
        count, batch, width = states.shape
        rows = torch.arange(count * batch, device=states.device).view(count, batch, 1) * width + states
        needed, inverse = rows[present].unique(return_inverse=True)
        features = torch.cat([step.features for step in steps])[needed]
        scores = self.finish(self.first(vectors, features)).float()
        gains = scores.new_full(states.shape, -torch.inf).masked_scatter(
            present, scores[inverse, actions[present]]
        )
        # Sentence by sentence, each step belongs to the contest that ends next.
        under_way = present[:, :, 0].T
        ends = torch.cat([step.ends_contest for step in steps], 1)[under_way].long()
        totals = gains.new_zeros(int(ends.sum()), width)
        totals = totals.index_add(0, ends.cumsum(0) - ends, gains.transpose(0, 1)[under_way])
        return (totals.logsumexp(1) - totals[:, 0]).sum()
