"""Eisner's algorithm for a whole batch at once."""

import torch
from torch import Tensor

from nparse.trees.chart import LEFT_COMPLETE, LEFT_INCOMPLETE, RIGHT_COMPLETE, RIGHT_INCOMPLETE, EisnerChart
from nparse.trees.checks import is_projective, is_tree
from nparse.trees.scores import checked, search_unsettled, word_mask
from nparse.trees.semirings import MAX


def eisner(scores: Tensor, lengths: Tensor, *, single_root: bool = True) -> Tensor:
    """Return the best projective tree of each sentence (Eisner 1996), in O(n^3).

    Args:
        scores: ``[batch, dependent, head]`` arc scores; position 0 is ROOT.
        lengths: ``[batch]`` words in each sentence, ROOT not counted.

    Returns:
        ``[batch, n + 1]`` heads, with 0 at ROOT and in padding.
    """
    lengths, heads = checked(scores, lengths)
    settled = is_tree(heads, lengths, single_root=single_root) & is_projective(heads, lengths)

    def search(table: Tensor, lengths: Tensor) -> Tensor:
        return _backtrack(EisnerChart(table, None, lengths, MAX, single_root).spans, lengths, single_root)

    return search_unsettled(heads, settled, scores, lengths, search)


def projectivize(heads: Tensor, lengths: Tensor) -> Tensor:
    """Return the projective trees that keep the root and the most arcs of ``[batch, n + 1]`` heads.

    A word that must move prefers its grandparent, as in lifting (Nivre and Nilsson 2005). A negative head
    is unknown, and any will do.
    """
    size, known = heads.shape[1], heads.clamp(min=0)
    scores = torch.zeros(*heads.shape, size, device=heads.device)
    scores.scatter_(2, known.gather(1, known)[:, :, None], 1)
    scores.scatter_(
        2, known[:, :, None], torch.where(known == 0, float(size * size), float(size))[:, :, None]
    )
    return eisner(scores * (heads >= 0)[:, :, None], lengths)


def _backtrack(chart: Tensor, lengths: Tensor, single_root: bool) -> Tensor:
    """Split all open complete spans of all sentences at once, finding each best split again.

    A span gives up the outermost child of its head, and leaves three complete spans.
    """
    batch, size = len(lengths), chart.shape[1]
    positions = torch.arange(size, device=chart.device)
    by_head = chart.permute(0, 3, 1, 2)
    complete, incomplete = (
        by_head[right].where(positions[:, None] < positions, by_head[left].mT)
        for right, left in ((RIGHT_COMPLETE, LEFT_COMPLETE), (RIGHT_INCOMPLETE, LEFT_INCOMPLETE))
    )
    if single_root:  # ROOT takes its child with nothing else attached.
        incomplete[:, 0] += complete[:, :, 1]
    heads = lengths.new_zeros(batch, size)
    spans = torch.stack([torch.arange(batch, device=chart.device), torch.zeros_like(lengths), lengths], 1)
    while len(spans := spans[spans[:, 1] != spans[:, 2]]):
        sentence, head, end = spans.unbind(1)
        rightward = head < end
        outside = _outside(
            positions, torch.where(rightward, head + 1, end), torch.where(rightward, end, head - 1)
        )
        through = incomplete[sentence, head] + complete[sentence, :, end]
        child = through.masked_fill_(outside, -torch.inf).argmax(1)
        heads[sentence, child] = head

        left, right = torch.minimum(head, child), torch.maximum(head, child)
        halves = complete[sentence, left, :-1] + complete[sentence, right, 1:]
        split = halves.masked_fill_(_outside(positions[:-1], left, right - 1), -torch.inf).argmax(1)
        if single_root:
            split = split * (left > 0)
        parts = [sentence, child, end, sentence, left, split, sentence, right, split + 1]
        spans = torch.stack(parts, 1).view(-1, 3)
    return heads * word_mask(lengths, size)


def _outside(positions: Tensor, first: Tensor, last: Tensor) -> Tensor:
    return (positions < first[:, None]) | (positions > last[:, None])
