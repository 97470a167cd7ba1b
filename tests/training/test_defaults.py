"""With no option given, a run learns from the user's data, and ends no worse than it began."""

import json
import logging

import pytest
import torch

import nparse
from nparse.__main__ import main
from tests.helpers import DEV, ITALIAN, TEST, TRAIN, metrics, saved, tiny, train

GOLD = list(nparse.read(DEV))


@pytest.mark.parametrize(
    "named",
    [f"init={ITALIAN}", f"data.dev={DEV}", f"data.test={DEV}", f"data.vectors={DEV}", f"teachers={ITALIAN}"],
    ids=lambda each: each.partition("=")[0],
)
def test_the_sample_serves_only_when_nothing_of_the_users_is_named(named, tmp_path, refusal):
    verb = "distill" if named.startswith("teachers") else "train"
    assert "needs data to learn from" in refusal(verb, named, f"output={tmp_path / 'run'}")
    assert not (tmp_path / "run").exists()


def test_a_fine_tuning_that_gains_nothing_leaves_every_part_as_it_was(tmp_path, capsys):
    harmful = ["trainer.epochs=1", "trainer.learning_rate=0.1", "tokenizer.trainer.learning_rate=0.1"]
    tuned = train(tmp_path, f"init={ITALIAN}", f"data.train={TEST}", f"data.dev={DEV}", *harmful)
    assert capsys.readouterr().err.count("stays as it was") == 2
    start, text = nparse.load(ITALIAN), " ".join(each.text for each in nparse.read(TRAIN))
    assert tuned.parse(text) == start.parse(text)
    assert tuned.main_model.vocabulary.tables() == start.main_model.vocabulary.tables()
    first, second = tuned.history
    assert (first["epoch"], first["best"], second["best"]) == (0, True, False)
    assert tuned.dev_scores["las"] == first["dev"]["las"] > second["dev"]["las"]


def test_a_fine_tuning_that_gains_is_kept(tmp_path):
    start = train(tmp_path / "start", *tiny("model=biaffine"), "trainer.epochs=1")
    more = [f"data.dir={TRAIN.parent}", "trainer.epochs=3", "trainer.learning_rate=0.02"]
    tuned = train(tmp_path / "tuned", f"init={tmp_path / 'start'}", *more)
    assert tuned.dev_scores["las"] > tuned.history[0]["dev"]["las"] == pytest.approx(start.dev_scores["las"])


@pytest.mark.parametrize(("held_out", "sentences"), [(0, 200), (0.02, 196)])
def test_with_little_or_no_dev_the_last_epoch_is_kept(held_out, sentences, tmp_path, capsys):
    data = saved(tmp_path / "data", (GOLD * 20)[:200])
    settings = [
        f"data.train={data}",
        f"data.held_out={held_out}",
        "trainer.epochs=3",
        "trainer.learning_rate=0",
    ]
    train(tmp_path / "run", *tiny("model=joint"), "pipeline=true", *settings, "trainer.patience=1")
    assert f"on {sentences} sentences" in capsys.readouterr().err
    for part in ("tokenizer", "parser"):
        assert [row["best"] for row in metrics(tmp_path / "run" / part)] == [True] * 3


def test_a_run_records_its_threads(checkpoints):
    recorded = json.loads((checkpoints["biaffine"] / "config.json").read_text())["config"]["threads"]
    assert recorded == torch.get_num_threads()


def interrupted(arguments, epochs):
    seen = []

    def interrupt(record):
        seen.extend([record] * record.getMessage().startswith("epoch   1"))
        if len(seen) == epochs:
            raise KeyboardInterrupt
        return True

    (log := logging.getLogger("nparse.training.trainer")).addFilter(interrupt)
    try:
        assert main(["train", *arguments]) == 130
    finally:
        log.removeFilter(interrupt)


def test_an_unfinished_run_is_named_as_such(tmp_path, caplog):
    interrupted([*tiny("model=biaffine"), f"output={tmp_path}"], 1)
    assert nparse.load(tmp_path).parse(GOLD)
    assert "is an unfinished run" in caplog.text


def test_an_interrupted_pipeline_says_how_to_go_on_and_goes_on_from_its_start(tmp_path, refusal):
    start, output = tmp_path / "start", tmp_path / "run"
    train(start, *tiny("model=joint"), "pipeline=true", "trainer.epochs=1")
    arguments = [f"init={start}", f"data.train={TEST}", f"data.dev={DEV}", "trainer.epochs=2"]
    whole = train(output, *arguments)
    interrupted([*arguments, f"output={output}", "overwrite=true"], 1)
    assert "unfinished run. Repeat its command with resume=true" in refusal("parse", f"checkpoint={output}")
    assert train(output, *arguments, "resume=true").parse(GOLD) == whole.parse(GOLD)
    interrupted([*arguments, f"output={tmp_path / 'fresh'}"], 1)
    assert train(tmp_path / "fresh", *arguments, "resume=true").parse(GOLD) == whole.parse(GOLD)


def test_fit_takes_the_text_of_a_treebank():
    text = TRAIN.read_text(encoding="utf-8")
    assert nparse.fit("hmm", train=text).parse(GOLD) == nparse.fit("hmm", train=TRAIN).parse(GOLD)
