"""Eisner's algorithm for a whole batch at once."""

import torch
from torch import Tensor

from nparse.trees.chart import LEFT_COMPLETE, LEFT_INCOMPLETE, RIGHT_COMPLETE, RIGHT_INCOMPLETE, EisnerChart
from nparse.trees.checks import is_projective, is_tree
from nparse.trees.scores import search_unsettled
from nparse.trees.semirings import MAX


def eisner(scores: Tensor, lengths: Tensor, *, single_root: bool = True) -> Tensor:
    """Return the best projective tree of each sentence (Eisner 1996), in O(n^3).

    Args:
        scores: ``[batch, dependent, head]`` arc scores; position 0 is ROOT.
        lengths: ``[batch]`` words in each sentence, ROOT not counted.

    Returns:
        ``[batch, n + 1]`` heads, with 0 at ROOT and in padding.
    """

    def is_settled(heads: Tensor, lengths: Tensor) -> Tensor:
        return is_tree(heads, lengths, single_root=single_root) & is_projective(heads, lengths)

    def search(table: Tensor, lengths: Tensor) -> Tensor:
        return _backtrack(EisnerChart(table, None, lengths, MAX, single_root).spans, lengths, single_root)

    return search_unsettled(scores, lengths, is_settled, search)


def projectivize(heads: Tensor, lengths: Tensor, *, single_root: bool = True) -> Tensor:
    """Return the projective trees that keep the roots and the most arcs of ``[batch, n + 1]`` heads.

    A word that must move prefers its grandparent, as in lifting (Nivre and Nilsson 2005). A negative head
    is unknown, and any will do.
    """
    size, known = heads.shape[1], heads.clamp(min=0)
    scores = torch.zeros(*heads.shape, size, device=heads.device)
    scores.scatter_(2, known.gather(1, known)[:, :, None], 1)
    scores.scatter_(
        2, known[:, :, None], torch.where(known == 0, float(size * size), float(size))[:, :, None]
    )
    return eisner(scores * (heads >= 0)[:, :, None], lengths, single_root=single_root)


def _backtrack(chart: Tensor, lengths: Tensor, single_root: bool) -> Tensor:
    """Find one arc of each sentence in each step. That takes n steps whatever the trees, so no wait.

    A word has at most one open complete span on each side. In a step, one such span gives up the outermost
    child of its head, and leaves three: the rest of the head's, and the child's two.
    """
    batch, size = len(lengths), chart.shape[1]
    positions = torch.arange(size, device=chart.device)
    wrong_side = torch.stack([positions[:, None] > positions, positions[:, None] < positions])

    def by_head(right: int, left: int) -> Tensor:
        """Return ``[batch, side, head, end]``, with ``-inf`` where the end is on the other side."""
        spans = torch.stack([chart[right].permute(2, 0, 1), chart[left].permute(2, 1, 0)], 1)
        return spans.masked_fill_(wrong_side, -torch.inf)

    complete, incomplete = by_head(RIGHT_COMPLETE, LEFT_COMPLETE), by_head(RIGHT_INCOMPLETE, LEFT_INCOMPLETE)
    if single_root:  # ROOT takes its child with nothing else attached.
        incomplete[:, 0, 0] += complete[:, 1, :, 1]
        complete[:, 0, 0, 1:] = -torch.inf
    facing = torch.full_like(complete, -torch.inf)  # A child's inner span, by where its head's span ends.
    facing[:, 0, :, :-1], facing[:, 1, :, 1:] = complete[:, 1, :, 1:], complete[:, 0, :, :-1]

    # From here on, there is a row for each sentence, side and word.
    by_end, complete, incomplete, facing = (
        table.reshape(-1, size) for table in (complete.mT, complete, incomplete, facing)
    )
    words = positions.repeat(2 * batch)
    first_rows = torch.arange(batch, device=chart.device) * 2 * size
    ways = torch.where(torch.arange(2 * size, device=chart.device) < size, 1, -1).repeat(batch)
    ends = words.index_copy(0, first_rows, lengths)  # Of each row's open span.
    steps = []
    for _ in range(size - 1):
        row = first_rows + (ends != words).view(batch, -1).max(1).indices
        head, end, way = words.take(row), ends.take(row), ways.take(row)
        side = row - head
        child = incomplete.index_select(0, row).add_(by_end.index_select(0, side + end)).argmax(1)
        outer = side + child
        split = complete.index_select(0, row).add_(facing.index_select(0, outer)).argmax(1)
        inner = outer.add(way, alpha=size)
        ends.index_copy_(0, torch.cat([row, outer, inner]), torch.cat([split, end, (split + way) % size]))
        steps += [child, head]
    children, heads = torch.stack(steps, 1).view(batch, -1, 2).unbind(2)
    is_arc = positions[1:] <= lengths[:, None]  # A shorter sentence's later steps mean nothing.
    return lengths.new_zeros(batch, size).scatter_(1, children * is_arc, heads * is_arc)
