"""Partitions, second-order trees and the k best, against lists of all trees."""

from itertools import pairwise

import pytest
import torch

from nparse.trees import hill_climb, inside_outside, k_best, log_partition, sibling_eisner, tree_score
from tests.helpers import all_trees, crosses, reaches_root

KINDS = ["crossing", "projective", "siblings", "few siblings"]


def problem(kind, scale=1.0, count=15):
    torch.manual_seed(0)
    size = {"siblings": 6, "few siblings": 5}.get(kind)
    siblings = size and (torch.randn(count, size, size, size, dtype=torch.float64) * scale).requires_grad_()
    scores = (torch.randn(count, 6, 6, dtype=torch.float64) * scale).requires_grad_()
    return scores, torch.arange(count) % 5 + 1, {"projective": kind != "crossing", "siblings": siblings}


def score_of(tree, row, scores, siblings):
    total = sum(scores[row, word, head] for word, head in enumerate(tree, 1))
    for head in range(len(tree) + 1) if siblings is not None else ():
        children = [word for word, own in enumerate(tree, 1) if own == head]
        for side in ([c for c in children if c > head], [c for c in reversed(children) if c < head]):
            for inner, outer in pairwise(side):
                if max(head, outer) < siblings.shape[1]:
                    total = total + siblings[row, outer, head, inner]
    return total


def all_scores(row, n, scores, options, single_root=True):
    trees = all_trees(n, single_root, options["projective"])
    return trees, torch.stack([score_of(tree, row, scores, options["siblings"]) for tree in trees])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("single_root", "scale"), [(True, 1), (False, 1), (True, 300)])
def test_the_partition_and_its_gradient(kind, single_root, scale):
    scores, lengths, options = problem(kind, scale, 5)
    found = log_partition(scores, lengths, single_root=single_root, **options)
    rows = enumerate(lengths.tolist())
    expected = torch.stack([all_scores(*row, scores, options, single_root)[1].logsumexp(0) for row in rows])
    torch.testing.assert_close(found, expected)
    inputs, weights = [scores, options["siblings"]][: 1 + ("siblings" in kind)], torch.randn(5).double()
    gradients = [torch.autograd.grad(total, inputs, weights) for total in (found, expected)]
    torch.testing.assert_close(*gradients)
    if options["projective"]:
        marginals = inside_outside(scores, lengths, single_root=single_root, siblings=options["siblings"])
        torch.testing.assert_close(marginals * weights[:, None, None], gradients[1][0])


def test_counts_trees():
    scores, lengths = torch.zeros(6, 6, 6), torch.arange(6)
    for siblings in (None, torch.zeros(6, 6, 6, 6)):
        counts = log_partition(scores, lengths, projective=True, siblings=siblings).exp()
        assert counts.tolist() == pytest.approx([1, 1, 2, 7, 30, 143], rel=1e-5)
    assert log_partition(scores, lengths).exp().tolist() == pytest.approx([1, 1, 2, 9, 64, 625], rel=1e-5)


@pytest.mark.parametrize("projective", [True, False])
def test_no_tree_has_no_mass_and_no_gradient(projective):
    scores = torch.zeros(2, 4, 4)
    scores[0, :, 0] = scores[1, 1, 0] = -torch.inf
    found = log_partition(scores.requires_grad_(), torch.tensor([3, 3]), projective=projective)
    assert found.exp().tolist() == pytest.approx([0, 4 if projective else 6])
    found.sum().backward()
    assert scores.grad.sum((1, 2)).tolist() == pytest.approx([0, 3])


@pytest.mark.parametrize("kind", KINDS[2:])
@pytest.mark.parametrize("single_root", [True, False])
def test_the_best_tree_with_siblings(kind, single_root):
    scores, lengths, options = problem(kind)
    heads = sibling_eisner(scores, options["siblings"], lengths, single_root=single_root)
    totals = tree_score(scores, heads, lengths, siblings=options["siblings"])
    for row, n in enumerate(lengths.tolist()):
        trees, expected = all_scores(row, n, scores.detach(), options, single_root)
        assert heads[row].tolist() == [0, *trees[expected.argmax()], *[0] * (5 - n)]
        assert totals[row].item() == pytest.approx(expected.max().item(), abs=1e-5)


@pytest.mark.parametrize("kind", KINDS[2:])
def test_hill_climbing_makes_the_best_change_until_none_gains(kind):
    scores, lengths, options = problem(kind, count=40)
    scores, siblings = scores.detach(), options["siblings"].detach()
    start = sibling_eisner(scores, siblings, lengths)
    found, crossing = hill_climb(scores, siblings, start, lengths), 0
    for row, n in enumerate(lengths.tolist()):
        tree, previous = start[row, 1 : n + 1].tolist(), None
        while tree != previous:
            changes = [[*tree[:i], head, *tree[i + 1 :]] for i in range(n) for head in range(1, n + 1)]
            options = [tree, *filter(reaches_root, changes)]
            previous, tree = tree, max(options, key=lambda each: score_of(each, row, scores, siblings))
        assert found[row, 1 : n + 1].tolist() == tree
        crossing += crosses(tree)
    assert crossing > 3


@pytest.mark.parametrize("kind", KINDS)
def test_the_k_best_are_the_start_of_the_sorted_list(kind):
    scores, lengths, options = problem(kind, count=5)
    heads, totals = k_best(scores, lengths, 70, **options)
    for row, n in enumerate(lengths.tolist()):
        trees, expected = all_scores(row, n, scores.detach(), options)
        values, order = expected.topk(min(70, len(trees)))
        assert [tuple(tree) for tree in heads[row, : len(order), 1 : n + 1].tolist()] == [
            trees[i] for i in order
        ]
        assert totals[row].tolist() == pytest.approx(
            [*values.tolist(), *[-torch.inf] * (70 - len(order))], abs=1e-4
        )


def test_padding_is_never_read():
    scores, lengths, options = problem("siblings")
    scores, siblings = scores.detach()[:3], options["siblings"].detach()[:3]
    expected = log_partition(scores, lengths[:3], projective=True, siblings=siblings)
    scores[:, 4:] = scores[:, :, 4:] = siblings[:, 4:] = siblings[:, :, 4:] = siblings[..., 4:] = torch.nan
    assert torch.equal(log_partition(scores, lengths[:3], projective=True, siblings=siblings), expected)


def test_bad_arguments_are_named():
    scores, lengths, siblings = torch.zeros(1, 4, 4), torch.tensor([3]), torch.zeros(1, 4, 4, 4)
    with pytest.raises(ValueError, match="projective=True"):
        log_partition(scores, lengths, siblings=siblings)
    with pytest.raises(ValueError, match="shape"):
        sibling_eisner(scores, scores, lengths)
    with pytest.raises(ValueError, match="NaN"):
        sibling_eisner(scores, siblings + torch.nan, lengths)
    with pytest.raises(ValueError, match="1 or more"):
        k_best(scores, lengths, 0)
