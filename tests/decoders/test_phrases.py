"""The models of phrase structure."""

import io
import json
import math
import pickle

import pytest
import torch

import nparse
from nparse.decoders.spans.head_rules import PENN, HeadRules
from nparse.treebanks.splits import SAMPLE
from tests.helpers import run, tiny, train

pytestmark = pytest.mark.xdist_group("phrases")
DEV = SAMPLE / "brackets/dev.mrg"
TREES = """\
( (S (NP-SBJ-1 (NP (DT a) (JJ b) (JJ c) (NN d))) (VP (VB e) (S (NP (-NONE- *-1)) (VP (VB f)))) (. .)) )
( (NP (-LRB- -LRB-) (NN g) (-RRB- -RRB-)) (. !) )
( (INTJ (UH h)) )
"""
CLEAN = TREES.replace("-SBJ-1", "").replace("(NP (-NONE- *-1)) ", "")


def quick(model):
    learning = ["trainer.epochs=25", "trainer.learning_rate=0.02", "model.encoder.inputs.min_count=1"]
    return [*tiny(f"model={model}", size=32), *learning * (model == "span_crf")]


def on(text, folder):
    (path := folder / "train.mrg").write_text(text)
    return [f"data.train={path}", f"data.dev={path}"]


@pytest.fixture(scope="module", params=["pcfg", "lexicalized_pcfg", "span_crf"])
def folder(request, tmp_path_factory):
    train(path := tmp_path_factory.mktemp("phrases"), *quick(request.param))
    return path


def test_parse_takes_trees_or_words_and_evaluate_agrees(folder, tmp_path, capsys):
    (words := tmp_path / "words").write_text("".join(f"{each.text}\n" for each in nparse.read(DEV)))
    for source in (DEV, words):
        run("parse", f"checkpoint={folder}", f"input={source}", f"output={tmp_path / 'out'}")
        capsys.readouterr()
        run("evaluate", f"gold={DEV}", f"system={tmp_path / 'out'}", "format=json")
        assert json.loads(capsys.readouterr().out)["f1"] == nparse.load(folder).dev_scores["f1"] > 85


def test_every_sentence_gets_a_tree_whatever_its_batch(folder):
    odd = [
        ["."],
        ["(", "😀", ")", "a b"],
        ["the"] * 5,
        ["the", "dog", "sleeps", "."] * 45,
        ["Anna", "left", "."],
    ]
    parser = nparse.load(folder)
    with torch.device("meta"):
        parsed = parser.parse(odd)
    nparse.write(parsed, stream := io.StringIO())
    again = list(nparse.read(io.StringIO(stream.getvalue())))
    assert [[word.form.replace("\xa0", " ") for word in each] for each in again] == odd
    assert {each.tree.label for each in again} == {"TOP"}
    assert pickle.loads(pickle.dumps(parser)).parse(odd[-1:])[0].tree == parsed[-1].tree


@pytest.mark.parametrize("model", ["pcfg", "lexicalized_pcfg", "span_crf"])
def test_trees_come_back_in_the_treebanks_shape(model, tmp_path):
    parser = train(tmp_path / "run", *quick(model), *on(TREES * 4, tmp_path))
    assert (
        "".join(f"{each.tree.to_brackets()}\n" for each in parser.parse(TREES, input_format="brackets"))
        == CLEAN
    )
    with pytest.raises(nparse.NparseError, match="holds brackets"):
        parser.parse(TREES)


@pytest.mark.parametrize(("minimum_risk", "phrases"), [(True, 2), (False, 3)])
def test_minimum_risk_leaves_out_a_phrase_that_is_likely_wrong(minimum_risk, phrases, tmp_path):
    trees = "".join(f"(S ({label} (A a) (B b)) (VP (C c)))\n" for label in "UVWXYZ")
    settings = [f"model.decoder.minimum_risk={minimum_risk}", "trainer.epochs=1", "trainer.batch_words=18"]
    parser = train(tmp_path / "run", *quick("span_crf"), *settings, *on(trees * 80, tmp_path))
    (sentence,) = parser.parse([["a", "b", "c"]])
    assert len(list(sentence.tree.brackets())) == phrases


def test_the_worked_probabilities(tmp_path):
    trees = "(S (NP (N Paolo)) (VP (V ama) (N Francesca)))\n(S (NP (N Paolo)) (VP (V corre)))\n"
    model = train(tmp_path / "run", "model=pcfg", "model.decoder.vertical=1", *on(trees, tmp_path)).model
    (decoder,) = model.all_decoders
    grammar, counts = decoder.compiled().rules.grammar, decoder.emissions.counts
    rules = {
        tuple(grammar.labels[s] for s in (r.parent, *r.children)): math.exp(r.score) for r in grammar.rules
    }
    assert [rules[each] for each in [("S", "NP", "VP"), ("VP", "V", "N"), ("VP", "V")]] == [1, 0.5, 0.5]
    assert (counts / counts.sum(0))[model.vocabulary.word_id("Paolo")].tolist() == pytest.approx([2 / 3, 0])


def test_head_words_settle_an_attachment_that_the_plain_grammar_cannot(tmp_path):
    high = "(S (VP (V put) (NP (N it)) (PP (P on) (NP (N top)))))\n"
    low = "(S (VP (V saw) (NP (NP (N it)) (PP (P of) (NP (N top))))))\n"
    (rules := tmp_path / "heads").write_text("VP left V\nPP left P\nNP left NP N\n")
    data = on((high + low) * 5, tmp_path)
    assert train(tmp_path / "a", "model=pcfg", *data).dev_scores["f1"] < 100
    assert (
        train(tmp_path / "b", "model=lexicalized_pcfg", f"model.decoder.file={rules}", *data).dev_scores["f1"]
        == 100
    )


def test_head_rules():
    find = HeadRules(PENN.read_text())
    assert [
        find("NP", ["DT", "NN", "NNS", "PP"]),
        find("VP", ["RB", "VBD", "NP"]),
        find("S", ["NP", "VP", "."]),
    ] == [2, 1, 1]
    assert find("NOUNISH", ["(", "Det", "Noun"]) == 2
    with pytest.raises(nparse.NparseError, match="line 2"):
        HeadRules("NP left\nVP up V")


def test_unsuitable_data_is_refused(tmp_path, refusal):
    command = ["train", "model=pcfg", f"output={tmp_path / 'run'}"]
    assert "learns from Penn brackets" in refusal(*command, "data.sample=dependencies")
    assert "line 1: 'b' has no tag" in refusal(*command, *on("(S (X a) b)\n", tmp_path))
