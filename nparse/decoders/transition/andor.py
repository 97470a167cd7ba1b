"""The globally normalised transition parser (Andor et al. 2016)."""

from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor, nn

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.transition.children import INNER, OUTER, SECOND, ChildrenTemplate
from nparse.decoders.transition.features import FeatureDecoder, FeatureLayer
from nparse.nn.layers import Dropout
from nparse.settings import Amount, Positive, Rate, Size
from nparse.transitions import ArcStandard, Beam
from nparse.transitions.system import IDLE


class AndorTemplate(ChildrenTemplate):
    """The 52 features: as Chen and Manning's, with s3 and b3, and siblings in place of second children."""

    window = 4
    word_features = 20

    def seconds(self, children: Tensor, nothing: int) -> Tensor:
        """The neighbour of an only child on one side is the innermost child on the other."""
        only_child = (children[:, :, OUTER] != nothing) & (children[:, :, SECOND] == nothing)
        return children[:, :, INNER].flip(2).where(only_child, children[:, :, SECOND])


class _Step(NamedTuple):
    """One step of the search in training. Place 0 follows gold, and the others are the beam."""

    features: Tensor  # [batch * places, features] of the states that were extended
    parents: Tensor  # [batch, places]
    actions: Tensor  # [batch, places]
    compared: Tensor  # [batch, places] the paths of this step's loss term, if it has one
    restarted: Tensor  # [batch, 1]


class AndorDecoder(FeatureDecoder, name="andor"):
    """Two ReLU layers, trained first action by action, then on whole paths with a beam and early update."""

    stages = ("local", "global")
    is_global: Tensor

    @dataclass(frozen=True)
    class Settings:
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
        run = self.system.gold_run(batch.lengths, batch.gold.heads, batch.gold.labels)
        scorer = self.scorer(vectors, batch)
        start = self.system.start(batch.lengths, vectors.shape[1])
        beam = Beam(self.system, scorer, start, self.beam + 1, normalized=False)
        is_gold = torch.arange(self.beam + 1, device=vectors.device) == 0
        steps = []
        for step, (_, gold) in enumerate(run, 1):
            extensions = beam.extensions()
            gold_total = extensions[:, 0].gather(1, gold)
            extensions[:, 0].scatter_(1, gold, -torch.inf)
            totals, parents, actions = beam.best(extensions, self.beam)
            fell = (totals[:, -1:] >= gold_total) & (gold != IDLE)
            totals[:, -1:] = totals[:, -1:].where(fell, -torch.inf)  # Otherwise gold holds that place.
            totals = torch.cat([gold_total, totals], 1)
            alive = totals > -torch.inf
            parents = torch.cat([torch.zeros_like(gold), parents], 1) * alive
            actions = torch.cat([gold, actions], 1).where(alive, gold)
            closed = fell | (step == 2 * batch.lengths[:, None])
            steps.append(_Step(scorer.features, parents, actions, alive & closed, closed))
            beam.advance(totals.masked_fill(closed & ~is_gold, -torch.inf), parents, actions)
        return steps

    def _path_loss(self, vectors: Tensor, steps: list[_Step]) -> Tensor:
        """Score again, with gradients, just the states on compared paths; sum log Z - gold over the terms."""
        needed, wanted = [], torch.zeros_like(steps[0].parents)
        for step in reversed(steps):
            on_path = torch.where(step.restarted, step.compared, wanted > 0)
            wanted = torch.zeros_like(wanted).scatter_add_(1, step.parents, on_path.long())
            needed.append(wanted > 0)
        is_needed = torch.stack(needed[::-1])
        features, parents, actions, compared, restarted = (
            torch.stack(column) for column in zip(*steps, strict=True)
        )
        scores = self.finish(self.first(vectors, features[is_needed.flatten(1)])).float()
        rows = (is_needed.flatten().cumsum(0) - 1).clamp(min=0).view_as(parents).gather(2, parents)
        totals, history = scores.new_zeros(parents.shape[1:]), []
        for gains, step in zip(scores[rows, actions].unbind(0), steps, strict=True):
            totals = totals.gather(1, step.parents) + gains
            history.append(totals)
            totals = totals.masked_fill(step.restarted, 0)
        closed = restarted[:, :, 0]
        paths = torch.stack(history)[closed].masked_fill(~compared[closed], -torch.inf)
        return (paths.logsumexp(1) - paths[:, 0]).sum()
