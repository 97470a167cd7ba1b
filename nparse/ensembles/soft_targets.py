"""What an ensemble thinks of each training sentence, kept small enough to hold for a corpus."""

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from nparse.batches.padding import pad_column, pad_heads
from nparse.batches.vocabulary import FALLBACK_LABEL, ROOT_LABEL
from nparse.ensembles.voting import VoteTotals
from nparse.sentences.sentence import Sentence
from nparse.trees import chu_liu_edmonds
from nparse.trees.scores import word_mask

_KEPT = 6


class SoftTargets(NamedTuple):
    """A batch's ``[batch, dependent, head]`` and ``[batch, n + 1, labels]`` probabilities.

    Those of labels are for the arcs from ``[batch, n + 1]`` ``heads``.
    """

    arcs: Tensor
    heads: Tensor
    labels: Tensor


def blended(
    totals: VoteTotals, gold: Sequence[Sentence], gold_weight: float, labels: Sequence[str]
) -> SoftTargets:
    """Return the shares of the vote, mixed with gold, and the best tree under them.

    Args:
        gold: sentences whose trees are read only if ``gold_weight`` is above 0.
        labels: the treebank's, the root label first. A vote for any other is void.
    """
    votes, ids = totals.votes, {label: index for index, label in enumerate(labels)}
    arcs = totals.arcs / totals.total[:, :, None]
    if gold_weight:
        gold_heads, _ = pad_heads(gold, votes.device)
        arcs = arcs.lerp(functional.one_hot(gold_heads, arcs.shape[2]).double(), gold_weight)
    heads = chu_liu_edmonds(arcs, votes.lengths)
    columns = [votes.label_ids.get(label, -1) for label in labels]
    shares = functional.pad(totals.labels(heads) / totals.total[:, :, None], (0, 1))[:, :, columns]
    if gold_weight:
        right = functional.one_hot(pad_column(gold, "deprel", ids, votes.device, 0), len(labels))
        shares = shares.lerp(right.double() * (heads == gold_heads)[:, :, None], gold_weight)
    shares[:, :, ids.get(FALLBACK_LABEL, 1)] += 1e-30  # For a word whose every vote is void.
    shares[:, :, ROOT_LABEL] = 0
    shares[heads == 0] = torch.eye(len(labels), dtype=shares.dtype, device=votes.device)[ROOT_LABEL]
    return SoftTargets(arcs, heads, shares / shares.sum(2, keepdim=True))


class TargetStore:
    """Each word's likeliest heads and labels.

    Args:
        lengths: of the sentences.
        labels: the names of the labels, the root label first.
        voters: so many heads are kept at least, so that no vote for a head is lost.
    """

    def __init__(self, lengths: Sequence[int], labels: Sequence[str], voters: int) -> None:
        self.labels = labels
        self._starts = torch.tensor([0, *lengths], device="cpu").cumsum(0)
        shape = (2, sum(lengths), max(_KEPT, voters + 1))
        self._ids = torch.zeros(shape, dtype=torch.int32, device="cpu")
        self._shares = torch.zeros(shape, device="cpu")
        self._heads = torch.zeros(sum(lengths), dtype=torch.long, device="cpu")

    def _rows(self, indices: Sequence[int]) -> tuple[Tensor, Tensor]:
        """Return ``[batch, n + 1]`` twice: where each word is kept, and which positions are words."""
        chosen = torch.tensor(indices, device="cpu")
        lengths = self._starts[chosen + 1] - self._starts[chosen]
        words = word_mask(lengths, int(lengths.max()) + 1)
        rows = self._starts[chosen, None] + torch.arange(-1, words.shape[1] - 1, device="cpu")
        return rows * words, words

    def put(self, indices: Sequence[int], targets: SoftTargets) -> None:
        rows, words = self._rows(indices)
        self._heads[rows[words]] = targets.heads.cpu()[words]
        for kind, table in enumerate((targets.arcs, targets.labels)):
            shares, ids = table.cpu()[words].topk(min(self._ids.shape[2], table.shape[2]))
            self._ids[kind, rows[words], : ids.shape[1]] = ids.int()
            self._shares[kind, rows[words], : ids.shape[1]] = shares.float()

    def get(self, indices: Sequence[int], labels: Sequence[str], device: torch.device) -> SoftTargets:
        """Return the targets of these sentences, over a student's labels."""
        rows, words = self._rows(indices)
        shares = (self._shares[:, rows] * words[:, :, None]).to(device)
        ids = self._ids[:, rows].long().to(device) * (shares > 0)  # A head with no share may lie in padding.
        arcs = shares.new_zeros(*rows.shape, rows.shape[1]).scatter_add_(2, ids[0], shares[0])
        by_label = shares.new_zeros(*rows.shape, len(self.labels) + 1).scatter_add_(2, ids[1], shares[1])
        own = {label: index for index, label in enumerate(self.labels)}
        columns = [ROOT_LABEL, *(own.get(label, -1) for label in labels[1:])]
        return SoftTargets(arcs, (self._heads[rows] * words).to(device), by_label[:, :, columns])
