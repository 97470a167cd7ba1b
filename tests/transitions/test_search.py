import pytest
import torch

from nparse.transitions import ArcEager, ArcHybrid, ArcStandard, beam_search, greedy_search
from nparse.transitions.exact import best_run, oracle_run
from tests.helpers import all_trees, as_tensors

SYSTEMS = [ArcStandard(2), ArcStandard(2, swap=True), ArcEager(2), ArcHybrid(2), ArcHybrid(2, swap=True)]


class TableScorer:
    """Random scores by sentence, s0, b0 and the action before."""

    def __init__(self, system, batch, n):
        shape = (batch, n + 2, n + 2, system.actions, system.actions)
        self.table = torch.randn(shape, generator=torch.Generator().manual_seed(0))
        self.sentences, self.last = torch.arange(batch), torch.zeros(batch, dtype=torch.long)

    def scores(self, state):
        return self.table[self.sentences, state.stack()[:, 0], state.buffer()[:, 0], self.last]

    def advance(self, state, actions):
        self.last = actions[:, 0]

    def select(self, rows):
        self.sentences, self.last = self.sentences[rows], self.last[rows]


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("normalized", [True, False])
def test_a_beam_of_one_is_greedy(system, normalized):
    start = system.start(torch.arange(40) % 9 + 1, 10)
    greedy = greedy_search(system, TableScorer(system, 40, 9), start)
    beam = beam_search(system, TableScorer(system, 40, 9), start, 1, normalized=normalized)
    assert all(map(torch.equal, greedy.trees(), beam.trees()))


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_wide_beam_is_exhaustive(system):
    start = system.start(torch.tensor([3, 2, 3, 1, 3, 3]), 4)
    scorer, state, totals = TableScorer(system, 6, 3), start, torch.zeros(6)
    while (options := system.legal(state).nonzero())[:, 1].any():
        rows, actions = options.unbind(1)
        totals = totals[rows] + scorer.scores(state)[rows, actions] * (actions > 0)
        scorer.select(rows)
        scorer.advance(state, actions[:, None])
        state = system.apply(state.select(rows), actions[:, None])
    best = totals.where(scorer.sentences == torch.arange(6)[:, None], -torch.inf).argmax(1)
    found = beam_search(system, TableScorer(system, 6, 3), start, 200, normalized=False)
    assert torch.equal(found.trees()[0], state.select(best).trees()[0])


def every_run(scores, n, eager, stack=(0,), front=1, heads=None):
    """Yield the score and the heads of each complete run, by the textbook rules."""
    heads, top = heads or {}, stack[-1]
    if front > n and len(stack) == 1:
        yield 0.0, tuple(heads[word] for word in range(1, n + 1))
    moves = {}
    if front <= n:
        moves["shift"] = ((*stack, front), front + 1, heads)
        if top and top not in heads:
            moves["left"] = (stack[:-1], front, heads | {top: front})
        if eager:
            moves["right"] = ((*stack, front), front + 1, heads | {front: top})
    if eager and top in heads and (heads[top] or front > n):
        moves["reduce"] = (stack[:-1], front, heads)
    if not eager and top and (stack[-2] or front > n):
        moves["right"] = (stack[:-1], front, heads | {top: stack[-2]})
    for name, after in moves.items():
        for rest, tree in every_run(scores, n, eager, *after):
            yield scores[name][top][front] + rest, tree


@pytest.mark.parametrize("eager", [True, False])
def test_exact_decoding_equals_exhaustive_search(eager):
    torch.manual_seed(0)
    lengths = torch.arange(30) % 5 + 1
    shift, left, right, reduce = tables = torch.randn(4, 30, 7, 7)
    pushes = torch.stack([shift, right if eager else shift], 1)
    pops = torch.stack([left, reduce if eager else right], 1)
    found = best_run(pushes, pops, lengths)
    for index, n in enumerate(lengths.tolist()):
        scores = dict(zip(("shift", "left", "right", "reduce"), tables[:, index].tolist(), strict=True))
        best, heads = max(every_run(scores, n, eager))
        assert tuple(found.heads[index, 1 : n + 1].tolist()) == heads
        assert found.scores(pushes, pops)[index, 1 : n + 1].sum().item() == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("system", [ArcEager(1), ArcHybrid(1)])
def test_the_oracle_run_is_one_that_exact_decoding_can_find(system):
    heads, lengths = as_tensors([tree for n in range(1, 6) for tree in all_trees(n, projective=True)])
    run = oracle_run(system, heads, lengths)
    assert torch.equal(run.heads, heads)
    pushes, pops = torch.zeros(2, len(heads), 2, 7, 7)
    sentences, words = torch.arange(len(heads))[:, None], torch.arange(6)
    pushes[sentences, run.from_left, run.below, words] = 1
    pops[sentences, run.from_left, words, run.ahead] = 1
    assert all(map(torch.equal, best_run(pushes, pops, lengths), run))
