"""The probability of each arc, when a tree's probability is proportional to the exponential of its score."""

import torch
from torch import Tensor

from nparse.trees.projective import COMPLETE, fill_chart
from nparse.trees.scores import checked, possible_arcs, word_mask

_FLOOR = -1e9


def _log_weights(scores: Tensor, possible: Tensor) -> Tensor:
    """Return finite float64 scores whose rows peak at 0."""
    table = scores.detach().double().clamp(-1e300, 1e300).masked_fill(~possible, -torch.inf)
    return (table - table.amax(2, keepdim=True).clamp(min=-1e300)).clamp(min=_FLOOR)


def _result(marginals: Tensor, possible: Tensor, scores: Tensor) -> Tensor:
    return (
        marginals.masked_fill(~possible, 0).clamp(0, 1).to(torch.promote_types(scores.dtype, torch.float32))
    )


def inside_outside(scores: Tensor, lengths: Tensor, *, single_root: bool = True) -> Tensor:
    """Return ``[batch, dependent, head]`` arc marginals over projective trees (Paskin 2001), in O(n^3).

    The outside pass is the gradient of the inside pass (Eisner 2016). Arguments as for ``eisner``.
    """
    lengths, _ = checked(scores, lengths)
    possible = possible_arcs(lengths, scores.shape[1])
    if scores.shape[1] == 1:
        return _result(scores, possible, scores)
    with torch.inference_mode(False), torch.enable_grad():
        table = _log_weights(scores, possible).clone().requires_grad_()
        chart = fill_chart(table, single_root, torch.logsumexp)
        (marginals,) = torch.autograd.grad(chart[COMPLETE, 0].gather(0, lengths.clone()[None]).sum(), table)
    return _result(marginals, possible, scores)


def matrix_tree(scores: Tensor, lengths: Tensor, *, single_root: bool = True) -> Tensor:
    """Return ``[batch, dependent, head]`` arc marginals over all trees (Koo et al. 2007), in O(n^3).

    They come from the inverse of the graph's Laplacian. Where a cycle outscores every tree by so much that
    the inverse has no digits left, the sentence is done again by elimination in log space.
    Arguments as for ``chu_liu_edmonds``.
    """
    lengths, _ = checked(scores, lengths)
    possible = possible_arcs(lengths, scores.shape[1])
    if scores.shape[1] == 1:
        return _result(scores, possible, scores)
    table = _log_weights(scores, possible)
    words = word_mask(lengths, scores.shape[1])[:, 1:]
    weights = table.exp() * possible
    from_root, between = weights[:, 1:, 0], weights[:, 1:, 1:]
    degrees = between.sum(2) + ~words
    laplacian = torch.diag_embed(degrees if single_root else degrees + from_root) - between
    if single_root:
        laplacian[:, :, 0] = from_root
        laplacian[:, 0, 0] += lengths == 0
    inverse = torch.linalg.inv_ex(laplacian).inverse.transpose(1, 2)
    largest = inverse.abs().amax((1, 2))
    root_terms = inverse[:, :, 0].clone() if single_root else inverse.diagonal(dim1=1, dim2=2)
    if single_root:
        inverse[:, :, 0] = 0
    marginals = torch.zeros_like(table)
    marginals[:, 1:, 0] = from_root * root_terms
    marginals[:, 1:, 1:] = between * (inverse.diagonal(dim1=1, dim2=2)[:, :, None] - inverse)
    unstable = (~(largest < 1e8)).nonzero().squeeze(1)
    if len(unstable):
        marginals[unstable] = _by_elimination(table[unstable], lengths[unstable], single_root)
    return _result(marginals, possible, scores)


def _by_elimination(table: Tensor, lengths: Tensor, single_root: bool) -> Tensor:
    """Differentiate the log-determinant, found with no subtraction (Grassmann, Taksar and Heyman 1985).

    Removing the last word sends the weight of every arc from it on to its own heads. With a single root,
    root arcs count as vanishingly light, so they join the pivot for the first word only.
    """
    size = table.shape[1]
    reduced = table.clone()
    for last in range(size - 1, 0, -1):
        shares, _ = _shares(reduced, last, single_root)
        passed_on = reduced[:, :last, last, None] + shares[:, None]
        passed_on.masked_fill_((lengths < last)[:, None, None], -torch.inf)
        reduced[:, :last, :last] = torch.logaddexp(reduced[:, :last, :last], passed_on)
    # The logarithm of d(log partition) / d(weight), by hand: autograd would keep O(n^3) values.
    slopes = torch.full_like(table, -torch.inf)
    for last in range(1, size):
        shares, first = _shares(reduced, last, single_root)
        onward = slopes[:, :last, :last] + shares[:, None]
        mass = (onward + reduced[:, :last, last, None]).exp().sum(1)
        mass[:, first:] += shares[:, first:].exp() * (1 - mass.sum(1, keepdim=True))
        slopes[:, :last, last] = onward.logsumexp(2)
        slopes[:, last, :last] = mass.clamp(min=0).log() - reduced[:, last, :last]
    return (table + slopes).exp()


def _shares(reduced: Tensor, word: int, single_root: bool) -> tuple[Tensor, int]:
    """Return the word's log weights over its pivot, and the first head that counts in the pivot."""
    first = int(single_root and word > 1)
    incoming = reduced[:, word, :word]
    return incoming - incoming[:, first:].logsumexp(1, keepdim=True), first
