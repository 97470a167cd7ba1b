"""The neural CRF over spans (Zhang, Zhou and Li 2020): first the brackets, and then their labels.

https://arxiv.org/abs/2008.03736
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from nparse.batches.batch import Batch, Targets
from nparse.batches.transfer import Arrays
from nparse.batches.vocabulary import Vocabulary
from nparse.charts import best_spans, log_partition, span_marginals
from nparse.decoders.base import Columns
from nparse.decoders.graph.biaffine import BiaffineArcs, BiaffineLabels
from nparse.decoders.spans.base import PhraseDecoder, gold_brackets
from nparse.nn.bilstm import ResidualBiLSTM
from nparse.nn.classifier import UNKNOWN_CLASS
from nparse.nn.layers import Activation, Dense
from nparse.sentences.constituents import TREE, Bracket
from nparse.sentences.sentence import Sentence
from nparse.settings import Count, Rate, Size

_TOP = "("
"""Begins the class of a whole sentence.

A class is a chain of labels, each before a space; a dummy's is empty.
"""
_DUMMY = 0
_WORTH_WRITING = 0.45
"""A bracket raises the expected F1 if its probability is over half that F1."""


class SpanCRFDecoder(PhraseDecoder, name="span_crf"):
    """Biaffine scores of two boundaries, normalised over all binary trees.

    Gold trees are binarised to the left.
    """

    is_top: Tensor

    @dataclass(frozen=True)
    class Settings:
        """
        Attributes:
            span_size: of the MLPs for brackets.
            label_size: of the MLPs for labels.
            activation: of the MLPs.
            dropout: after the MLPs and its own layers.
            layers: BiLSTM layers of its own.
            minimum_risk: give the tree with most expected right brackets, and not the likeliest tree.
        """

        span_size: Size = 500
        label_size: Size = 100
        activation: Activation = "leaky_relu"
        dropout: Rate = 0.33
        layers: Count = 0
        minimum_risk: bool = True

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__()
        self.minimum_risk, self.chains = settings.minimum_risk, vocabulary.classes[TREE]
        self.context = ResidualBiLSTM(input_size, settings.layers, settings.dropout)
        self.spans = BiaffineArcs(input_size, settings.span_size, settings.activation, settings.dropout)
        self.label_ends = Dense(input_size, 2 * settings.label_size, settings.activation, settings.dropout)
        self.labels = BiaffineLabels(settings.label_size, len(self.chains))
        self.register_buffer(
            "is_top", torch.tensor([each.startswith(_TOP) for each in self.chains]), persistent=False
        )

    @classmethod
    def collect_classes(cls, settings: Any, sentences: Sequence[Sentence]) -> dict[str, tuple[str, ...]]:
        counts = Counter(chain for sentence in sentences for chain in _binarized(sentence).values())
        return {TREE: tuple(dict.fromkeys(["", *(chain for chain, _ in counts.most_common())]))}

    def gold_targets(self, sentences: Sequence[Sentence]) -> Sequence[Targets]:
        ids = self.vocabulary.class_ids[TREE]
        return [
            {
                "starts": [start for start, _ in spans],
                "ends": [end for _, end in spans],
                "labels": [ids.get(chain, UNKNOWN_CLASS) for chain in spans.values()],
            }
            for spans in map(_binarized, sentences)
        ]

    def boundaries(self, vectors: Tensor, batch: Batch) -> Tensor:
        """Return ``[batch, n + 1, size]``: the two states that meet at each boundary."""
        ahead, back = self.context(vectors, batch.lengths + 1).chunk(2, 2)
        return torch.cat([ahead, functional.pad(back * batch.mask[:, :, None], (0, 0, -1, 1))], 2)

    def label_scores(
        self, boundaries: Tensor, rows: Tensor, starts: Tensor, ends: Tensor, batch: Batch
    ) -> Tensor:
        """Return ``[spans, classes]``, for the spans of these sentences."""
        left, right = self.label_ends(boundaries).chunk(2, 2)
        is_whole = ends - starts == batch.lengths[rows]
        scores = self.labels.score_pairs(left[rows, starts], right[rows, ends]).float()
        return scores.masked_fill(is_whole[:, None] != self.is_top, -torch.inf)

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        boundaries, gold = self.boundaries(vectors, batch), batch.gold
        scores, exists = self.spans(boundaries).float(), gold.ends > 0
        spans = exists.nonzero()[:, 0], gold.starts[exists], gold.ends[exists]
        by_label, labels = self.label_scores(boundaries, *spans, batch), gold.labels[exists]
        of_labels = functional.cross_entropy(by_label, labels, ignore_index=UNKNOWN_CLASS, reduction="sum")
        return (
            log_partition(scores, batch.lengths).sum() - scores[spans].sum() + of_labels
        ) / batch.mask.sum()

    def expected_gains(self, marginals: Tensor, boundaries: Tensor, batch: Batch) -> Tensor:
        """Return ``[batch, start, end]``: by how much each span's likeliest phrase is worth writing, or 0."""
        rows, starts, ends = likely = (marginals > _WORTH_WRITING).nonzero(as_tuple=True)
        chances = self.label_scores(boundaries, rows, starts, ends, batch).softmax(1)[:, _DUMMY + 1 :].amax(1)
        gains = (marginals[likely] * chances - _WORTH_WRITING).clamp(min=0)
        return torch.zeros_like(marginals).index_put(likely, gains.to(marginals.dtype))

    def predict(self, vectors: Tensor, batch: Batch, confidence: bool) -> dict[str, Tensor]:
        scores = self.spans(boundaries := self.boundaries(vectors, batch))
        if self.minimum_risk:
            scores = self.expected_gains(span_marginals(scores, batch.lengths), boundaries, batch)
        spans = best_spans(scores, batch.lengths).nonzero()
        rows, starts, ends = spans.unbind(1)
        of_labels = self.label_scores(boundaries, rows, starts, ends, batch)
        if self.minimum_risk:
            of_labels[:, _DUMMY] = torch.where(scores[rows, starts, ends] > 0, -torch.inf, torch.inf)
            of_labels[ends - starts == batch.lengths[rows], _DUMMY] = -torch.inf
        return {"spans": torch.cat([spans, of_labels.argmax(1, keepdim=True)], 1)[(ends - starts).argsort()]}

    def to_columns(self, predicted: Arrays, batch: Batch) -> Columns:
        trees: list[list[Bracket]] = [[] for _ in batch.texts]
        for row, start, end, label in predicted["spans"].tolist():
            trees[row] += [
                Bracket(name, start, end) for name in self.chains[label].lstrip(_TOP).split(" ")[:-1]
            ]
        return {TREE: trees}


def _binarized(sentence: Sentence) -> dict[tuple[int, int], str]:
    """Return the class of each of the 2n - 1 spans."""
    chains: dict[tuple[int, int], str] = {(start, start + 1): "" for start in range(len(sentence))}
    reach = list(range(1, len(sentence) + 1))
    for label, start, end in gold_brackets(sentence):
        while reach[start] < end:
            reach[start] = reach[reach[start]]
            chains[start, reach[start]] = ""
        chains[start, end] += f"{label} "
    chains[0, len(sentence)] = _TOP + chains[0, len(sentence)]
    return chains
