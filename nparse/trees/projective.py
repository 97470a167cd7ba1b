"""Eisner's algorithm for a whole batch at once."""

from collections.abc import Callable

import torch
from torch import Tensor

from nparse.trees.checks import is_projective, is_tree
from nparse.trees.scores import checked, search_unsettled, word_mask

COMPLETE, INCOMPLETE = 0, 1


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
        return _backtrack(fill_chart(table, single_root, torch.amax), lengths, single_root)

    return search_unsettled(heads, settled, scores, lengths, search)


def projectivize(heads: Tensor, lengths: Tensor) -> Tensor:
    """Return the projective trees that keep the root and the most arcs of ``[batch, n + 1]`` heads.

    A word that must move prefers its grandparent, as in lifting (Nivre and Nilsson 2005).
    """
    size = heads.shape[1]
    scores = torch.zeros(*heads.shape, size, device=heads.device)
    scores.scatter_(2, heads.gather(1, heads)[:, :, None], 1)
    scores.scatter_(
        2, heads[:, :, None], torch.where(heads == 0, float(size * size), float(size))[:, :, None]
    )
    return eisner(scores, lengths)


def fill_chart(table: Tensor, single_root: bool, reduce: Callable[[Tensor, int], Tensor]) -> Tensor:
    """Return the ``[2, head, other end, batch]`` scores of complete and incomplete spans.

    ``reduce`` is the maximum for the best tree, and log-sum-exp for the sum over trees.
    The batch comes last so that every operation runs along contiguous memory.
    """
    batch, size, _ = table.shape
    arcs = table.permute(2, 1, 0)
    chart = table.new_zeros(2, size, size, batch)
    down, across = size * batch, batch

    def band(kind: int, row: int, column: int, step: int, width: int) -> Tensor:
        """View ``[start, split, batch]``: from (row, column), moved along the diagonal by each start."""
        offset = (kind * size + row) * down + column * across
        return chart.as_strided((size - width, width, batch), (down + across, step, 1), offset)

    for width in range(1, size):
        halves = band(COMPLETE, 0, 0, across, width) + band(COMPLETE, width, 1, across, width)
        inner = reduce(halves, 1)
        if single_root:  # ROOT takes its child with nothing else attached.
            inner = torch.cat([halves[:1, 0], inner[1:]])
        for offset in (width, -width):
            chart[INCOMPLETE].diagonal(offset).copy_(inner.T + arcs.diagonal(offset))
        leftward = band(INCOMPLETE, width, 0, across, width) + band(COMPLETE, 0, 0, down, width)
        rightward = band(INCOMPLETE, 0, 1, across, width) + band(COMPLETE, 1, width, down, width)
        chart[COMPLETE].diagonal(-width).copy_(reduce(leftward, 1).T)
        chart[COMPLETE].diagonal(width).copy_(reduce(rightward, 1).T)
    return chart


def _backtrack(chart: Tensor, lengths: Tensor, single_root: bool) -> Tensor:
    """Split all open complete spans of all sentences at once, finding each best split again.

    A span gives up the outermost child of its head, and leaves three complete spans.
    """
    complete, incomplete = chart.permute(0, 3, 1, 2)
    batch, size, _ = complete.shape
    positions = torch.arange(size, device=chart.device)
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
