import pytest
import torch

from nparse.charts import best_spans, log_partition, span_marginals


def bracketings(start, end):
    if end - start == 1:
        return [[(start, end)]]
    splits = range(start + 1, end)
    return [
        [(start, end), *a, *b] for k in splits for a in bracketings(start, k) for b in bracketings(k, end)
    ]


def test_equals_brute_force():
    torch.manual_seed(0)
    scores, lengths = torch.randn(12, 7, 7, dtype=torch.float64, requires_grad=True), torch.arange(12) % 6 + 1
    best, expected = best_spans(scores, lengths), []
    for row, n in enumerate(lengths.tolist()):
        trees = bracketings(0, n)
        totals = torch.stack([scores[row][tuple(zip(*tree, strict=True))].sum() for tree in trees])
        assert sorted(trees[totals.argmax()]) == list(map(tuple, best[row].nonzero().tolist()))
        expected.append(totals.logsumexp(0))
    found = log_partition(scores, lengths)
    torch.testing.assert_close(found, torch.stack(expected))
    (marginals,) = torch.autograd.grad(sum(expected), scores)
    torch.testing.assert_close(torch.autograd.grad(found.sum(), scores)[0], marginals)
    torch.testing.assert_close(span_marginals(scores, lengths), marginals)


def test_counts_the_catalan_numbers():
    counts = log_partition(torch.zeros(7, 8, 8), torch.arange(1, 8)).exp()
    assert counts.tolist() == pytest.approx([1, 1, 2, 5, 14, 42, 132], rel=1e-5)
