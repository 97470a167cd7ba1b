"""Feed-forward scoring of configurations, from the words and labels at fixed points of stack and buffer."""

from abc import abstractmethod

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.batches.batch import Batch, Gold
from nparse.decoders.transition.base import TransitionDecoder, action_loss
from nparse.transitions import State
from nparse.transitions.actions import IDLE, legal_actions


class Template:
    """Reads features off states, keeping what it needs of their history in ``memory``.

    Features are ``[rows, features]``: for words, rows of ``FeatureLayer.word_rows``; for labels, 1 + their
    ids.
    """

    word_features: int
    label_features = 0

    def __init__(self, memory: Tensor) -> None:
        """``memory`` is ``[batch, n + 2, slots]``: positions of words, noted for each word."""
        self.memory = memory
        self.first_rows = torch.arange(len(memory), device=memory.device)[:, None] * memory.shape[1]

    @abstractmethod
    def read(self, state: State) -> Tensor: ...

    @abstractmethod
    def advance(self, state: State, actions: Tensor) -> None: ...

    def select(self, rows: Tensor) -> None:
        self.memory = self.memory.index_select(0, rows)
        self.first_rows = self.first_rows.index_select(0, rows)

    def recall(self, words: Tensor) -> Tensor:
        """Return the ``[rows, m, slots]`` memory of ``[rows, m]`` words."""
        return self.memory.gather(1, words[:, :, None].expand(-1, -1, self.memory.shape[2]))

    def note(self, word: Tensor, slots: Tensor) -> None:
        """Replace the memory of one word a row: ``[rows, 1]`` and ``[rows, slots]``."""
        self.memory.scatter_(1, word[:, :, None].expand(-1, -1, slots.shape[1]), slots[:, None])


class FeatureLayer(nn.Module):
    """An affine map of the vectors of a template's words and labels, laid end to end."""

    def __init__(
        self, template: type[Template], inputs: int, size: int, labels: int = 0, label_size: int = 0
    ) -> None:
        super().__init__()
        self.word_features, self.label_features = template.word_features, template.label_features
        self.nothing = nn.Parameter(torch.zeros(inputs))
        self.linear = nn.Linear(self.word_features * inputs + self.label_features * label_size, size)
        if self.label_features:
            self.labels = nn.Embedding(labels + 1, label_size)
            nn.init.normal_(self.labels.weight, std=0.3)

    def word_rows(self, vectors: Tensor) -> Tensor:
        """Return ``[batch * (n + 2), inputs]``: each sentence's vectors, then the one for "no word"."""
        return torch.cat([vectors, self.nothing.to(vectors.dtype).expand(len(vectors), 1, -1)], 1).flatten(
            0, 1
        )

    def forward(self, vectors: Tensor, features: Tensor) -> Tensor:
        """Return ``[rows, size]`` by one matrix product: the way for training."""
        inputs = functional.embedding(features[:, : self.word_features], self.word_rows(vectors)).flatten(1)
        if self.label_features:
            inputs = torch.cat(
                [inputs, self.labels(features[:, self.word_features :]).flatten(1).to(inputs.dtype)], 1
            )
        return self.linear(inputs)


class PrecomputedLayer:
    """The same layer, from the share of each word and label in each feature (Chen and Manning 2014).

    A step of a search then costs additions alone, however wide the beam.
    """

    def __init__(self, layer: FeatureLayer, vectors: Tensor, batch: Batch) -> None:
        weight, size = layer.linear.weight, layer.linear.out_features
        split = layer.word_features * vectors.shape[2]
        distinct, self.word_rows = _distinct_rows(layer.word_rows(vectors), batch)
        kinds = [(distinct, weight[:, :split], layer.word_features)]
        if layer.label_features:
            kinds.append((layer.labels.weight, weight[:, split:], layer.label_features))
        self.bias, self.counts = layer.linear.bias, [count for _, _, count in kinds]
        self.tables = []
        for rows, weights, count in kinds:
            by_feature = weights.view(size, count, -1).transpose(0, 1).flatten(0, 1)
            self.tables.append(functional.linear(rows, by_feature).view(-1, size).float())
        self.offsets = [torch.arange(count, device=vectors.device) for count in self.counts]

    def __call__(self, features: Tensor) -> Tensor:
        hidden: Tensor = self.bias
        words, *labels = features.split_with_sizes(self.counts, 1)
        for ids, table, offsets in zip(
            [self.word_rows.take(words), *labels], self.tables, self.offsets, strict=True
        ):
            hidden = functional.embedding_bag(offsets.add(ids, alpha=len(offsets)), table, mode="sum").add_(
                hidden
            )
        return hidden


def _distinct_rows(rows: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """Return rows and where each went. An encoder that sees no context gives like words one vector."""
    positions = torch.arange(len(rows), device=rows.device)
    kinds = functional.pad(batch.forms * len(batch.main_tags) + batch.tag_sets, (0, 1), value=-1)
    values, inverse = kinds.flatten().unique(return_inverse=True)
    distinct = rows.index_select(0, torch.empty_like(values).scatter_(0, inverse, positions))
    return (distinct, inverse) if torch.equal(distinct.index_select(0, inverse), rows) else (rows, positions)


class FeatureDecoder(TransitionDecoder):
    """A subclass supplies ``first``, ``template`` and ``finish``, and gets the static-oracle loss."""

    first: FeatureLayer
    anchor = 0.0

    @abstractmethod
    def template(self, batch: Batch) -> Template: ...

    @abstractmethod
    def finish(self, hidden: Tensor) -> Tensor:
        """Map the ``[rows, size]`` output of the first layer to ``[rows, actions]`` scores."""

    def scorer(self, vectors: Tensor, batch: Batch) -> "FeatureScorer":
        return FeatureScorer(self, vectors, batch)

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        features, allowed, actions = (each.to(vectors.device) for each in self._gold_steps(batch))
        scores = self.finish(self.first(vectors, features))
        return action_loss(scores, legal_actions(allowed, self.system.labels), actions, batch, self.anchor)

    def _gold_steps(self, batch: Batch) -> list[Tensor]:
        """Return the features, allowed moves and action of each of the oracle's steps.

        They need no weights, and a CPU takes such small steps faster than a GPU.
        """
        gold = Gold(actions=batch.gold.actions.cpu())
        batch = batch._replace(lengths=batch.lengths.cpu(), mask=batch.mask.cpu(), targets=gold)
        template, steps = self.template(batch), []
        for state, actions in self.gold_run(batch):
            steps.append((template.read(state), self.system.allowed(state), actions[:, 0]))
            template.advance(state, actions)
        columns = [torch.cat(column) for column in zip(*steps, strict=True)]
        live = columns[-1] != IDLE
        return [column[live] for column in columns]


class FeatureScorer:
    """Scores for a search; ``features`` holds those of the states last scored."""

    features: Tensor

    def __init__(self, decoder: FeatureDecoder, vectors: Tensor, batch: Batch) -> None:
        self.template, self.finish = decoder.template(batch), decoder.finish
        self.first = PrecomputedLayer(decoder.first, vectors, batch)

    def scores(self, state: State) -> Tensor:
        self.features = self.template.read(state)
        return self.finish(self.first(self.features))

    def advance(self, state: State, actions: Tensor) -> None:
        self.template.advance(state, actions)

    def select(self, rows: Tensor) -> None:
        self.template.select(rows)
