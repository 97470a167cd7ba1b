"""Batched tests of whether heads form a tree, and whether its arcs cross."""

import torch
from torch import Tensor
from torch.nn import functional

from nparse.trees.scores import word_mask


def is_tree(heads: Tensor, lengths: Tensor, *, single_root: bool = True) -> Tensor:
    """Return ``[batch]``: whether every word reaches ROOT, by pointer doubling in O(n log n).

    Args:
        heads: ``[batch, n + 1]``; the values at ROOT and in padding are ignored.
        lengths: ``[batch]`` words in each sentence, ROOT not counted.
    """
    lengths = torch.as_tensor(lengths, device=heads.device)
    words = word_mask(lengths, heads.shape[1])
    in_range = (heads >= 0) & (heads <= lengths[:, None])
    ancestors = heads.long() * (words & in_range)
    for _ in range(heads.shape[1].bit_length()):
        ancestors = ancestors.gather(1, ancestors)
    valid = ((ancestors == 0) & (in_range | ~words)).all(1)
    return valid & (((heads == 0) & words).sum(1) <= 1) if single_root else valid


def is_projective(heads: Tensor, lengths: Tensor) -> Tensor:
    """Return ``[batch]``: whether no two arcs cross, those from ROOT included. See ``is_tree``."""
    words = word_mask(torch.as_tensor(lengths, device=heads.device), heads.shape[1])
    positions = torch.arange(heads.shape[1], device=heads.device)
    left, right = torch.minimum(heads, positions) * words, torch.maximum(heads, positions) * words
    starts_inside = (left[:, :, None] < left[:, None]) & (left[:, None] < right[:, :, None])
    return ~(starts_inside & (right[:, :, None] < right[:, None])).flatten(1).any(1)


def descendants(heads: Tensor) -> Tensor:
    """Return ``[batch, ancestor, word]``: whether the word is the ancestor or lies below it."""
    batch, size = heads.shape
    above = torch.eye(size, dtype=torch.bool, device=heads.device).expand(batch, -1, -1)
    for _ in range(size.bit_length()):
        above = above | above.gather(1, heads[:, :, None].expand(-1, -1, size))
        heads = heads.gather(1, heads)
    return above.transpose(1, 2)


def projective_order(heads: Tensor, lengths: Tensor) -> Tensor:
    """Return ``[batch, n + 1]``: each word's rank in an in-order walk of its tree, with ROOT at 0.

    In that order the tree has no crossing arcs (Nivre 2009).
    """
    size = heads.shape[1]
    words = word_mask(lengths, size)
    positions = torch.arange(size, device=heads.device)
    below = descendants(heads) & words[:, None]
    sizes = below.sum(2)
    earlier = positions[None, :] < positions[:, None]
    left_siblings = (((heads[:, :, None] == heads[:, None]) & earlier) * (sizes * words)[:, None]).sum(2)
    left_children = (((positions[:, None] == heads[:, None]) & earlier) * (sizes * words)[:, None]).sum(2)
    # Where a word's subtree starts within its head's; the sum over its ancestors is its true start.
    offsets = (left_siblings + (heads < positions)) * words
    return ((below * offsets[:, :, None]).sum(1) + left_children) * words


def crossings(heads: Tensor) -> Tensor:
    """Return ``[batch, dependent, head]``: how many arcs of the tree each possible arc would cross."""
    size = heads.shape[1]
    arcs, positions = functional.one_hot(heads, size), torch.arange(size, device=heads.device)
    before = functional.pad((arcs + arcs.mT).cumsum(1).cumsum(2), (1, 0, 1, 0))
    left, right = torch.minimum(positions[:, None], positions), torch.maximum(positions[:, None], positions)

    def from_inside_to_before(end: Tensor | int) -> Tensor:
        return before[:, right, end] - before[:, torch.minimum(left + 1, right), end]

    return from_inside_to_before(left) + from_inside_to_before(size) - from_inside_to_before(right + 1)
