import signal
import subprocess
import sys
import time

import pytest
import torch

import nparse
from nparse.__main__ import main
from nparse.evaluation import score
from nparse.model.network import Model
from nparse.training import schedule
from tests.helpers import DEV, ROOT, metrics, saved, sentence, tiny, train, weights

pytestmark = pytest.mark.slow

QUICK = [*tiny("model=biaffine"), "model.encoder.dropout=0.2", "trainer.epochs=4", "threads=1"]


def sabotage(monkeypatch, after, effect):
    """Pass every loss after the first so many through ``effect``."""
    real, calls = Model.loss, iter(range(10**6))
    monkeypatch.setattr(Model, "loss", lambda *a: effect(real(*a)) if next(calls) >= after else real(*a))


def interrupt(loss):
    raise KeyboardInterrupt


def test_the_seed_decides_the_result(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        train(tmp_path / name, *QUICK, f"seed={seed}")
    assert weights(tmp_path / "a") == weights(tmp_path / "b") != weights(tmp_path / "c")


@pytest.mark.parametrize(("copies", "batches"), [(300, 20), (1000, 40), (2000, 50)])
def test_a_small_treebank_gets_twenty_to_fifty_updates_an_epoch(copies, batches, tmp_path):
    path = saved(tmp_path / "train.conllu", [sentence([2, 0, 2, 3])] * copies)
    data = [f"data.train={path}", f"data.dev={DEV}", "trainer.epochs=1", "trainer.min_batches=null"]
    train(tmp_path / "run", *tiny("model=biaffine_small"), *data)
    assert metrics(tmp_path / "run")[0]["steps"] == pytest.approx(batches, rel=0.1)


def test_keeps_the_best_on_dev_and_stops_early(tmp_path):
    parser = train(tmp_path, *QUICK, "trainer.epochs=200", "trainer.patience=2", "trainer.learning_rate=0.3")
    figures = [row["dev"]["las"] for row in metrics(tmp_path)]
    assert figures.index(max(figures)) == len(figures) - 3
    assert (
        parser.dev_scores["las"]
        == max(figures)
        == score(nparse.read(DEV), parser.parse(nparse.read(DEV))).las
    )


@pytest.mark.parametrize(
    "recipe",
    [QUICK, [*tiny("model=andor"), "trainer.epochs=6", "trainer.optimizer=muon", "trainer.average=0.9"]],
    ids=["biaffine", "two stages"],
)
def test_resumes_after_ctrl_c(tmp_path, monkeypatch, capsys, recipe):
    train(tmp_path / "whole", *recipe)
    steps = metrics(tmp_path / "whole")[-2]["steps"]
    with monkeypatch.context() as patch:
        sabotage(patch, steps + 1, interrupt)
        assert main(["train", f"output={tmp_path / 'broken'}", "device=cpu", *recipe]) == 130
    assert "resume=true" in capsys.readouterr().err
    train(tmp_path / "broken", *recipe, "resume=true")
    assert weights(tmp_path / "broken") == weights(tmp_path / "whole")
    assert [row["loss"] for row in metrics(tmp_path / "broken")] == [
        r["loss"] for r in metrics(tmp_path / "whole")
    ]


def test_resumes_after_a_kill(tmp_path):
    recipe = [*QUICK, "trainer.epochs=15"]
    command = [sys.executable, "-m", "nparse.train", f"output={tmp_path / 'killed'}", "device=cpu", *recipe]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("epoch   2"))
        process.kill()
    assert process.returncode == -signal.SIGKILL
    train(tmp_path / "killed", *recipe, "resume=true")
    train(tmp_path / "whole", *recipe)
    assert weights(tmp_path / "killed") == weights(tmp_path / "whole")


def test_the_schedule_follows_a_time_budget(tmp_path, monkeypatch):
    ticks = iter(range(10**6))
    clock = type("Clock", (), {"monotonic": staticmethod(lambda: next(ticks))})
    assert schedule.time is time
    monkeypatch.setattr(schedule, "time", clock)
    train(tmp_path, *QUICK, "trainer.epochs=1000", "trainer.max_minutes=2", "trainer.learning_rate=0.01")
    rows = metrics(tmp_path)
    assert 100 < rows[-1]["seconds"] <= 125
    assert rows[-1]["learning_rate"] < 0.001 < 0.006 < max(row["learning_rate"] for row in rows)


def test_a_loss_that_is_not_finite_leaves_the_best_checkpoint(tmp_path, monkeypatch, refusal):
    sabotage(monkeypatch, 9, lambda loss: loss * torch.nan)
    assert "not finite" in refusal("train", f"output={tmp_path}", *QUICK)
    assert nparse.load(tmp_path).dev_scores["las"] == max(row["dev"]["las"] for row in metrics(tmp_path))


def test_another_run_is_kept_unless_asked(tmp_path, refusal):
    train(tmp_path, *QUICK)
    before = weights(tmp_path)
    assert "holds another run" in refusal("train", f"output={tmp_path}", *QUICK)
    assert "seed=1, not 2" in refusal(
        "train", f"output={tmp_path}", *QUICK, "device=cpu", "resume=true", "seed=2"
    )
    assert "Cannot read" in refusal("train", f"output={tmp_path}", "overwrite=true", "data.train=nowhere")
    train(tmp_path, *QUICK, "resume=true")
    assert weights(tmp_path) == before
    train(tmp_path, *QUICK, "overwrite=true", "seed=2")
    assert weights(tmp_path) != before


def test_data_may_move_between_a_run_and_its_resumption_but_not_change(tmp_path, refusal):
    sentences = list(nparse.read(DEV))

    def split(name, cut):
        parts = {"train": sentences[:cut], "dev": sentences[cut:]}
        return [f"data.{key}={saved(tmp_path / name / key, part)}" for key, part in parts.items()]

    before = train(tmp_path / "run", *QUICK, *split("here", 10)).dev_scores
    assert train(tmp_path / "run", *QUICK, *split("there", 10), "resume=true").dev_scores == before
    arguments = ["train", f"output={tmp_path / 'run'}", *QUICK, "resume=true"]
    assert "data has changed" in refusal(*arguments, *split("recut", 11))
    assert "data has changed" in refusal(*arguments)


def test_a_resumption_may_name_the_sample_that_the_run_left_unnamed(tmp_path):
    before = train(tmp_path, *QUICK).dev_scores
    assert train(tmp_path, *QUICK, "data.sample=dependencies", "resume=true").dev_scores == before


def test_learns_a_real_treebank(treebanks, tmp_path):
    data = [f"data.train={treebanks}/general/train.conllu", f"data.dev={treebanks}/general/dev.conllu"]
    assert train(tmp_path, "model=biaffine_small", *data, "trainer.epochs=2").dev_scores["las"] > 65
