"""Entropy, divergence, samples and higher derivatives, against sums over every tree."""

from collections import Counter
from functools import partial

import pytest
import torch

from nparse import chains, charts
from nparse.trees import (
    entropy,
    inside_outside,
    kl_divergence,
    log_partition,
    matrix_tree,
    sample,
    tree_score,
)
from tests.helpers import all_trees

LENGTHS = torch.tensor([4, 1, 3, 2])
KINDS = pytest.mark.parametrize(
    "kind", [{"projective": p, "single_root": r} for p in (False, True) for r in (False, True)], ids=str
)


def scores_of(scale=1, seed=0):
    """One arc is forbidden, and the padding is NaN."""
    scores = scale * torch.randn(4, 5, 5, dtype=torch.float64, generator=torch.Generator().manual_seed(seed))
    scores[:, 3, 1], scores[1, 2:] = -torch.inf, torch.nan
    return scores.requires_grad_()


def enumerated(table, n, kind):
    """Return the trees that the forbidden arc leaves, and their log-probabilities."""
    trees = torch.tensor([tree for tree in all_trees(int(n), **kind) if tree[2:3] != (1,)])
    return trees, table[torch.arange(1, n + 1), trees].sum(1).log_softmax(0)


def assert_same_to_second_order(found, expected, scores):
    directions = torch.Generator().manual_seed(1)
    for _ in range(2):
        torch.testing.assert_close(found, expected, atol=1e-6, rtol=1e-6)
        weights = torch.randn(found.shape, dtype=found.dtype, generator=directions)
        found, expected = (
            torch.autograd.grad(each, scores, weights, create_graph=True)[0] for each in (found, expected)
        )
    torch.testing.assert_close(found, expected, atol=1e-6, rtol=1e-6)


@KINDS
@pytest.mark.parametrize("scale", [1, 40])
def test_entropy_and_divergence(kind, scale):
    scores, other = scores_of(scale), scores_of(scale, seed=1)
    p, q = ([enumerated(*each, kind)[1] for each in zip(s, LENGTHS, strict=True)] for s in (scores, other))
    expected = torch.stack([-(each.exp() * each).sum() for each in p])
    assert_same_to_second_order(entropy(scores, LENGTHS, **kind), expected, scores)
    torch.testing.assert_close(entropy(scores.detach(), LENGTHS, **kind), expected)
    expected = torch.stack([(a.exp() * (a - b)).sum() for a, b in zip(p, q, strict=True)])
    for source in (scores, other):
        assert_same_to_second_order(kl_divergence(scores, other, LENGTHS, **kind), expected, source)


@KINDS
def test_divergence_is_infinite_only_where_a_possible_tree_is_forbidden(kind):
    (other := scores_of().detach())[:, 2, 1] = -torch.inf
    assert kl_divergence(scores_of(), other, LENGTHS, **kind).isinf().tolist() == [True, False, True, True]
    assert kl_divergence(other, scores_of(), LENGTHS, **kind).isfinite().all()


@KINDS
def test_marginals_are_differentiable(kind):
    scores, expected = scores_of(3), torch.zeros(4, 5, 5, dtype=torch.float64)
    for row, n in enumerate(LENGTHS):
        trees, logs = enumerated(scores[row], n, kind)
        expected[row, 1 : n + 1] = (torch.eye(5)[trees] * logs.exp()[:, None, None]).sum(0)
    marginals = inside_outside if kind["projective"] else matrix_tree
    assert_same_to_second_order(marginals(scores, LENGTHS, single_root=kind["single_root"]), expected, scores)
    (gradient,) = torch.autograd.grad(log_partition(scores, LENGTHS, **kind).sum(), scores, create_graph=True)
    assert_same_to_second_order(gradient, expected, scores)


def test_sibling_scores_have_second_derivatives():
    torch.manual_seed(0)
    scores, siblings = torch.randn(1, 5, 5).double(), torch.randn(1, 5, 5, 5).double().requires_grad_()
    trees = torch.tensor([(0, *tree) for tree in all_trees(4, projective=True)])
    many = partial(torch.Tensor.repeat_interleave, repeats=len(trees), dim=0)
    totals = tree_score(many(scores), trees, many(LENGTHS[:1]), siblings=many(siblings))
    expected = (torch.eye(5)[trees[:, 1:]] * totals.softmax(0)[:, None, None]).sum(0)
    assert_same_to_second_order(
        inside_outside(scores, LENGTHS[:1], siblings=siblings)[0, 1:], expected, siblings
    )


def test_chains_and_spans_have_second_derivatives():
    torch.manual_seed(0)
    emissions, transitions, spans = (
        torch.randn(s).double().requires_grad_() for s in ((2, 3, 2), (3, 3), (2, 5, 5))
    )
    assert torch.autograd.gradgradcheck(
        partial(chains.log_partition, lengths=[3, 2]), (emissions, transitions)
    )
    assert torch.autograd.gradcheck(partial(charts.span_marginals, lengths=[4, 3]), spans)


@KINDS
def test_samples_come_as_often_as_they_are_likely(kind):
    scores, count = scores_of(1.5).detach(), 4000
    drawn = sample(scores, LENGTHS, count, generator=torch.Generator().manual_seed(0), **kind)
    assert drawn.shape == (4, count, 5)
    for table, n, heads in zip(scores, LENGTHS, drawn, strict=True):
        assert not heads[:, [0, *range(n + 1, 5)]].any()
        seen = Counter(map(tuple, heads[:, 1 : n + 1].tolist()))
        trees, logs = enumerated(table, n, kind)
        for tree, expected in zip(trees.tolist(), (count * logs.exp()).tolist(), strict=True):
            assert abs(seen.pop(tuple(tree), 0) - expected) < 4 * expected**0.5 + 2
        assert not seen
