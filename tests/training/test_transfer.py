"""``init=``: going on from a checkpoint."""

import json
import shutil
from dataclasses import replace

import pytest

import nparse
from nparse.ensembles import Ensemble
from nparse.evaluation import score
from tests.helpers import DEV, NINE, ROOT, TEST, arcs, saved, sentence, tiny, train

pytestmark = pytest.mark.slow

SAMPLE = "data.sample=dependencies"
SENTENCES = list(nparse.read(DEV))
NEW = [sentence([2, 0, 2], "agent root aaa", ["Zorg", "blip", "qüx"], ["NEW", "VERB", "NEW"])] * 4


@pytest.mark.parametrize("name", [*NINE, "joint"])
def test_new_entries_leave_the_old_model_as_it_was(name, tmp_path):
    data = [f"data.train={DEV}", f"data.dev={DEV}"]
    first = train(tmp_path / "a", *tiny(f"model={name}"), *data, "trainer.epochs=2")
    path = saved(tmp_path / "new", NEW)
    still = ["trainer.learning_rate=0", "trainer.epochs=1", f"data.train={path}", "data.held_out=0"]
    still += ["trainer.stages.global.learning_rate=0"] * (name == "andor")
    second = train(tmp_path / "b", f"init={tmp_path / 'a'}", *still)
    old, new = first.model.vocabulary, second.model.vocabulary
    assert new.labels == (*old.labels, "aaa", "agent")
    assert list(new.words)[: len(old.words)] == list(old.words)
    assert "zorg" in new.words
    grown = second.model.state_dict()
    for key, tensor in first.model.state_dict().items():
        if tensor.dim() and "temperatures" not in key:
            assert grown[key][: len(tensor)].equal(tensor), key


def test_learns_new_labels_and_starts_ahead(checkpoints, tmp_path):
    renamed = [s.with_words(replace(w, deprel=w.deprel.replace("det", "art")) for w in s) for s in SENTENCES]
    data = [
        f"data.train={saved(tmp_path / 'new', renamed)}",
        f"data.dev={tmp_path / 'new'}",
        "trainer.epochs=2",
    ]
    warm = train(tmp_path / "warm", f"init={checkpoints['biaffine']}", *data, "trainer.learning_rate=0.02")
    cold = train(tmp_path / "cold", *tiny("model=biaffine", size=32), *data, "trainer.min_batches=10")
    test = list(nparse.read(TEST))
    assert "art" in {label for each in arcs(warm.parse(test)) for _, label in each}
    assert score(test, warm.parse(test)).uas > score(test, cold.parse(test)).uas + 10


def test_a_pipeline_goes_on_in_all_its_parts(tmp_path):
    data = [f"data.train={saved(tmp_path / 'new', NEW)}", "data.held_out=0"]
    quick = [
        "trainer.epochs=1",
        "trainer.learning_rate=0",
        "tagger.trainer.learning_rate=0",
        "tokenizer.trainer.learning_rate=0",
    ]
    source = ROOT / "tests/fixtures/format-1/voter-10"
    first, second = nparse.load(source), train(tmp_path / "b", f"init={source}", *data, *quick)
    assert "ü" in second.tokenizer.rules.characters
    assert "NEW" in second.tagger.model.vocabulary.upos
    text = " ".join(each.text for each in SENTENCES[:5]).replace("Z", "z").replace("q", "k")
    assert second.tokenizer.network.output.weight.equal(first.tokenizer.network.output.weight)
    assert "".join(each.text for each in second.parse(text)).replace(" ", "") == text.replace(" ", "")


def test_refusals(checkpoints, tmp_path, refusal):
    start = ["train", f"output={tmp_path / 'run'}", f"init={checkpoints['biaffine']}", SAMPLE]
    assert "leave out model=" in refusal(*start, "model=kg_graph")
    assert "change the model's sizes" in refusal(*start, "model.encoder.size=48")
    assert "would replace init" in refusal(*start, f"output={checkpoints['biaffine']}", "overwrite=true")
    Ensemble([nparse.load(checkpoints["biaffine"])]).save(tmp_path / "ensemble")
    assert "one voter's folder" in refusal(*start, f"init={tmp_path / 'ensemble'}")
    path = shutil.copytree(checkpoints["biaffine"], tmp_path / "copy") / "config.json"
    manifest = json.loads(path.read_text())
    manifest["config"]["model"]["name"] = "${oc.env:HOME}"
    path.write_text(json.dumps(manifest))
    assert "never resolved" in refusal(*start, f"init={path.parent}")


def test_the_learning_rate_is_lowered_once(checkpoints, tmp_path):
    first = nparse.load(checkpoints["biaffine"])
    second = train(tmp_path / "a", f"init={checkpoints['biaffine']}", SAMPLE, "trainer.max_steps=1")
    third = train(tmp_path / "b", f"init={tmp_path / 'a'}", SAMPLE, "trainer.max_steps=1")
    rates = [each.config["trainer"]["learning_rate"] for each in (first, second, third)]
    assert rates[0] / 4 == rates[1] == rates[2] > 0
