"""Partial trees, fixed arcs and the k best trees."""

import json
import random
from dataclasses import replace

import pytest
import torch

import nparse
from nparse.evaluation import score
from nparse.parsers.parser import Parser
from tests.helpers import (
    DEV,
    TRAIN,
    all_trees,
    arcs,
    assert_well_formed,
    loss_of,
    random_tree,
    run,
    saved,
    sentence,
    tiny,
    train,
    untrained,
)

SENTENCES = list(nparse.read(DEV))
GRAPH = [
    "biaffine",
    "biaffine model.decoder.algorithm=auto",
    "jptdp",
    "tree_crf",
    "crf2o",
    "crf2o model.decoder.algorithm=hill_climbing",
    "schiehlen",
]


@pytest.fixture(scope="module", params=GRAPH)
def parser(request):
    return Parser(untrained(*tiny(*f"model={request.param}".split())))


def partial(sentences, share):
    generator = random.Random(0)
    return [
        each.with_words(w if generator.random() < share else replace(w, head=None, deprel="_") for w in each)
        for each in sentences
    ]


@pytest.mark.parametrize("name", ["biaffine", "kg_graph", "cheng", "tree_crf", "crf2o", "schiehlen"])
def test_learns_from_partial_trees(name, tmp_path):
    few = sorted(nparse.read(TRAIN), key=len)[:6]
    halves = [
        each.with_words(w if w.id % 2 == odd else replace(w, head=None, deprel="_") for w in each)
        for each in few
        for odd in (0, 1)
    ]
    path = saved(tmp_path / "partial.conllu", halves)
    quick = ["trainer.epochs=25", "trainer.learning_rate=0.02", "model.encoder.inputs.min_count=1"]
    parser = train(
        tmp_path / "run", *tiny(f"model={name}", size=32), *quick, f"data.train={path}", f"data.dev={path}"
    )
    assert score(few, parser.parse(few)).las == parser.dev_scores["las"] == 100
    assert "_" not in parser.model.vocabulary.labels


@pytest.mark.parametrize("name", ["tree_crf", "crf2o", "biaffine"])
def test_no_annotation_costs_nothing_and_full_annotation_the_usual_loss(name):
    model, (bare,) = untrained(*tiny(f"model={name}")), partial(SENTENCES[:1], 0)
    assert loss_of(model, [bare]).item() == pytest.approx(0, abs=1e-5)
    torch.testing.assert_close(2 * loss_of(model, [bare, SENTENCES[0]]), loss_of(model, SENTENCES[:1]))


def test_other_parsers_and_faulty_parts_are_refused(tmp_path, refusal):
    path = saved(tmp_path / "partial", partial(SENTENCES, 0.5))
    assert "HEAD is '_'" in refusal("train", "model=shi", f"data.train={path}", f"output={tmp_path}/a")
    saved(path, partial(SENTENCES, 0))
    assert "HEAD is '_'" in refusal("train", f"data.train={path}", f"output={tmp_path}/a")
    saved(path, [sentence([2, 1, None])])
    assert "line 1: the heads form a cycle" in refusal("train", f"data.train={path}", f"output={tmp_path}/a")


def test_keeps_fixed_arcs_crossing_or_not(parser):
    generator = random.Random(1)
    wild = [sentence(random_tree(generator, n)) for n in (1, 2, 5, 9, 9, 12)]
    given = partial(wild + SENTENCES[:6], 0.6)
    parsed = parser.parse(given, keep_arcs=True, confidence=True)
    assert_well_formed(parsed)
    pairs = [
        (a, b)
        for both in zip(given, parsed, strict=True)
        for a, b in zip(*both, strict=True)
        if a.head is not None
    ]
    assert all((a.head, a.deprel, 1) == (b.head, b.deprel, b.confidence) for a, b in pairs)
    assert arcs(parser.parse(partial(SENTENCES, 0), keep_arcs=True)) == arcs(parser.parse(SENTENCES))


def test_a_label_alone_is_kept_and_decides_the_root(parser):
    given = [sentence([None] * 3, labels) for labels in ("_ _ root", "obj _ brand:new", "root _ _")]
    parsed = parser.parse(given, keep_arcs=True)
    assert [each.heads.index(0) for each in parsed] == [2, 1, 0]
    assert [word.deprel for word in parsed[1]] == ["obj", "root", "brand:new"]


@pytest.mark.parametrize(
    ("heads", "labels", "cause"),
    [
        ([2, 1, None], "_ _ _", "cycle through word 1"),
        ([1, None], "_ _", "cycle through word 1"),
        ([0, None, None], "_ _ root", "several roots"),
        ([5, None], "_ _", "out of range"),
        ([2, None], "root _", "the root's, but the head is 2"),
        ([2, None], "_ obj", "keeps it from being the root"),
    ],
)
def test_says_why_no_tree_can(heads, labels, cause):
    with pytest.raises(nparse.NparseError, match=f"sentence 1, word .: no tree can keep.*{cause}"):
        Parser(untrained(*tiny("model=biaffine"))).parse([sentence(heads, labels)], keep_arcs=True)


@pytest.mark.parametrize(("name", "projective"), [("biaffine", False), ("kg_graph", True), ("crf2o", True)])
def test_all_trees_come_once_and_their_probabilities_add_up(name, projective):
    parser = Parser(untrained(*tiny(f"model={name}", *["model.decoder.pseudo_projective=false"])))
    found = parser.k_best([sentence([None] * n, "_ " * n) for n in (4, 1, 3)], 70, confidence=True)
    for trees in found:
        assert sorted(tuple(tree.heads) for tree in trees) == all_trees(len(trees[0]), True, projective)
        probabilities = [tree.probability for tree in trees]
        assert probabilities == sorted(probabilities, reverse=True)
        assert sum(probabilities) == pytest.approx(1, abs=1e-4)
        assert_well_formed(trees)
    (kept,) = parser.k_best([sentence([None, 0, None], "_ _ _")], 9, keep_arcs=True)
    assert {tuple(tree.heads) for tree in kept} == {t for t in all_trees(3, True, projective) if t[1] == 0}
    assert sum(tree.probability for tree in kept) == pytest.approx(1, abs=1e-4)


def test_the_command(checkpoints, tmp_path, capsys, refusal):
    parse = ["parse", f"checkpoint={checkpoints['biaffine']}", f"input={DEV}"]
    run(*parse, "k_best=3", f"output={tmp_path / 'out'}")
    trees = list(nparse.read(tmp_path / "out", require_trees=True))
    assert arcs(trees[::3]) == arcs(nparse.load(checkpoints["biaffine"]).parse(SENTENCES))
    assert len({line for tree in trees for line in tree.comments if "sent_id" in line}) == 3 * len(SENTENCES)
    run(*parse, "k_best=2", "format=json")
    assert json.loads(capsys.readouterr().out)[0]["probability"] == trees[0].probability
    run(*parse, "keep_arcs=true", f"output={tmp_path / 'out'}")
    assert arcs(nparse.read(tmp_path / "out")) == arcs(SENTENCES)
    assert "need one graph parser" in refusal(*parse, f"checkpoint={checkpoints['chen_manning']}", "k_best=2")
