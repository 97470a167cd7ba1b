import random
from collections import Counter
from statistics import mean

import pytest

import nparse
from nparse.ensembles import combine
from nparse.evaluation import score
from tests.helpers import all_trees, arcs, assert_well_formed, random_tree, run, saved, sentence


def random_voters(count, seed=0):
    generator = random.Random(seed)

    def parse(n):
        heads = random_tree(generator, n)
        return sentence(heads, " ".join(generator.choice("ab") if head else "root" for head in heads))

    return [[parse(1 + index % 5) for index in range(60)] for _ in range(count)]


def majority(versions):
    return [Counter(pairs).most_common(1)[0][0] for pairs in zip(*arcs(versions), strict=True)]


def test_majority_and_switching_equal_plain_counting():
    voters = random_voters(5)
    expected = [majority(versions) for versions in zip(*voters, strict=True)]
    assert arcs(combine(voters, method="majority")) == expected
    is_tree = [tuple(head for head, _ in pairs) in all_trees(len(pairs)) for pairs in expected]
    assert not all(is_tree)
    switched = [a if good else b for good, a, b in zip(is_tree, expected, arcs(voters[0]), strict=True)]
    assert arcs(combine(voters, method="switching")) == switched


@pytest.mark.parametrize("method", ["cle", "eisner"])
def test_reparsing_finds_the_tree_with_most_votes(method):
    voters = random_voters(4)
    combined = list(combine(voters, method=method, batch_words=20))
    assert_well_formed(combined)
    for found, *versions in zip(combined, *voters, strict=True):
        totals = {
            tree: sum(a == b for version in versions for a, b in zip(tree, version.heads, strict=True))
            for tree in all_trees(len(found), projective=method == "eisner")
        }
        assert totals[tuple(found.heads)] == max(totals.values())
        for word, *votes in zip(found, *versions, strict=True):
            labels = Counter(vote.deprel for vote in votes if vote.head == word.head)
            assert labels[word.deprel] == max(labels.values(), default=0)


@pytest.mark.parametrize("method", ["switching", "cle", "eisner"])
def test_malformed_voters_still_give_a_tree(method):
    voters = [[sentence([2, 1, 3], "a a a")], [sentence([0, 0, 0], "root root a")]]
    assert_well_formed(list(combine(voters, method=method)))


def test_weights_and_selection_come_from_dev():
    def voter(*labels, form="w"):
        return [sentence([0, 1, 1], " ".join(["root", *labels]), [form] * 3, ["VERB", "NOUN", "ADV"])]

    def labels(**settings):
        dev = {"dev": voter("a", "a"), "dev_inputs": [voter("x", "x"), voter("a", "x"), voter("x", "a")]}
        inputs = [voter(name, name, form="new") for name in ("first", "second", "third")]
        return [label for _, label in arcs(combine(inputs, **dev, **settings))[0][1:]]

    assert labels(weights="w2") == ["first", "first"]
    assert labels(weights="w3") == labels(weights="w2", select=True) == ["second", "second"]
    assert labels(weights="w4") == ["second", "third"]


def test_reads_no_further_ahead_than_a_window():
    read = iter(range(10**6))
    endless = (sentence([0, 1]) for _ in read)
    next(combine([endless], batch_words=30))
    assert next(read) <= 101


def test_the_command_keeps_other_columns_and_adds_confidence(tmp_path):
    first = sentence([0, 1], "root a")
    first.other_lines, first.words[1].misc = [(0, "# kept")], "SpaceAfter=No"
    versions = [first, sentence([0, 1], "root b"), sentence([0, 1], "root b"), sentence([0, 1], "root b")]
    paths = [str(saved(tmp_path / str(index), [version])) for index, version in enumerate(versions)]
    run("combine", f"inputs=[{','.join(paths)}]", f"output={paths[0]}", "confidence=true", "overwrite=true")
    (found,) = nparse.read(paths[0])
    assert (found.comments, found.words[1].deprel) == (["# kept"], "b")
    assert found.words[1].misc == "SpaceAfter=No|Confidence=0.750"


def test_refusals(tmp_path, refusal):
    a, b = (saved(tmp_path / form, [sentence([0, 1], forms=["x", form])]) for form in "ab")
    assert "no voters" in refusal("combine", "inputs=[]")
    assert "sentence 1, word 2" in refusal("combine", f"inputs=[{a},{b}]", f"output={b}")
    assert next(nparse.read(b)).words[1].form == "b"
    assert "needs dev data" in refusal("combine", f"inputs={a}", "weights=w3")
    assert "very sentences" in refusal("combine", f"inputs={a}", "weights=w3", f"dev={a}", f"dev_inputs={a}")
    assert "eisner" in refusal("combine", f"inputs={a}", "method=eisnr")


def test_fitted_weights_see_through_weak_voters_that_err_together():
    generator = random.Random(0)

    def corpus(count):
        def noisy(gold, chance):
            return [
                each if generator.random() > chance else sentence(random_tree(generator, 8)) for each in gold
            ]

        gold = [sentence(random_tree(generator, 8)) for _ in range(count)]
        clique = noisy(gold, 0.45)
        return gold, [noisy(clique, 0.05) for _ in range(5)] + [noisy(gold, 0.25) for _ in range(3)]

    (dev, dev_inputs), (test, inputs) = corpus(250), corpus(400)
    for each in (test, *inputs):
        each[0].words[0].form = "other"
    found = {
        w: list(combine(inputs, weights=w, dev=dev, dev_inputs=dev_inputs, confidence=True))
        for w in ("w3", "fitted")
    }
    assert_well_formed(found["fitted"])
    rivals = [score(test, each).las for each in (*inputs, found["w3"])]
    assert (las := score(test, found["fitted"]).las) > max(rivals) + 8
    assert mean(word.confidence for each in found["fitted"] for word in each) == pytest.approx(
        las / 100, abs=0.04
    )


def test_fitted_weights_from_one_word_of_dev_are_a_plain_vote():
    voters = [[sentence([0, 1], f"root {label}")] for label in "abb"]
    one = [sentence([0])]
    assert arcs(combine(voters, weights="fitted", dev=one, dev_inputs=[one] * 3)) == arcs(voters[1])
