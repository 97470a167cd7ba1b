"""What an ensemble thinks of each training sentence, kept small enough to hold for a corpus."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from nparse.batches.batch import pad_heads, padded
from nparse.batches.grouping import BATCH_WORDS, group_by_length
from nparse.batches.vocabulary import FALLBACK_LABEL, ROOT_LABEL
from nparse.ensembles.voting import VoteTotals
from nparse.sentences.sentence import Sentence
from nparse.terminal import progress_bar
from nparse.trees import chu_liu_edmonds
from nparse.trees.scores import word_mask

Teach = Callable[[Sequence[int]], VoteTotals]
"""Gives the teachers' votes on the sentences at these indices."""

_KEPT = 6


class SoftTargets(NamedTuple):
    """A batch's ``[batch, dependent, head]`` and ``[batch, n + 1, labels]`` probabilities.

    Those of labels are for the arcs from ``[batch, n + 1]`` ``heads``.
    """

    arcs: Tensor
    heads: Tensor
    labels: Tensor


class Targets:
    """Each word's likeliest heads and labels, and each sentence's best tree under them.

    Args:
        sentences: the training set, whose trees are read, and then the unlabelled sentences.
        labelled: the size of the training set.
        labels: the treebank's, the root label first. A vote for any other is void.
        gold_weight: gold's share of each target in the training set.
        voters: so many heads are kept at least, so that no vote for a head is lost.
    """

    def __init__(
        self,
        teach: Teach,
        sentences: Sequence[Sentence],
        labelled: int,
        labels: Sequence[str],
        gold_weight: float,
        voters: int,
    ) -> None:
        self.labels, self.trees = labels, list(sentences)
        lengths = [len(sentence) for sentence in sentences]
        self._starts = torch.tensor([0, *lengths], device="cpu").cumsum(0)
        shape = (2, sum(lengths), max(_KEPT, voters + 1))
        self._ids = torch.zeros(shape, dtype=torch.int32, device="cpu")
        self._shares = torch.zeros(shape, device="cpu")
        self._heads = torch.zeros(sum(lengths), dtype=torch.long, device="cpu")
        parts = (range(labelled), range(labelled, len(sentences)))
        groups = [group for part in parts for group in group_by_length(lengths, BATCH_WORDS, order=part)]
        with progress_bar("asking the teachers", len(groups)) as advance, torch.no_grad():
            for group in groups:
                count, batch = teach(group), [sentences[index] for index in group]
                lesson = self._blend(count, batch, gold_weight * (group[0] < labelled))
                self._keep(group, lesson, count.votes.sentences)
                advance()

    def _blend(self, count: VoteTotals, sentences: Sequence[Sentence], gold_weight: float) -> SoftTargets:
        votes = count.votes
        arcs = count.arcs / count.total[:, :, None]
        if gold_weight:
            gold_heads, _ = pad_heads(sentences, votes.device)
            arcs = arcs.lerp(functional.one_hot(gold_heads, arcs.shape[2]).double(), gold_weight)
        heads = chu_liu_edmonds(arcs, votes.lengths)
        columns = [votes.labels.index(label) if label in votes.labels else -1 for label in self.labels]
        labels = functional.pad(count.labels(heads) / count.total[:, :, None], (0, 1))[:, :, columns]
        ids = {label: index for index, label in enumerate(self.labels)}
        if gold_weight:
            rows = padded([[0, *(ids.get(word.deprel, 0) for word in s.words)] for s in sentences])
            gold = functional.one_hot(torch.as_tensor(rows, device=votes.device), len(ids))
            labels = labels.lerp(gold.double() * (heads == gold_heads)[:, :, None], gold_weight)
        labels[:, :, ids.get(FALLBACK_LABEL, 1)] += 1e-30  # For a word whose every vote is void.
        labels[:, :, ROOT_LABEL] = 0
        labels[heads == 0] = torch.eye(len(ids), dtype=labels.dtype, device=votes.device)[ROOT_LABEL]
        return SoftTargets(arcs, heads, labels / labels.sum(2, keepdim=True))

    def _rows(self, indices: Sequence[int]) -> tuple[Tensor, Tensor]:
        """Return ``[batch, n + 1]`` twice: where each word is kept, and which positions are words."""
        chosen = torch.tensor(indices, device="cpu")
        lengths = self._starts[chosen + 1] - self._starts[chosen]
        words = word_mask(lengths, int(lengths.max()) + 1)
        return (
            self._starts[chosen, None] + torch.arange(-1, words.shape[1] - 1, device="cpu")
        ) * words, words

    def _keep(self, indices: Sequence[int], lesson: SoftTargets, sentences: Sequence[Sentence]) -> None:
        rows, words = self._rows(indices)
        self._heads[rows[words]] = lesson.heads.cpu()[words]
        for kind, table in enumerate((lesson.arcs, lesson.labels)):
            shares, ids = table.cpu()[words].topk(min(self._ids.shape[2], table.shape[2]))
            self._ids[kind, rows[words], : ids.shape[1]] = ids.int()
            self._shares[kind, rows[words], : ids.shape[1]] = shares.float()
        heads, labels = lesson.heads[:, 1:].tolist(), lesson.labels[:, 1:].argmax(2).tolist()
        for index, sentence, row, best in zip(indices, sentences, heads, labels, strict=True):
            self.trees[index] = sentence.with_tree(row, map(self.labels.__getitem__, best))

    def lesson(self, indices: Sequence[int], labels: Sequence[str], device: torch.device) -> SoftTargets:
        """Return the targets of these sentences, over a student's labels."""
        rows, words = self._rows(indices)
        shares = (self._shares[:, rows] * words[:, :, None]).to(device)
        ids = self._ids[:, rows].long().to(device) * (shares > 0)  # A head with no share may lie in padding.
        arcs = shares.new_zeros(*rows.shape, rows.shape[1]).scatter_add_(2, ids[0], shares[0])
        by_label = shares.new_zeros(*rows.shape, len(self.labels) + 1).scatter_add_(2, ids[1], shares[1])
        columns = [self.labels.index(label) if label in self.labels else -1 for label in labels]
        return SoftTargets(arcs, (self._heads[rows] * words).to(device), by_label[:, :, columns])
