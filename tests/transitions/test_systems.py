import random

import pytest
import torch

import nparse
from nparse.transitions import ArcEager, ArcHybrid, ArcStandard, Attardi, HybridOracle
from nparse.transitions.actions import (
    IDLE,
    LEFT,
    SHIFT,
    SWAP,
    split_actions,
    split_reach,
)
from nparse.transitions.arc_hybrid import IMPOSSIBLE
from nparse.trees import is_projective, is_tree, projectivize
from tests.helpers import all_trees, as_tensors, count_synchronisations, random_tree

LABELS = 4
SYSTEMS = {
    "standard": ArcStandard(LABELS),
    "eager": ArcEager(LABELS),
    "hybrid": ArcHybrid(LABELS),
    "attardi 1": Attardi(LABELS, 1),
    "standard+swap": ArcStandard(LABELS, swap=True),
    "hybrid+swap": ArcHybrid(LABELS, swap=True),
}
EACH = pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)


def random_trees(projective):
    generator = random.Random(0)
    heads, lengths = as_tensors([random_tree(generator, generator.randint(1, 14)) for _ in range(300)])
    return projectivize(heads, lengths) if projective else heads, lengths


def assert_rebuilds(system, heads, lengths):
    labels = (torch.arange(heads.shape[1]) % (LABELS - 1) + 1) * (heads > 0)
    for state, actions in system.replay(lengths, heads.shape[1], system.gold_actions(lengths, heads, labels)):
        assert system.legal(state).gather(1, actions).all()
    assert all(map(torch.equal, system.apply(state, actions).trees(), (heads, labels)))


@EACH
def test_the_static_oracle_rebuilds_every_tree_it_covers(system):
    assert_rebuilds(
        system, *as_tensors([t for n in range(1, 6) for t in all_trees(n, True, not system.swap)])
    )
    assert_rebuilds(system, *random_trees(not system.swap))


@EACH
def test_the_static_oracle_rebuilds_latin(system, treebanks):
    trees = sorted((s.heads for path in treebanks.glob("latin/*.conllu") for s in nparse.read(path)), key=len)
    assert len(trees) > 2000
    for start in range(0, len(trees), 500):
        heads, lengths = as_tensors(trees[start : start + 500])
        covered = is_projective(heads, lengths) | system.swap
        assert_rebuilds(system, heads[covered], lengths[covered])


@EACH
def test_any_legal_run_ends_in_a_tree(system):
    torch.manual_seed(0)
    lengths = torch.arange(600) % 12 + 1
    state = system.start(lengths, 13)
    while (actions := system.legal(state).float().multinomial(1)).any():
        state = system.apply(state, actions)
    heads, labels = state.trees()
    assert is_tree(heads, lengths).all()
    assert torch.equal(heads == 0, labels == 0)
    assert is_projective(heads, lengths).all() != system.swap


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize("care", [0, 3, 30])
def test_dynamic_oracle_costs_add_up_to_the_wrong_heads(swap, care):
    torch.manual_seed(0)
    system = ArcHybrid(LABELS, swap=swap, single_root=False)
    heads, lengths = random_trees(not swap)
    oracle = HybridOracle(system, system.gold_tree(lengths, heads, torch.zeros_like(heads)))
    state = system.start(lengths, heads.shape[1])._replace(swaps=lengths[:, None] ** 2)
    paid, swaps = torch.zeros_like(lengths), 0
    while not system.legal(state)[:, IDLE].all():
        costs = oracle.costs(state)
        moves = (
            (-care * costs.double()).masked_fill(costs == IMPOSSIBLE, -torch.inf).softmax(1).multinomial(1)
        )
        paid += costs.gather(1, moves)[:, 0]
        swaps += (moves == SWAP).sum()
        oracle.advance(state, moves)
        state = system.apply(state, moves)
    assert torch.equal(paid, (state.trees()[0] != heads).sum(1))
    assert bool(paid.any()) == (care < 30)
    assert bool(swaps) == swap


def test_with_swap_the_oracle_attaches_before_it_shifts():
    # Word 2 will be swapped behind word 3, so shifting it now would lose no arc, but would take more swaps.
    heads, lengths = as_tensors([[2, 5, 4, 0, 4]])
    system = ArcHybrid(LABELS, swap=True)
    gold = system.gold_tree(lengths, heads, torch.zeros_like(heads))
    state = system.apply(system.start(lengths, 6), torch.tensor([[SHIFT]]))
    costs = HybridOracle(system, gold).costs(state)[0]
    assert costs[LEFT] == 0 < costs[SHIFT]


@EACH
def test_oracles_stay_on_the_device_and_advance_whole_batches(system):
    heads, lengths = random_trees(not system.swap)

    def follow(copies):
        many = torch.cat([heads[:8]] * copies)
        return system.gold_actions(lengths[:8].repeat(copies), many, (many > 0).long())

    with torch.device("meta"):
        assert follow(1).device.type == "cpu"
    assert count_synchronisations(lambda: follow(1)) == count_synchronisations(lambda: follow(9))
    assert count_synchronisations(lambda: follow(1)) <= system.swap * follow(1).shape[1] / 4


def test_attardi_follows_the_worked_example():
    heads, lengths = as_tensors([[3, 3, 0, 2]])
    moves, numbers = split_actions(Attardi(LABELS, 3).gold_actions(lengths, heads, (heads > 0).long())[0])
    names = [
        "SH" if move == SHIFT else f"{'L' if move == LEFT else 'R'}{reach}"
        for move, reach in zip(moves.tolist(), split_reach(numbers, 3)[1].tolist(), strict=True)
    ]
    assert " ".join(names) == "SH SH SH L2 SH R2 L1 R1"


@pytest.mark.parametrize("depth", [2, 3])
def test_attardi_builds_crossing_trees_and_only_trees(depth):
    system, (heads, lengths) = Attardi(LABELS, depth), as_tensors(all_trees(5))
    covered = system.builds(heads, lengths)
    assert covered[is_projective(heads, lengths)].all()
    assert 143 < covered.sum() < 625
    assert_rebuilds(system, heads[covered], lengths[covered])
    torch.manual_seed(0)
    state = system.start(lengths, 6)
    while (actions := system.legal(state).float().multinomial(1)).any():
        state = system.apply(state, actions)
    assert is_tree(state.trees()[0], lengths).all()
    assert torch.equal(*(each == 0 for each in state.trees()))


def test_coverage_and_swaps_on_latin(treebanks):
    heads, lengths = as_tensors([each.heads for each in nparse.read(treebanks / "latin/train.conllu")])
    assert [Attardi(LABELS, depth).builds(heads, lengths).sum() for depth in (1, 2, 3)] == [691, 1081, 1174]
    assert (SYSTEMS["hybrid+swap"].gold_actions(lengths, heads, (heads > 0).long()) == SWAP).sum() <= 2412
