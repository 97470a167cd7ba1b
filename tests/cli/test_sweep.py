import csv
import json
import re
import shutil
from pathlib import Path

import pytest

import nparse
from nparse.__main__ import main
from nparse.cli import launch
from tests.helpers import DEV, TEST, metrics, run, tiny

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def launched(monkeypatch):
    """Return the folder and the last arguments of each job of a sweep, and run none."""

    def record(launcher, jobs):
        seen[:] = jobs
        for job in jobs:
            job.folder.mkdir(parents=True, exist_ok=True)
            (job.folder / launch.PRINTED).touch()
        return {}

    def jobs_of(*arguments):
        run(*arguments, "--multirun")
        return {str(job.folder): job.arguments[1:] for job in seen}

    seen = []
    monkeypatch.setattr(launch.Launcher, "run", record)
    return jobs_of


def test_each_combination_has_a_folder(launched):
    jobs = launched("train", "model=glob(kg_*)", "seed=range(1,3)", "model.encoder.inputs.tags=[upos,xpos]")
    names = [f"model={model},seed={seed}" for model in ("kg_graph", "kg_transition") for seed in (1, 2)]
    assert list(jobs) == [f"checkpoints/sweep/{name}" for name in names]
    assert jobs[f"checkpoints/sweep/{names[1]}"] == [
        "model=kg_graph",
        "seed=2",
        "model.encoder.inputs.tags=[upos,xpos]",
        f"output=checkpoints/sweep/{names[1]}",
    ]
    assert list(launched("train", "seed=1,2")) == ["checkpoints/sweep-2/seed=1", "checkpoints/sweep-2/seed=2"]
    assert "checkpoints/sweep-2/seed=3" in launched("train", "seed=1,3", "resume=true")


def test_where_runs_go(launched):
    assert list(launched("train", "seed=1,2", "output=runs")) == ["runs/seed=1", "runs/seed=2"]
    assert list(launched("train", "seed=1,2", "output=s${seed}")) == ["s1", "s2"]
    assert list(launched("train", "seed=1,2", "hydra.sweep.dir=h")) == ["h/seed=1", "h/seed=2"]
    jobs = launched("parse", "checkpoint=c", "shards=2", "shard=0,1", "output=parts/out.conllu")
    assert [job[-1] for job in jobs.values()] == [f"output=parts/shard={i}/out.conllu" for i in (0, 1)]


def test_paths_are_swept_unless_the_comma_is_in_the_name(launched):
    Path("a,b").mkdir()
    assert [job[0] for job in launched("train", "data.dir=a,b").values()] == ["data.dir=a,b"]
    assert [job[0] for job in launched("train", "data.dir=x/1,x_1").values()] == [
        "data.dir=x/1",
        "data.dir=x_1",
    ]
    jobs = launched("train", "data.train=[a,b],[c]")
    assert [job[0] for job in jobs.values()] == ["data.train=[a,b]", "data.train=[c]"]


def test_a_mistake_is_found_before_any_run_starts(refusal, monkeypatch):
    assert "Did you mean kg_graph" in refusal("train", "-m", "model=biaffine,kg_grap")
    assert "Did you mean joblib" in refusal("train", "-m", "seed=1,2", "hydra/launcher=jobli")
    assert "n_job" in refusal("train", "-m", "seed=1,2", "hydra.launcher.n_job=2")
    assert "Add --multirun" in refusal("train", "hydra/launcher=joblib")
    assert "--multirun" in refusal("train", "seed=1,2")
    monkeypatch.setattr(launch, "find_spec", lambda name: None)
    assert "pip install" in refusal("train", "-m", "seed=1,2", "hydra/launcher=submitit_slurm")
    assert not list(Path().iterdir())


def test_a_sweep_trains_and_a_crash_ends_no_other_run(refusal):
    Path("crash.py").write_text("import os, sys\nif 'seed=1' in sys.argv:\n    os.kill(os.getpid(), 9)\n")
    quick = [*tiny("model=kg_graph"), "trainer.epochs=1", "plugins=crash"]
    message = refusal("train", "--multirun", "seed=1,2", "output=runs", *quick)
    assert "1 of 2 runs failed" in message
    assert "seed=1: Ended by signal 9" in message
    assert nparse.load("runs/seed=2").config["seed"] == 2


