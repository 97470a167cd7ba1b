"""A run's ``settings.yaml``, and cross-validation, which repeats it for each fold."""

import hashlib
import json
import shutil
from pathlib import Path
from statistics import stdev

import pytest
import torch
import yaml

import nparse
from nparse.__main__ import main
from nparse.evaluation import score
from nparse.treebanks.folds import merged_folds, split_folds
from tests.helpers import DEV, TRAIN, arcs, saved, sentence, tiny

SMALL = [*tiny("model=kg_graph"), "trainer.epochs=2"]


def weights(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*.safetensors")}


@pytest.mark.parametrize(
    ("verb", "arguments"),
    [
        ("train", [*SMALL, "seed=7"]),
        ("train", [*tiny("model=andor", "recipe=thesis"), "trainer.epochs=2"]),
        ("train", ["model=crf", "target=upos", "trainer.epochs=1"]),
        ("train", [*SMALL, "pipeline=true", "tagger.trainer.epochs=1", "tokenizer.trainer.epochs=1"]),
        ("train", ["init=biaffine", "trainer.epochs=1"]),
        ("distill", [*SMALL, "teachers=[biaffine]"]),
    ],
)
def test_a_run_is_repeated_to_the_same_weights_from_any_folder(
    verb, arguments, checkpoints, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(checkpoints["biaffine"], "biaffine")
    shutil.copy(TRAIN, "città 1.conllu")
    assert main([verb, *arguments, "data.train=città 1.conllu", "output=run"]) == 0
    monkeypatch.chdir(tmp_path / "biaffine")
    assert main([verb, "--config-dir", "../run", "--config-name", "settings", "output=../again"]) == 0
    assert weights(tmp_path / "run") == weights(tmp_path / "again") != {}


def test_the_record_tells_how_the_run_was_made_and_guards_its_data(tmp_path, refusal):
    data, run = Path(shutil.copy(TRAIN, tmp_path)), tmp_path / "run"
    assert main(["train", *SMALL, f"data.train={data}", f"output={run}"]) == 0
    settings = yaml.safe_load((run / "settings.yaml").read_text())
    record = settings["record"]
    assert record["command"].startswith("nparse train model=kg_graph ")
    assert record["versions"]["nparse"] == nparse.__version__
    assert record["versions"]["torch"] == torch.__version__
    assert record["threads"] == settings["threads"] == torch.get_num_threads()
    assert record["sha256"] == [{"file": str(data), "hash": hashlib.sha256(data.read_bytes()).hexdigest()}]
    shutil.copy(DEV, data)
    again = ["train", f"--config-dir={run}", "--config-name=settings", f"output={tmp_path / 'again'}"]
    assert f"{data} has changed" in refusal(*again)
    assert main([*again, "record=null"]) == 0


def test_a_users_own_settings_file_is_not_replaced(tmp_path, refusal):
    (tmp_path / "settings.yaml").write_text("seed: 2\n")
    assert "overwrite=true" in refusal("train", *SMALL, f"output={tmp_path}")
    assert (tmp_path / "settings.yaml").read_text() == "seed: 2\n"


def test_folds_part_the_sentences_evenly_and_keep_copies_together():
    sentences = [sentence([0], forms=[f"w{number % 12}"]) for number in range(24)]
    folds = split_folds(sentences, 3)
    assert [len(fold.indices) for fold in folds] == [8, 8, 8]
    assert merged_folds(folds, [fold.held(range(24)) for fold in folds]) == list(range(24))
    for fold in folds:
        assert len(fold.rest(sentences)) == 16
        assert not {each.key for each in fold.held(sentences)} & {each.key for each in fold.rest(sentences)}


def test_cross_validation_parses_each_sentence_once_by_a_model_that_never_saw_it(tmp_path, refusal, capsys):
    gold = list(nparse.read(TRAIN))[:30]
    for number, each in enumerate(gold):  # A word of its own shows which models have seen a sentence.
        gold[number] = (
            each.with_words([nparse.Word(1, f"mark{chr(0x430 + number)}", upos="X", head=0, deprel="root")])
            if number < 8
            else each
        )
    root, data = tmp_path / "cv", saved(tmp_path / "all.conllu", gold)
    command = ["train", *SMALL, f"data.train={data}", "data.folds=2", "data.held_out=0", f"output={root}"]
    assert main([*command, "hydra/launcher=joblib", "hydra.launcher.n_jobs=2"]) == 0
    assert "deviation" in capsys.readouterr().out
    predictions = list(nparse.read(root / "predictions.conllu"))
    assert [each.key for each in predictions] == [each.key for each in gold]
    scores, of_folds = json.loads((root / "scores.json").read_text()), []
    for number, fold in enumerate(split_folds(gold, 2), 1):
        parser = nparse.load(root / f"fold-{number}")
        assert arcs(parser.parse(fold.held(gold))) == arcs(fold.held(predictions))
        for index in range(8):
            assert (gold[index][0].form in parser.main_model.vocabulary.words) != (index in fold.indices)
        of_folds.append(score(fold.held(gold), fold.held(predictions)).las)
    assert scores["pooled"]["las"] == score(gold, predictions).las
    assert scores["deviation"]["las"] == pytest.approx(stdev(of_folds))

    assert "holds another run" in refusal(*command)
    assert "trainer.epochs=2" in refusal(*command, "resume=true", "trainer.epochs=3")
    finished = (root / "fold-1/weights.safetensors").stat().st_mtime_ns
    shutil.rmtree(root / "fold-2")
    assert main([*command, "resume=true"]) == 0
    assert (root / "fold-1/weights.safetensors").stat().st_mtime_ns == finished
    assert arcs(nparse.read(root / "predictions.conllu")) == arcs(predictions)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["train", "data.folds=1"], "2 or more"),
        (["train", "data.folds=500"], "1000 distinct sentences"),
        (["train", "data.folds=2", "data.fold=3"], "one of them"),
        (["distill", "data.folds=2"], "may have seen"),
    ],
)
def test_folds_that_cannot_be_are_refused(arguments, cause, refusal, tmp_path):
    assert cause in refusal(*arguments, f"output={tmp_path / 'cv'}")
    assert not (tmp_path / "cv").exists()
