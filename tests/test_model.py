"""Models with several decoders, with no trees, and with no gradients."""

import json
from dataclasses import dataclass, replace

import pytest
import torch

import nparse
from nparse.__main__ import main
from nparse.decoders.labels.tagger import Tagger
from nparse.ensembles import Ensemble
from nparse.evaluation.tagging import accuracy
from nparse.training.folder import RunFolder
from tests.helpers import DEV, TRAIN, arcs, assert_well_formed, metrics, run, saved, tiny, train, weights

pytestmark = pytest.mark.xdist_group("joint")
SENTENCES = list(nparse.read(DEV))
WORDS = [[word.form for word in sentence] for sentence in SENTENCES]
QUICK = ["trainer.epochs=6", "trainer.min_batches=10", "trainer.learning_rate=0.03"]


class CommonestTag(Tagger, name="commonest_tag"):
    differentiable = False

    @dataclass(frozen=True)
    class Settings(Tagger.Settings):
        columns: tuple[str, ...] = ("upos",)

    def __init__(self, settings, input_size, vocabulary):
        super().__init__(settings, input_size, vocabulary)
        self.register_buffer("counts", torch.zeros(len(vocabulary.words) + 4, len(vocabulary.upos)))

    def learn_epoch(self, batches):
        for _, batch in batches:
            words, tags = batch.word_ids[batch.forms][batch.mask], batch.gold.upos[batch.mask]
            self.counts.index_put_((words, tags), torch.tensor(1.0), accumulate=True)
        return 0.0

    def predict(self, vectors, batch, confidence):
        return {"upos": self.counts[batch.word_ids[batch.forms][batch.mask]].argmax(1)}


def without_trees(sentences):
    return [each.with_words(replace(word, head=None, deprel="_") for word in each) for each in sentences]


@pytest.fixture(scope="module")
def joint(tmp_path_factory):
    folder = tmp_path_factory.mktemp("joint")
    train(folder, *tiny("model=joint", size=32), *QUICK, "pipeline=true", "tokenizer.network.size=24")
    return folder


def test_a_tagger_trains_on_no_trees_parses_and_is_scored(tmp_path, capsys, refusal):
    gold = saved(tmp_path / "dev", without_trees(SENTENCES))
    data = [f"data.train={saved(tmp_path / 'train', without_trees(nparse.read(TRAIN)))}", f"data.dev={gold}"]
    tagger = train(tmp_path / "run", *tiny("model=tagger", size=32), *QUICK, *data)
    assert "UPOS" in capsys.readouterr().out
    tagged = tagger.parse(WORDS)
    assert tagger.dev_scores["upos"] == accuracy(SENTENCES, tagged, "upos") > 80
    assert accuracy(SENTENCES, tagged, "lemma") > 70
    assert not any(word.head is not None for sentence in tagged for word in sentence)
    run("parse", f"checkpoint={tmp_path / 'run'}", f"input={DEV}", f"output={tmp_path / 'out'}")
    assert arcs(nparse.read(tmp_path / "out")) == arcs(SENTENCES)
    for expected in (gold, DEV):
        run("evaluate", f"gold={expected}", f"system={tmp_path / 'out'}", "format=json")
        assert json.loads(capsys.readouterr().out)["upos"] == tagger.dev_scores["upos"]
    assert "Parse the text first" in refusal("evaluate", f"gold={DEV}", f"system={gold}")
    with pytest.raises(nparse.NparseError, match="gives no trees"):
        Ensemble([tagger])


def test_a_joint_model_encodes_once_for_all_columns(joint):
    parser, calls = nparse.load(joint / "parser"), []
    parser.model.encoder.register_forward_hook(lambda *_: calls.append(1))
    parsed = parser.parse(WORDS)
    assert len(calls) == 1
    assert_well_formed(parsed)
    assert parser.dev_scores["upos"] == accuracy(SENTENCES, parsed, "upos") > 80
    assert parser.dev_scores["las"] == accuracy(SENTENCES, parsed, "head", "deprel") > 50
    assert parser.dev_scores["lemma"] > 70


def test_a_pipeline_needs_no_other_tagger_and_keeps_given_tags(joint, tmp_path):
    assert {path.name for path in joint.iterdir()} == {
        "config.json",
        "parser",
        "scores.json",
        "settings.yaml",
        "tokenizer",
    }
    nparse.load(joint).save(tmp_path)
    pipeline = nparse.load(tmp_path)
    assert [word.upos for word in pipeline.parse("Il treno parte.")[0]][:2] == ["DET", "NOUN"]
    given = SENTENCES[0].with_words(replace(word, upos="X") for word in SENTENCES[0])
    assert {word.upos for word in pipeline.parse([given])[0]} == {"X"}
    assert "X" not in {word.upos for word in pipeline.parser.parse([given])[0]}


def test_a_joint_model_tags_for_other_voters_and_for_a_student(joint, checkpoints, tmp_path):
    voters = [checkpoints["biaffine"], joint / "parser"]
    assert_well_formed(Ensemble([nparse.load(path) for path in voters]).parse(WORDS))
    (tmp_path / "raw").write_text("Il gatto dorme sul divano.\nLa zia legge.\n")
    teaching = [f"teachers=[{joint},{voters[0]}]", f"data.unlabelled={tmp_path / 'raw'}"]
    quick = ["trainer.epochs=5", "trainer.min_batches=10", "trainer.learning_rate=0.02"]
    student = train(tmp_path / "student", *tiny("model=joint", size=32), *teaching, *quick, verb="distill")
    assert student.config["train_sentences"] == 166
    assert student.dev_scores["upos"] > 60  # The commonest tag alone scores about 20.


def test_any_parser_takes_further_decoders(tmp_path, refusal):
    for more in (
        ["decoders=joint"],
        ["+model.decoders={tagger:{columns:[upos]}}", "model.encoder.inputs.tags=[]"],
    ):
        parser = train(tmp_path, *tiny("model=kg_transition"), *more, "trainer.epochs=1", "overwrite=true")
        assert all(word.upos != "_" and word.head is not None for word in parser.parse(WORDS)[0])
    assert "Two decoders of model write UPOS" in refusal(
        "train", "model=jptdp", "decoders=joint", f"output={tmp_path}/x"
    )


def test_a_model_that_counts_gets_folders_logs_and_resuming(tmp_path, monkeypatch):
    (tmp_path / "model").mkdir()
    (tmp_path / "model/counting.yaml").write_text(
        "{encoder: {name: embeddings}, decoder: {name: commonest_tag}}"
    )
    recipe = ["--config-dir", tmp_path, "model=counting", "trainer.epochs=3"]
    tagger = train(tmp_path / "whole", *recipe)
    assert [word.upos for word in tagger.parse([["il", "treno", "."]])[0]] == ["DET", "NOUN", "PUNCT"]
    real = RunFolder.save

    def save_and_stop(*arguments):
        real(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(RunFolder, "save", save_and_stop)
        assert main(["train", f"output={tmp_path / 'broken'}", "device=cpu", *map(str, recipe)]) == 130
    train(tmp_path / "broken", *recipe, "resume=true")
    assert [row["epoch"] for row in metrics(tmp_path / "broken")] == [1, 2, 3]
    assert weights(tmp_path / "broken") == weights(tmp_path / "whole")
