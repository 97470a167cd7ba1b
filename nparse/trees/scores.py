"""Checking and conditioning the input of the tree algorithms."""

from collections.abc import Callable

import torch
from torch import Tensor

_SHRINK = 2.0**-64
_INFINITE = 2.0**1000
"""Beyond any shrunk score, yet a sentence's worth of them still has a finite sum."""


def word_mask(lengths: Tensor, size: int) -> Tensor:
    """Return ``[batch, size]``, true at words and false at ROOT and in padding."""
    positions = torch.arange(size, device=lengths.device)
    return (positions > 0) & (positions <= lengths[:, None])


def possible_arcs(lengths: Tensor, size: int) -> Tensor:
    """Return ``[batch, dependent, head]``: whether the arc leads to a word from ROOT or from another word."""
    positions = torch.arange(size, device=lengths.device)
    present = positions <= lengths[:, None]
    anywhere = (positions[:, None] != positions) & (positions[:, None] > 0)
    return (present[:, :, None] & anywhere).logical_and_(present[:, None])


def checked(scores: Tensor, lengths: Tensor) -> Tensor:
    """Refuse bad input, and return the lengths on the scores' device."""
    lengths, _, faults = _best_heads(scores, lengths)
    _refuse(scores.shape[1], *faults.tolist())
    return lengths


def _best_heads(scores: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Return the lengths, each word's best head, and the two flags that ``_refuse`` takes."""
    lengths = torch.as_tensor(lengths, device=scores.device).long()
    if scores.dim() != 3 or not 0 < scores.shape[1] == scores.shape[2] or lengths.shape != scores.shape[:1]:
        raise ValueError(
            "Expected scores of shape [batch, n + 1, n + 1] and lengths of shape [batch], "
            f"not {list(scores.shape)} and {list(lengths.shape)}."
        )
    size = scores.shape[1]
    padding = torch.arange(size, device=scores.device) > lengths[:, None]
    table = torch.where(padding[:, None], -torch.inf, scores.detach())
    table.diagonal(dim1=1, dim2=2).fill_(-torch.inf)
    best, heads = table.max(2)  # A NaN anywhere in a row is its maximum.
    padding[:, 0] = True
    faults = [(lengths.clamp(0, size - 1) != lengths).any(), best.masked_fill_(padding, 0).isnan().any()]
    return lengths, heads.masked_fill_(padding, 0), torch.stack(faults)


def _refuse(size: int, is_out_of_range: bool, has_nan: bool) -> None:
    if is_out_of_range:
        raise ValueError(f"Lengths must lie between 0 and {size - 1}: they do not count ROOT.")
    if has_nan:
        raise ValueError("The arc scores contain NaN.")


def checked_siblings(siblings: Tensor, lengths: Tensor, like: Tensor) -> Tensor:
    """Refuse bad sibling scores. Return a copy in the type of the arc scores, with 0 in the padding."""
    size = siblings.shape[-1] if siblings.dim() else 0
    if siblings.shape != (len(like), size, size, size) or not 0 < size <= like.shape[1]:
        raise ValueError(
            f"Expected siblings of shape [batch, n + 1, n + 1, n + 1], not {list(siblings.shape)}."
        )
    present = torch.arange(size, device=like.device) <= lengths[:, None]
    table = siblings.to(like.dtype).where(
        (present[:, :, None] & present[:, None])[..., None] & present[:, None, None], 0
    )
    if len(table) and table.amax().isnan():
        raise ValueError("The sibling scores contain NaN.")
    return table


def search_unsettled(
    scores: Tensor,
    lengths: Tensor,
    is_settled: Callable[[Tensor, Tensor], Tensor],
    search: Callable[[Tensor, Tensor], Tensor],
) -> Tensor:
    """Refuse bad input, and search only the sentences that their best heads leave unsettled.

    For a trained model those are few. The host waits once, for all that it needs to know.
    """
    lengths, heads, faults = _best_heads(scores, lengths)
    if not len(lengths):
        return heads
    unsettled = ~is_settled(heads, lengths)
    sizes = torch.stack([unsettled.sum(), (lengths * unsettled).max() + 1])
    *flags, count, size = torch.cat([faults, sizes]).tolist()
    _refuse(scores.shape[1], *flags)
    if count:
        rest = true_positions(unsettled, count)
        table, lengths = scores.detach()[:, :size, :size].index_select(0, rest), lengths.index_select(0, rest)
        heads[:, :size].index_copy_(0, rest, search(_conditioned(table, lengths), lengths))
    return heads


def true_positions(flags: Tensor, count: int) -> Tensor:
    """Like ``nonzero``, but with no wait: at most ``count`` of the flags are true, and 0 fills the rest."""
    positions = torch.arange(len(flags), device=flags.device)
    return positions.new_zeros(count + 1).scatter_(0, flags.cumsum(0) * flags, positions)[1:]


def _conditioned(scores: Tensor, lengths: Tensor) -> Tensor:
    """Return float64 scores with the same best trees, on which sums and differences cannot overflow.

    Possible arcs become finite, so that a tree exists even where every tree needs an arc scored ``-inf``.
    Impossible ones become ``-inf``.
    """
    table = scores.to(torch.float64).contiguous().mul_(_SHRINK).clamp_(-_INFINITE, _INFINITE)
    table.masked_fill_(~possible_arcs(lengths, table.shape[1]), -torch.inf)
    # A word takes one head, so shifting its row changes no choice; it keeps +inf from swamping other rows.
    return table.sub_(table.amax(2, keepdim=True).clamp_(min=-_INFINITE))
