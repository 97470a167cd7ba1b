"""The entropy of a distribution over trees, and its divergence from another.

A tree's score is the sum of its arcs', so an expected score needs only the marginals (Li and Eisner 2009).
"""

import torch
from torch import Tensor

from nparse.trees.marginals import inside_outside, log_partition, matrix_tree
from nparse.trees.scores import checked, possible_arcs

_ROUNDING = 1e-12
"""An arc that is in no tree may have a marginal this large."""


def entropy(scores: Tensor, lengths: Tensor, *, projective: bool = False, single_root: bool = True) -> Tensor:
    """Return the ``[batch]`` entropies, in nats. The arguments are those of ``log_partition``."""
    (own,) = _cross_entropies(scores, [scores], lengths, projective, single_root)
    return own.to(torch.promote_types(scores.dtype, torch.float32))


def kl_divergence(
    scores: Tensor, other: Tensor, lengths: Tensor, *, projective: bool = False, single_root: bool = True
) -> Tensor:
    """Return ``[batch]``: KL(p || q) in nats, for the distribution p of ``scores`` and q of ``other``.

    It is infinite where ``other`` forbids a tree that ``scores`` allows.
    """
    if scores.shape != other.shape:
        raise ValueError(
            f"Expected two scores of one shape, not {list(scores.shape)} and {list(other.shape)}."
        )
    own, cross = _cross_entropies(scores, [scores, other], lengths, projective, single_root)
    return (cross - own).to(torch.promote_types(scores.dtype, torch.float32))


def _cross_entropies(
    scores: Tensor, others: list[Tensor], lengths: Tensor, projective: bool, single_root: bool
) -> list[Tensor]:
    """Return -E[log q(tree)] for each q. It is a difference of large numbers, so it takes float64."""
    possible = possible_arcs(lengths := checked(scores, lengths), scores.shape[1])
    marginals = (inside_outside if projective else matrix_tree)(
        scores.double(), lengths, single_root=single_root
    )
    results = []
    for other in others:
        total = log_partition(other.double(), lengths, projective=projective, single_root=single_root)
        is_forbidden = possible & (other == -torch.inf)
        expected = (marginals * other.where(possible & ~is_forbidden, 0)).sum((1, 2))
        is_infinite = (is_forbidden & (marginals > _ROUNDING)).flatten(1).any(1)
        results.append((total - expected).masked_fill(is_infinite, torch.inf))
    return results
