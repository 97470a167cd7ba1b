"""Checking and conditioning the input of the tree algorithms."""

import torch
from torch import Tensor

_SHRINK = 2.0**-64
_INFINITE = 2.0**1000
"""Beyond any shrunk score, yet a sentence's worth of them still has a finite sum."""


def word_mask(lengths: Tensor, size: int) -> Tensor:
    """Return ``[batch, size]``, true at words and false at ROOT and in padding."""
    positions = torch.arange(size, device=lengths.device)
    return (positions > 0) & (positions <= lengths[:, None])


def checked(scores: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
    """Return the lengths on the scores' device, and the ``[batch, dependent, head]`` possible arcs."""
    lengths = torch.as_tensor(lengths, device=scores.device).long()
    if scores.dim() != 3 or not 0 < scores.shape[1] == scores.shape[2] or lengths.shape != scores.shape[:1]:
        raise ValueError(
            "Expected scores of shape [batch, n + 1, n + 1] and lengths of shape [batch], "
            f"not {list(scores.shape)} and {list(lengths.shape)}."
        )
    size = scores.shape[1]
    words = word_mask(lengths, size)
    heads = words.clone()
    heads[:, 0] = True
    possible = words[:, :, None] & heads[:, None, :]
    possible.diagonal(dim1=1, dim2=2).fill_(False)
    out_of_range = ((lengths < 0) | (lengths >= size)).any()
    if out_of_range | (scores.isnan() & possible).any():
        raise ValueError(
            f"Lengths must lie between 0 and {size - 1}: they do not count ROOT."
            if out_of_range
            else "The arc scores contain NaN."
        )
    return lengths, possible


def conditioned(scores: Tensor, possible: Tensor) -> Tensor:
    """Return a float64 copy with the same best trees, on which sums and differences cannot overflow.

    Possible arcs become finite, so that a tree exists even where every tree needs an arc scored ``-inf``.
    Impossible ones become ``-inf``.
    """
    table = scores.detach().to(torch.float64, copy=True, memory_format=torch.contiguous_format)
    table.mul_(_SHRINK).clamp_(-_INFINITE, _INFINITE).masked_fill_(~possible, -torch.inf)
    # A word takes one head, so shifting its row changes no choice; it keeps +inf from swamping other rows.
    return table.sub_(table.amax(2, keepdim=True).clamp_(min=-_INFINITE))
