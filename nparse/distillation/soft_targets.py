"""What an ensemble thinks of each training sentence, kept in a file, so that a corpus may be of any size."""

from array import array
from collections.abc import Iterable, Sequence
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from nparse.batches.padding import pad_column, pad_heads
from nparse.batches.vocabulary import FALLBACK_LABEL, ROOT_LABEL
from nparse.ensembles.voting import VoteTotals
from nparse.sentences.labels import relation_of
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
        labels: the treebank's, the root label first.
    """
    votes, ids = totals.votes, {label: index for index, label in enumerate(labels)}
    arcs = totals.arcs / totals.total[:, :, None]
    if gold_weight:
        gold_heads, _ = pad_heads(gold, votes.device)
        arcs = arcs.lerp(functional.one_hot(gold_heads, arcs.shape[2]).double(), gold_weight)
    heads = chu_liu_edmonds(arcs, votes.lengths)
    shares = totals.labels(heads) / totals.total[:, :, None]
    shares = shares @ shares.new_tensor([label_shares(label, labels) for label in votes.labels])
    if gold_weight:
        right = functional.one_hot(pad_column(gold, "deprel", ids, votes.device, 0), len(labels))
        shares = shares.lerp(right.double() * (heads == gold_heads)[:, :, None], gold_weight)
    shares[:, :, ids.get(FALLBACK_LABEL, 1)] += 1e-30  # For a word whose every vote is void.
    shares[:, :, ROOT_LABEL] = 0
    shares[heads == 0] = torch.eye(len(labels), dtype=shares.dtype, device=votes.device)[ROOT_LABEL]
    return SoftTargets(arcs, heads, shares / shares.sum(2, keepdim=True))


def label_shares(voted: str, labels: Sequence[str]) -> list[float]:
    """Return what each label gets of a vote: the same label, else its bare relation, else the subtypes."""
    relation = relation_of(voted)
    for wanted in (voted, relation, None):
        gets = [label == wanted if wanted else relation_of(label) == relation for label in labels]
        if any(gets):
            break
    return [each / (sum(gets) or 1) for each in gets]


def packed(targets: SoftTargets, lengths: Sequence[int], width: int) -> list[bytes]:
    """Return each sentence's records: a word's head, and its ``width`` likeliest heads and labels."""
    words = word_mask(torch.tensor(lengths, device="cpu"), targets.heads.shape[1])
    records = np.zeros(sum(lengths), _record(width))
    records["head"] = targets.heads.cpu()[words].numpy()
    for kind, table in enumerate((targets.arcs, targets.labels)):
        shares, ids = table.cpu()[words].topk(min(width, table.shape[2]))
        records["ids"][:, kind, : ids.shape[1]] = ids.numpy()
        records["shares"][:, kind, : ids.shape[1]] = shares.numpy()
    return [part.tobytes() for part in np.split(records, np.cumsum(lengths)[:-1])]


def _record(width: int) -> np.dtype:
    return np.dtype([("head", "<i4"), ("ids", "<i4", (2, width)), ("shares", "<f4", (2, width))])


def kept_width(voters: int) -> int:
    """So many heads are kept that no vote for one is lost."""
    return max(_KEPT, voters + 1)


class TargetFile:
    """The records of all sentences in turn, read a batch at a time.

    Args:
        lengths: of the sentences.
        labels: the names of the labels, the root label first.
    """

    def __init__(self, path: Path, lengths: Iterable[int], labels: Sequence[str], width: int) -> None:
        self.path, self.labels, self._record = path, labels, _record(width)
        self._starts = array("q", accumulate(lengths, initial=0))

    def get(self, indices: Sequence[int], labels: Sequence[str], device: torch.device) -> SoftTargets:
        """Return the targets of these sentences, over a student's labels."""
        lengths = [self._starts[index + 1] - self._starts[index] for index in indices]
        records = np.zeros((len(indices), max(lengths) + 1), self._record)
        with open(self.path, "rb", buffering=0) as stream:
            for row, index, length in zip(records, indices, lengths, strict=True):
                stream.seek(self._starts[index] * self._record.itemsize)
                row[1 : length + 1] = np.frombuffer(stream.read(length * self._record.itemsize), self._record)
        heads, ids, shares = (
            torch.as_tensor(records[name].copy(), device=device) for name in ("head", "ids", "shares")
        )
        ids = ids.long() * (shares > 0)  # A head with no share may lie in padding.
        arcs = shares.new_zeros(*heads.shape, heads.shape[1]).scatter_add_(2, ids[:, :, 0], shares[:, :, 0])
        by_label = shares.new_zeros(*heads.shape, len(self.labels) + 1).scatter_add_(
            2, ids[:, :, 1], shares[:, :, 1]
        )
        label_ids = {label: index for index, label in enumerate(self.labels)}
        columns = [ROOT_LABEL, *(label_ids.get(label, -1) for label in labels[1:])]
        return SoftTargets(arcs, heads.long(), by_label[:, :, columns])
