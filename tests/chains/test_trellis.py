from itertools import product

import pytest
import torch

from nparse.chains import log_partition, path_score, viterbi


def score_of(path, emissions, transitions, histories=None):
    order = transitions.dim() - 1
    states = [0] * order + [tag + 1 for tag in path] + [0]
    total = sum(transitions[tuple(states[i : i + order + 1])] for i in range(len(path) + 1))
    for i, tag in enumerate(path):
        total = (
            total
            + emissions[i, tag]
            + (0 if histories is None else histories[i][tuple(states[i + 1 : i + order + 1])])
        )
    return total


def test_the_worked_example():
    transitions = torch.tensor([[0, 0.6, 0.4], [0.3, 0.2, 0.5], [0.4, 0.5, 0.1]]).log()
    emissions, lengths = torch.tensor([[[0.7, 0.4], [0.3, 0.6]]]).log(), torch.tensor([2])
    best = viterbi(emissions, transitions, lengths)
    assert best.tolist() == [[0, 1]]
    assert path_score(emissions, transitions, best, lengths).exp().item() == pytest.approx(0.0504)
    assert log_partition(emissions, transitions, lengths).exp().item() == pytest.approx(0.069)


@pytest.mark.parametrize("order", [1, 2])
def test_equals_brute_force(order):
    torch.manual_seed(0)
    emissions = torch.randn(10, 4, 3, dtype=torch.float64, requires_grad=True)
    transitions = torch.randn([4] * (order + 1), dtype=torch.float64)
    transitions[..., 1, 2] = -torch.inf
    transitions.requires_grad_()
    lengths, histories = torch.arange(10) % 5, torch.randn(10, 4, *[4] * order)
    best, expected = viterbi(emissions, transitions, lengths, histories=histories), []
    for row, n in enumerate(lengths.tolist()):
        paths = list(product(range(3), repeat=n))
        winner = max(paths, key=lambda path: score_of(path, emissions[row], transitions, histories[row]))
        assert best[row].tolist() == [*winner, *[0] * (4 - n)]
        assert path_score(emissions, transitions, best, lengths)[row].allclose(
            score_of(winner, emissions[row], transitions)
        )
        expected.append(
            torch.stack([score_of(path, emissions[row], transitions) for path in paths]).logsumexp(0)
        )
    totals, weights = (
        (log_partition(emissions, transitions, lengths), torch.stack(expected)),
        torch.randn(10).double(),
    )
    torch.testing.assert_close(*totals)
    torch.testing.assert_close(
        *(torch.autograd.grad(each, [emissions, transitions], weights) for each in totals)
    )


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="shape"):
        viterbi(torch.zeros(1, 2, 3), torch.zeros(3, 3), [2])
    with pytest.raises(ValueError, match="between 0 and 2"):
        viterbi(torch.zeros(1, 2, 3), torch.zeros(4, 4), [3])
    with pytest.raises(ValueError, match="NaN"):
        log_partition(torch.full((1, 2, 3), torch.nan), torch.zeros(4, 4), [2])