def test_a_sweep_ends_with_a_row_for_each_setting_over_its_seeds(capsys, monkeypatch):
    monkeypatch.setattr(launch, "_status_of", lambda command, *_: main(command[3:]))
    assert (
        main(["train", "-m", *tiny("model=kg_graph"), "trainer.epochs=1,2", "seed=1,2", "output=runs"]) == 0
    )
    assert "Ablation" in capsys.readouterr().out
    rows = list(csv.DictReader(Path("runs/ablation.csv").read_text().splitlines()))
    assert [(row["setting"], row["seeds"]) for row in rows] == [
        ("trainer.epochs=1", "2"),
        ("trainer.epochs=2", "2"),
    ]
    short, long = (
        [nparse.load(f"runs/trainer.epochs={epochs},seed={seed}").test_scores["las"] for seed in (1, 2)]
        for epochs in (1, 2)
    )
    assert float(rows[1]["test LAS difference"]) == pytest.approx((sum(long) - sum(short)) / 2)
    assert {path.suffix for path in Path("runs").glob("ablation.*")} == {".md", ".csv", ".tex"}


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_launchers(launcher, refusal):
    pytest.importorskip(f"hydra_plugins.hydra_{launcher.partition('_')[0]}_launcher")
    shutil.copy(DEV, "same")
    shutil.copy(TEST, "other")
    sweep = ["-m", f"gold={DEV}", "system=other,same", "format=json", "hydra.sweep.dir=runs"]
    assert "system=other: The" in refusal("evaluate", *sweep, f"hydra/launcher={launcher}")
    assert json.loads(Path("runs/system=same/printed.txt").read_text())["las"] == 100


def test_a_job_that_the_launcher_loses_leaves_the_results_of_the_others(refusal, monkeypatch):
    def run_job(*arguments):
        if arguments[-1].job == 0:
            raise RuntimeError("The node went down.")
        real(*arguments)

    real = launch._run_job
    monkeypatch.setattr(launch, "_run_job", run_job)
    message = refusal("evaluate", "-m", f"gold={DEV}", f"system={DEV}", "subtypes=true,false")
    assert "1 of 2 runs failed" in message
    assert "The node went down." in message


def test_the_time_is_resolved_once_for_all_runs(launched):
    for where in ("hydra.sweep.dir=runs/${now:%S-%f}-${model.name}", "output=runs/${now:%S-%f}-biaffine"):
        (parent,) = {Path(folder).parent for folder in launched("train", "seed=1,2", where)}
        assert re.fullmatch(r"runs/\d\d-\d+-biaffine", parent.as_posix())


def test_a_requeued_job_resumes(monkeypatch):
    def preempted_once(*arguments):
        real(*arguments)
        real(*arguments)

    Path("preempt.py").write_text(
        "import os, sys\nfrom nparse.training import trainer\n"
        "if 'resume=true' not in sys.argv:\n    trainer.log_epoch = lambda *_: os.kill(os.getpid(), 9)\n"
    )
    real = launch._run_job
    monkeypatch.setattr(launch, "_run_job", preempted_once)
    Path("plug.py").write_text(
        "import sys\nif sys.argv[0].endswith('nparse/__main__.py'):\n    import preempt\n"
    )
    run(
        "train",
        "-m",
        "output=run",
        *tiny("model=kg_graph"),
        "trainer.epochs=2",
        "plugins=plug",
        "overwrite=true",
    )
    assert "Resuming after epoch 1" in Path("run/log.txt").read_text()
    assert len(metrics(Path("run"))) == 2


def test_an_interval_asks_for_a_sweeper(refusal):
    assert "hydra/sweeper=optuna" in refusal("train", "--multirun", "trainer.learning_rate=interval(0,1)")


@pytest.mark.slow
def test_optuna_maximises_the_dev_score(tmp_path, capsys):
    search = ["hydra/sweeper=optuna", "hydra.sweeper.n_trials=3", "hydra.sweeper.sampler.seed=1"]
    swept = ["trainer.learning_rate=interval(0.001,0.05)", "trainer.optimizer=adam,adagrad"]
    run(
        "train",
        "--multirun",
        *search,
        *tiny("model=kg_graph"),
        *swept,
        "trainer.epochs=1",
        f"output={tmp_path}",
    )
    scores = {path.parent.name: json.loads(path.read_text()) for path in tmp_path.glob("*/scores.json")}
    best, *shown = capsys.readouterr().out.partition("The runs")[2].splitlines()[3].split()
    highest = max(each["dev"]["las"] for each in scores.values())
    assert len(scores) == 3
    assert scores[best]["dev"]["las"] == highest > min(each["dev"]["las"] for each in scores.values())
    assert shown == [f"{scores[best][split]['las']:.2f}" for split in ("dev", "test")]
    assert f"best_value: {highest}" in (tmp_path / ".launcher/optimization_results.yaml").read_text()
    rate = nparse.load(tmp_path / best).config["trainer"]["learning_rate"]
    assert f"learning_rate={rate}," in best
