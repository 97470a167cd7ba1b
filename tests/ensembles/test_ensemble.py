from itertools import chain
from statistics import mean

import pytest
import torch

import nparse
from nparse.ensembles import Ensemble, combine
from tests.helpers import DEV, ITALIAN, TEST, all_trees, arcs, assert_well_formed, run, sentence

SENTENCES = list(nparse.read(TEST))


@pytest.fixture(scope="module")
def parsers(checkpoints):
    return [nparse.load(path) for path in checkpoints.values()]


@pytest.mark.parametrize("method", ["majority", "switching", "cle", "eisner"])
def test_checkpoints_vote_as_their_files_do(parsers, method):
    from_files = combine([parser.parse(SENTENCES) for parser in parsers], method=method)
    assert arcs(Ensemble(parsers, method=method, weights="w2").parse(SENTENCES)) == arcs(from_files)


def test_soft_voting_adds_probabilities_and_votes(parsers):
    short = [each.with_words(each.words[:4]) for each in SENTENCES]
    biaffine, chen_manning, jptdp = parsers
    with torch.no_grad():
        tables = biaffine.probabilities(short).arcs + jptdp.probabilities(short).arcs
    found = Ensemble(parsers, soft=True, weights="w2").parse(short)
    assert_well_formed(found)
    for table, vote, result in zip(tables.tolist(), chen_manning.parse(short), found, strict=True):
        totals = {
            tree: sum(table[d][h] + (vote.heads[d - 1] == h) for d, h in enumerate(tree, 1))
            for tree in all_trees(len(vote))
        }
        assert totals[tuple(result.heads)] == pytest.approx(max(totals.values()))


@pytest.mark.parametrize("weights", ["w4", "fitted"])
def test_a_saved_ensemble_is_a_parser_like_any(checkpoints, parsers, tmp_path, weights):
    names = ",".join(map(str, checkpoints.values()))
    run(
        "combine",
        f"checkpoints=[{names}]",
        "soft=true",
        f"weights={weights}",
        f"dev={DEV}",
        f"save={tmp_path / 'saved'}",
        "device=cpu",
    )
    run(
        "parse",
        "device=cpu",
        f"checkpoint={tmp_path / 'saved'}",
        f"input={TEST}",
        f"output={tmp_path / 'out'}",
        "confidence=true",
    )
    direct = Ensemble(parsers, soft=True, weights=weights, dev=nparse.read(DEV))
    assert list(nparse.read(tmp_path / "out")) == direct.parse(SENTENCES, confidence=True)
    assert nparse.load(tmp_path / "saved").dev_scores == direct.dev_scores


def test_selection_is_never_worse_on_dev(parsers):
    chosen = Ensemble(parsers, select=True, dev=nparse.read(DEV)).dev_scores["las"]
    everyone = Ensemble(parsers, dev=nparse.read(DEV))
    assert chosen >= max(each.dev_scores["las"] for each in [everyone, *parsers])


@pytest.mark.parametrize("voters", [1, 3])
def test_confidence_tells_right_from_wrong(parsers, voters):
    parser = parsers[0] if voters == 1 else Ensemble(parsers, soft=True, dev=nparse.read(DEV))
    parsed = parser.parse(SENTENCES, confidence=True)
    assert arcs(parsed) == arcs(parser.parse(SENTENCES))
    by_outcome = {True: [], False: []}
    for gold, found in zip(chain(*SENTENCES), chain(*parsed), strict=True):
        by_outcome[(gold.head, gold.deprel) == (found.head, found.deprel)].append(found.confidence)
    assert mean(by_outcome[True]) > mean(by_outcome[False]) + 0.1


def test_refusals(parsers):
    with pytest.raises(nparse.NparseError, match="no voters"):
        Ensemble([])
    with pytest.raises(nparse.NparseError, match="no probabilities"):
        parsers[1].parse([sentence([0])], confidence=True)
    with pytest.raises(nparse.NparseError, match="UPOS"):
        Ensemble(parsers).parse([["Paolo", "ama"]])


def test_by_default_two_weak_voters_do_not_outvote_a_strong_one(checkpoints):
    gold = list(nparse.read(DEV))
    voters = [
        nparse.load(path) for path in (checkpoints["chen_manning"], checkpoints["chen_manning"], ITALIAN)
    ]
    for voter, las in zip(voters, (76.0, 76.0, 80.0), strict=True):
        voter.dev_scores = {"las": las}
    assert arcs(Ensemble(voters).parse(gold)) == arcs(voters[2].parse(gold))
    assert arcs(Ensemble(voters, weights="w2").parse(gold)) == arcs(voters[0].parse(gold))
    assert Ensemble(voters, dev=gold).rule == Ensemble(voters, dev=gold, weights="fitted").rule


def test_select_never_ends_below_the_best_voter(checkpoints):
    voter, gold = nparse.load(checkpoints["biaffine"]), list(nparse.read(DEV))
    voter.main_model.tree_decoder.temperatures[0] = (
        1000  # Its probabilities are now far worse than its trees.
    )
    best = voter.dev_scores["las"]
    assert Ensemble([voter], soft=True, weights="w2", dev=gold).dev_scores["las"] < best
    selected = Ensemble([voter], soft=True, weights="w2", select=True, dev=gold)
    assert selected.dev_scores["las"] == pytest.approx(best)
    assert arcs(selected.parse(gold)) == arcs(voter.parse(gold))
