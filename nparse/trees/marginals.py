"""Sums over trees, when a tree's probability is proportional to the exponential of its score."""

from functools import partial
from typing import NamedTuple

import torch
from torch import Tensor

from nparse.trees.chart import EisnerChart
from nparse.trees.scores import checked, checked_siblings, possible_arcs, word_mask
from nparse.trees.semirings import LOG, Semiring, with_gradients

_FLOOR = -1e9


class Weights(NamedTuple):
    """Finite scores whose rows peak at 0, and the ``[batch]`` sum of what was taken from the rows."""

    table: Tensor
    shift: Tensor
    lengths: Tensor
    possible: Tensor
    dtype: torch.dtype

    @classmethod
    def of(cls, scores: Tensor, lengths: Tensor, precise: bool) -> "Weights":
        lengths = checked(scores, lengths)
        possible = possible_arcs(lengths, scores.shape[1])
        dtype = torch.promote_types(scores.dtype, torch.float32)
        table = scores.to(torch.float64 if precise else dtype)
        limit = torch.finfo(table.dtype).max / 1e8
        table = table.clamp(max=limit).masked_fill(~possible, -torch.inf)
        peaks = table.detach().amax(2, keepdim=True).clamp(min=-limit)
        shift = peaks[:, :, 0].where(word_mask(lengths, scores.shape[1]), 0).sum(1)
        return cls((table - peaks).clamp(min=_FLOOR), shift, lengths, possible, dtype)

    def probabilities(self, marginals: Tensor) -> Tensor:
        return marginals.masked_fill(~self.possible, 0).clamp(0, 1).to(self.dtype)

    def chart(self, siblings: Tensor | None, single_root: bool, semiring: Semiring = LOG) -> EisnerChart:
        if siblings is not None:
            siblings = checked_siblings(siblings, self.lengths, self.table).clamp(_FLOOR, -_FLOOR)
        return EisnerChart(self.table, siblings, self.lengths, semiring, single_root)


def log_partition(
    scores: Tensor,
    lengths: Tensor,
    *,
    projective: bool = False,
    siblings: Tensor | None = None,
    single_root: bool = True,
) -> Tensor:
    """Return ``[batch]``: the log-sum-exp of the scores of all trees. Its gradient is the marginals.

    An arc scored ``-inf`` is forbidden. Where that leaves no tree, the result is ``-inf`` with no gradient.

    Args:
        scores: as for ``eisner``, and so are ``lengths``.
        projective: sum over the projective trees by the inside algorithm, and not by the matrix-tree theorem.
        siblings: as for ``sibling_eisner``. They need ``projective``.
    """
    if siblings is not None and not projective:
        raise ValueError("Sibling scores need projective=True: no fast algorithm sums them over all trees.")
    sources = [scores] if siblings is None else [scores, siblings]
    wanted = _need_gradient(*sources)
    with torch.no_grad():
        weights = Weights.of(scores, lengths, precise=not projective)
        if projective:
            chart = weights.chart(siblings, single_root)
            total, gradients = chart.total, chart.gradients(of_siblings=True) if wanted else []
        else:
            total, marginals = _matrix_tree(weights, single_root)
            gradients = [weights.probabilities(marginals)]
    result = (total + weights.shift).to(weights.dtype)
    if wanted:
        again = partial(_log_partition_by_autograd, weights.lengths, projective, single_root)
        result = with_gradients(result, sources, gradients, again)
    return result.masked_fill(total < _FLOOR / 2, -torch.inf)


def _need_gradient(*tensors: Tensor | None) -> bool:
    return torch.is_grad_enabled() and any(each is not None and each.requires_grad for each in tensors)


def _log_partition_by_autograd(
    lengths: Tensor, projective: bool, single_root: bool, scores: Tensor, siblings: Tensor | None = None
) -> Tensor:
    """It has derivatives of any order, but keeps O(n^3) values for them."""
    weights = Weights.of(scores, lengths, precise=True)
    if projective:
        return (weights.chart(siblings, single_root).total + weights.shift).to(weights.dtype)
    # As in ``_by_elimination``. The second derivative of logaddexp would overflow.
    reduced, total = weights.table, weights.shift + 0 * weights.table[:, 0, 0]
    for last in range(scores.shape[1] - 1, 0, -1):
        (shares, first), is_word = _shares(reduced, last, single_root), weights.lengths >= last
        total = total + reduced[:, last, first:last].logsumexp(1).where(is_word, 0)
        kept, passed_on = reduced[:, :last, :last], reduced[:, :last, last, None] + shares[:, None]
        reduced = torch.stack([kept, passed_on]).logsumexp(0).where(is_word[:, None, None], kept)
    return total.to(weights.dtype)


