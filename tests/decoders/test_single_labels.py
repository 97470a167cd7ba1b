"""No head gets two of a label that the training data never doubles."""

import random
from collections import Counter

import pytest
import torch

import nparse
from nparse.decoders.graph.doubles import doubled, without_doubles
from nparse.decoders.single_labels import never_doubled
from nparse.nn.layers import pick
from tests.helpers import (
    DEV,
    TRAIN,
    as_tensors,
    assert_well_formed,
    crosses,
    random_tree,
    reaches_root,
    saved,
    sentence,
    tiny,
    train,
)

KINDS = torch.tensor([0, 1, 1, 2, 0])


def doubles_in(heads, kinds):
    return [key for key, count in Counter(zip(heads, kinds, strict=True)).items() if key[1] and count > 1]


def test_a_label_is_single_if_many_heads_have_it_and_next_to_none_has_two():
    usual = [sentence([0, 1, 1, 1, 1], "root nsubj obj det advmod")] * 400
    odd = [sentence([0, 1, 1, 1, 1, 1], "root nsubj:pass csubj advmod advmod iobj")] * 4
    assert never_doubled(usual + odd) == ("det", "object", "subject")
    assert never_doubled(usual + odd * 10) == ("det", "object")
    assert never_doubled(odd, known=["object", "subject"]) == ("object",)
    assert "subject" in never_doubled([sentence([0, 1, 1], "root nsubj nsubj:outer")] * 400)


def test_random_trees_lose_their_doubles_and_stay_trees_of_their_shape():
    generator = random.Random(1)
    torch.manual_seed(1)
    trees = [random_tree(generator, generator.randint(1, 8)) for _ in range(300)]
    heads, lengths = as_tensors(trees)
    labels = torch.randint(1, 5, heads.shape) * (heads > 0)
    arcs, of_word, of_head = torch.randn(*heads.shape, heads.shape[1]), *torch.randn(2, *heads.shape, 5)
    new_heads, new_labels = without_doubles(
        arcs, lambda h: of_word + pick(of_head, h), heads, labels, lengths, KINDS
    )
    had = doubled(heads, KINDS[labels], lengths).any(1)
    assert 50 < had.sum() < 250
    assert (new_heads != heads).any()
    for row, old in enumerate(trees):
        new, kinds = (each[row, 1 : len(old) + 1].tolist() for each in (new_heads, KINDS[new_labels]))
        assert had[row] == bool(doubles_in(old, KINDS[labels[row, 1 : len(old) + 1]].tolist()))
        assert not doubles_in(new, kinds)
        assert reaches_root(new)
        assert new.count(0) == 1
        assert crosses(old) or not crosses(new)
        assert had[row] or (new_labels[row].equal(labels[row]) and new == old)


@pytest.mark.parametrize(
    ("arc_cost", "expected"), [(9.0, ([0, 3, 3, 0], [0, 4, 1, 0])), (0.5, ([0, 2, 3, 0], [0, 1, 1, 0]))]
)
def test_the_cheapest_change_is_made(arc_cost, expected):
    """Both words are subjects of the third. The first is less sure of its label, and of its head."""
    arcs = torch.full((1, 4, 4), -20.0)
    arcs[0, :, 3], arcs[0, 1, 2] = 0, -arc_cost
    scores = torch.tensor([[[0.0] * 5, [0, 5, 0, 0, 3], [0, 9, 0, 0, 0], [0] * 5]])
    heads, labels = torch.tensor([[0, 3, 3, 0]]), torch.tensor([[0, 1, 1, 0]])
    found = without_doubles(arcs, lambda _: scores, heads, labels, torch.tensor([3]), KINDS)
    assert tuple(each[0].tolist() for each in found) == expected


@pytest.mark.parametrize("model", ["biaffine_small", "jptdp", "crf2o"])
def test_a_barely_trained_parser_gives_no_two_subjects_or_objects(model, tmp_path):
    data = saved(tmp_path / "train.conllu", list(nparse.read(TRAIN)) * 8)
    train(tmp_path / "run", *tiny(f"model={model}"), f"data.train={data}", "trainer.max_steps=6")
    parser, gold = nparse.load(tmp_path / "run"), [*nparse.read(DEV), *nparse.read(TRAIN)]
    single = parser.main_model.vocabulary.classes["single"]
    assert {"subject", "object"} <= {*single}

    def count():
        assert_well_formed(parsed := parser.parse(gold))
        kinds = {"nsubj": 1, "nsubj:pass": 1, "csubj": 1, "obj": 2, "det": 3 * ("det" in single)}
        return sum(len(doubles_in(each.heads, [kinds.get(w.deprel) for w in each])) for each in parsed)

    assert count() == 0
    parser.main_model.tree_decoder.kinds = None
    assert count() > 0
