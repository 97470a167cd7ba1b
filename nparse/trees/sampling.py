"""Drawing trees exactly from their distribution."""

import torch
from torch import Tensor

from nparse.trees.distribution import with_heads
from nparse.trees.marginals import Weights, matrix_tree
from nparse.trees.scores import checked, word_mask
from nparse.trees.semirings import LOG

_SCORES_AT_ONCE = 1 << 21


@torch.no_grad()
def sample(
    scores: Tensor,
    lengths: Tensor,
    count: int,
    *,
    projective: bool = False,
    single_root: bool = True,
    generator: torch.Generator | None = None,
) -> Tensor:
    """Return ``[batch, count, n + 1]`` heads: independent trees, each as likely as its probability.

    The other arguments are those of ``log_partition``. With no ``generator``, torch's own is used.
    """
    if count < 1:
        raise ValueError("count must be 1 or more.")
    lengths, (batch, size, _) = checked(scores, lengths), scores.shape
    rows = torch.arange(batch, device=scores.device).repeat_interleave(count)
    draw = _projective if projective else _non_projective
    parts = rows.split(max(1, _SCORES_AT_ONCE // size**2))
    heads = torch.cat([draw(scores[part], lengths[part], single_root, generator) for part in parts])
    return heads.view(batch, count, size) * word_mask(lengths, size)[:, None]


def _draw(scores: Tensor, dimension: int, generator: torch.Generator | None) -> Tensor:
    """Return an index from the softmax over a dimension, which is kept: the Gumbel-max trick."""
    noise = torch.empty_like(scores).exponential_(generator=generator).log_()
    return (scores - noise).argmax(dimension, keepdim=True)


def _projective(
    scores: Tensor, lengths: Tensor, single_root: bool, generator: torch.Generator | None
) -> Tensor:
    """Run the outside pass, but give each item's whole share to one split, drawn by its inside score."""
    drawing = LOG._replace(
        shares=lambda each: torch.zeros_like(each).scatter_(0, _draw(each, 0, generator), 1)
    )
    return (
        Weights.of(scores, lengths, precise=True).chart(None, single_root, drawing).gradients()[0].argmax(2)
    )


def _non_projective(
    scores: Tensor, lengths: Tensor, single_root: bool, generator: torch.Generator | None
) -> Tensor:
    """Draw each word's head from its marginals, given the heads before it (Colbourn et al. 1996).

    A fresh inverse for each word costs O(n^4) in all, but stays exact where updates of one would not.
    """
    heads, table = lengths.new_full(scores.shape[:2], -1), scores.double()
    for word in range(1, scores.shape[1]):
        given = table.masked_fill(~with_heads(heads), -torch.inf)
        marginals = matrix_tree(given, lengths, single_root=single_root)[:, word]
        heads[:, word] = _draw(marginals.log(), 1, generator)[:, 0]
    return heads