def _marginals_by_autograd(
    lengths: Tensor, projective: bool, single_root: bool, scores: Tensor, siblings: Tensor | None = None
) -> Tensor:
    scores = scores if scores.requires_grad else scores.detach().requires_grad_()
    scores = scores.to(torch.promote_types(scores.dtype, torch.float32))
    total = _log_partition_by_autograd(lengths, projective, single_root, scores, siblings)
    return torch.autograd.grad(total.sum(), scores, create_graph=True)[0]


def inside_outside(
    scores: Tensor, lengths: Tensor, *, single_root: bool = True, siblings: Tensor | None = None
) -> Tensor:
    """Return ``[batch, dependent, head]`` arc marginals over projective trees (Paskin 2001), in O(n^3).

    Arguments as for ``eisner`` and ``sibling_eisner``.
    """
    if _need_gradient(scores, siblings):
        return _marginals_by_autograd(lengths, True, single_root, scores, siblings)
    weights = Weights.of(scores, lengths, precise=siblings is None)
    return weights.probabilities(weights.chart(siblings, single_root).gradients()[0])


def matrix_tree(scores: Tensor, lengths: Tensor, *, single_root: bool = True) -> Tensor:
    """Return ``[batch, dependent, head]`` arc marginals over all trees (Koo et al. 2007), in O(n^3).

    They come from the inverse of the graph's Laplacian. Where a cycle outscores every tree by so much that
    the inverse has no digits left, the sentence is done again by elimination in log space.
    Arguments as for ``chu_liu_edmonds``.
    """
    if _need_gradient(scores):
        return _marginals_by_autograd(lengths, False, single_root, scores)
    weights = Weights.of(scores, lengths, precise=True)
    return weights.probabilities(_matrix_tree(weights, single_root)[1])


def _matrix_tree(given: Weights, single_root: bool) -> tuple[Tensor, Tensor]:
    """Return the log-partition and the marginals."""
    table, lengths = given.table, given.lengths
    if table.shape[1] == 1:
        return torch.zeros_like(given.shift), table
    words = word_mask(lengths, table.shape[1])[:, 1:]
    weights = table.exp() * given.possible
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
    total, marginals = torch.linalg.slogdet(laplacian).logabsdet, torch.zeros_like(table)
    marginals[:, 1:, 0] = from_root * root_terms
    marginals[:, 1:, 1:] = between * (inverse.diagonal(dim1=1, dim2=2)[:, :, None] - inverse)
    unstable = (~(largest < 1e8)).nonzero().squeeze(1)
    if len(unstable):
        total[unstable], marginals[unstable] = _by_elimination(
            table[unstable], lengths[unstable], single_root
        )
    return total, marginals


def _by_elimination(table: Tensor, lengths: Tensor, single_root: bool) -> tuple[Tensor, Tensor]:
    """Return the log-determinant and its derivative, with no subtraction (Grassmann et al. 1985).

    Removing the last word sends the weight of every arc from it on to its own heads. With a single root,
    root arcs count as vanishingly light, so they join the pivot for the first word only.
    """
    size = table.shape[1]
    reduced, total = table.clone(), table.new_zeros(len(table))
    for last in range(size - 1, 0, -1):
        shares, first = _shares(reduced, last, single_root)
        total += reduced[:, last, first:last].logsumexp(1).where(lengths >= last, 0)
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
    return total, (table + slopes).exp()


def _shares(reduced: Tensor, word: int, single_root: bool) -> tuple[Tensor, int]:
    """Return the word's log weights over its pivot, and the first head that counts in the pivot."""
    first = int(single_root and word > 1)
    incoming = reduced[:, word, :word]
    return incoming - incoming[:, first:].logsumexp(1, keepdim=True), first
