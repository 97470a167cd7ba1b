"""Second-order trees, in which each two adjacent children on one side of a head add a score."""

import torch
from torch import Tensor

from nparse.trees.chart import EisnerChart
from nparse.trees.checks import descendants
from nparse.trees.scores import checked, checked_siblings, possible_arcs, word_mask
from nparse.trees.semirings import MAX

_LIMIT = 1e30
"""Scores are clamped to this, so that a tree exists even where every tree needs an arc scored ``-inf``."""
_LEAST_GAIN = 1e-4


def sibling_eisner(scores: Tensor, siblings: Tensor, lengths: Tensor, *, single_root: bool = True) -> Tensor:
    """Return the best projective tree of each sentence (McDonald and Pereira 2006), in O(n^3).

    Args:
        scores: as for ``eisner``, and so are ``lengths``.
        siblings: ``[batch, dependent, head, inner]``, the score for ``inner`` being the head's child just
            before the dependent, on the way out from the head. A first child has none. The table may be
            smaller than the sentence, and triples beyond it then score 0.
    """
    lengths = checked(scores, lengths)
    table = scores.detach().to(torch.promote_types(scores.dtype, torch.float32)).clamp(-_LIMIT, _LIMIT)
    table.masked_fill_(~possible_arcs(lengths, table.shape[1]), -_LIMIT)
    triples = checked_siblings(siblings.detach(), lengths, table).clamp_(-_LIMIT, _LIMIT)
    return EisnerChart(table, triples, lengths, MAX, single_root).gradients()[0].argmax(2)


def tree_score(scores: Tensor, heads: Tensor, lengths: Tensor, *, siblings: Tensor | None = None) -> Tensor:
    """Return the ``[batch]`` differentiable scores of ``[batch, n + 1]`` trees, crossing or not."""
    chosen, words = heads[:, :, None], word_mask(lengths, heads.shape[1])
    by_word = scores.gather(2, chosen)
    if siblings is not None:
        inner = _neighbours(heads, words)[0].gather(2, chosen)
        by_word = by_word + _triples(
            siblings, torch.arange(heads.shape[1], device=heads.device)[:, None], chosen, inner
        )
    return by_word[:, :, 0].where(words, 0).sum(1)


@torch.no_grad()
def hill_climb(scores: Tensor, siblings: Tensor, heads: Tensor, lengths: Tensor) -> Tensor:
    """Make the change of one head that gains most, crossing arcs allowed, until none gains.

    This is McDonald and Pereira's (2006) approximation; exact search is NP-hard. The root stays the root.
    """
    size = heads.shape[1]
    for _ in range(size * size):
        gain, change = head_gains(scores, siblings, heads, lengths).flatten(1).max(1, keepdim=True)
        if not (gain > _LEAST_GAIN).any():
            break
        heads = heads.scatter(1, change // size, change % size).where(gain > _LEAST_GAIN, heads)
    return heads


def head_gains(scores: Tensor, siblings: Tensor, heads: Tensor, lengths: Tensor) -> Tensor:
    """Return ``[batch, word, head]``: what a tree's score gains if that word alone takes that head.

    It is ``-inf`` where that would make a cycle or change the root.
    """
    size = heads.shape[1]
    positions, head_column = torch.arange(size, device=heads.device), heads[:, :, None]
    inner, outer = _neighbours(heads, word_mask(lengths, size))
    # What each word adds as a child of each head, where it parts two children that were adjacent.
    worth = (
        scores.float()
        + _triples(siblings, positions[:, None], positions, inner)
        + _triples(siblings, outer, positions, positions[:, None])
        - _triples(siblings, outer, positions, inner)
    )
    movable = possible_arcs(lengths, size) & (positions > 0) & (head_column > 0) & ~descendants(heads)
    gains = (worth - worth.gather(2, head_column)).nan_to_num(0)
    return gains.where(movable, -torch.inf).scatter(2, head_column, 0)


def _neighbours(heads: Tensor, words: Tensor) -> tuple[Tensor, Tensor]:
    """Return ``[batch, word, head]`` twice: the head's children next inside and outside the word, or -1."""
    size = heads.shape[1]
    positions = torch.arange(size, device=heads.device)
    rows = positions[:, None]
    is_child = (heads[:, :, None] == positions) & words[:, :, None]
    before = rows.where(is_child, -1).cummax(1).values.roll(1, 1).masked_fill(rows == 0, -1)
    after = rows.where(is_child, size).flip(1).cummin(1).values.roll(1, 1).flip(1)
    after = after.masked_fill((after == size) | (rows == size - 1), -1)
    inner = torch.where(
        rows > positions, before.where(before > positions, -1), after.where(after < positions, -1)
    )
    return inner, after.where(rows > positions, before)


def _triples(siblings: Tensor, dependent: Tensor, head: Tensor, inner: Tensor) -> Tensor:
    """Look up triples of positions that broadcast to ``[batch, n + 1, m]``. A missing word gives 0."""
    size = siblings.shape[1]
    held = (torch.minimum(dependent, inner) >= 0) & (torch.maximum(dependent, inner).maximum(head) < size)
    cells = ((dependent * size + head) * size + inner) * held
    return siblings.flatten(1).gather(1, cells.flatten(1)).view_as(cells).where(held, 0).float()
