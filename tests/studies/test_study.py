import json
import re
import shutil
import statistics
from pathlib import Path

import pytest

import nparse
from nparse.__main__ import main
from nparse.cli import launch
from nparse.ensembles import combine
from nparse.evaluation import score
from nparse.model.network import Model
from nparse.studies.analysis import METHODS
from nparse.treebanks.splits import SAMPLE
from tests.helpers import DEV, NINE, TRAIN, crosses, reaches_root, run, weights

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("study")]
SAMPLE_STUDY = ["study", "also=both/kg_graph/2", "output=out", "threads=1"]


def run_in_this_process(monkeypatch):
    """Spare each job the import of torch. Return a list that gathers the jobs' folders."""

    def in_turn(launcher, jobs):
        folders.extend(str(job.folder) for job in jobs)
        return {job.name: "It broke." for job in jobs if main(job.arguments)}

    folders = []
    monkeypatch.setattr(launch.Launcher, "run", in_turn)
    return folders


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """The sample study, with one more seed. That seed and the student go through the joblib launcher."""
    folder = tmp_path_factory.mktemp("study")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        with pytest.MonkeyPatch.context() as quicker:
            run_in_this_process(quicker)
            run("study", "output=out", "threads=1", "student.model=null")
        run(*SAMPLE_STUDY, "hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
    return folder / "out"


@pytest.fixture
def out(finished, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Path(shutil.copytree(finished, "out"))


@pytest.fixture
def started(monkeypatch):
    return run_in_this_process(monkeypatch)


def results(folder):
    record = json.loads((folder / "results.json").read_text())
    return record | {"tables": {table["title"]: table["rows"] for table in record["tables"]}}


def parses(folder, run, split):
    return list(nparse.read(folder / "runs" / run / f"predictions/sample_b.{split}.conllu"))


def gold(folder, split):
    return list(nparse.read(folder / f"splits/sample_b/{split}.conllu"))


def test_every_table_is_in_all_three_files(finished):
    titles = list(results(finished)["tables"])
    markdown, html = ((finished / name).read_text(encoding="utf-8") for name in ("results.md", "report.html"))
    assert re.findall(r"^## (.*)", markdown, re.MULTILINE) == titles
    assert re.findall(r"<h2[^>]*>(.*?)<", html)[:-1] == titles
    for word in ("Findings", "corpus", "oracles", "Voter", "Malformed", "Significance", "Agreement", "time"):
        assert any(word in title for title in titles)
    linked = re.findall(r"!\[.*\]\((.*)\)", markdown) + re.findall(r'href="([^#"]+)"', html)
    assert len(linked) == 2 + 3
    assert all((finished / name).exists() for name in linked)


def test_scores_are_those_of_the_checkpoints(finished):
    test = gold(finished, "test")
    parsers = [nparse.load(finished / f"runs/both/kg_graph/seed-{seed}") for seed in (1, 2)]
    figures = [score(test, parser.parse(test)).las for parser in parsers]
    tables = results(finished)["tables"]
    (row,) = (row for row in tables["Trained on both, tested on sample_b"] if row["parser"] == "kg_graph")
    assert row["test LAS"] == pytest.approx(
        {"mean": sum(figures) / 2, "deviation": abs(figures[0] - figures[1]) / 2**0.5}
    )
    assert row["published UAS / LAS"] == {"uas": 81.41, "las": 73.49}
    assert parsers[0].config["train_sentences"] == len(list(nparse.read(TRAIN)))
    gains = [row["both"] - row["sample_b"] for row in tables["LAS on sample_b by training corpus"]]
    assert tables["Findings"][1]["LAS gain"] == pytest.approx(statistics.mean(gains))


def test_ensembles_are_those_that_combine_gives_and_are_chosen_on_dev(finished):
    record, dev, test = results(finished), gold(finished, "dev"), gold(finished, "test")
    runs = [str(path.relative_to(finished / "runs")) for path in sorted(finished.glob("runs/both/*/*"))]
    best = {}

    def on_both_dev_files(name):
        scores = nparse.load(finished / "runs" / name).dev_scores
        return sum(value for key, value in scores.items() if key.endswith("/las"))

    for name in sorted(runs, key=on_both_dev_files, reverse=True):
        best.setdefault(name.split("/")[1], name)
    del best["biaffine_small-distilled"]
    ensembles = record["ensembles"]["both"]
    assert len(ensembles) == 6 * 6
    assert ensembles[0]["voters"] == list(best)
    for each in ensembles:
        plan = METHODS[each["method"]]
        on_test, on_dev = (
            [parses(finished, best[v], split) for v in each["voters"]] for split in ("test", "dev")
        )
        found = list(combine(on_test, method=plan.method, weights=plan.weights, dev=dev, dev_inputs=on_dev))
        trees = [s.heads for s in found if reaches_root(s.heads) and s.heads.count(0) == 1]
        assert each["test"]["las"] == score(test, found).las
        assert (each["malformed"], each["non_projective"]) == (
            len(found) - len(trees),
            sum(map(crosses, trees)),
        )
    rows = {
        row["system"]: row for row in record["tables"]["Ensembles, distillation and oracles, trained on both"]
    }
    assert rows["best ensemble"]["dev LAS"] == max(each["dev"]["las"] for each in ensembles)
    student = nparse.load(finished / "runs/both/biaffine_small-distilled/seed-1")
    manifest = json.loads((finished / "runs/both/biaffine_small-distilled/seed-1/config.json").read_text())
    assert manifest["config"]["teachers"] == [f"out/runs/{name}" for name in best.values()]
    assert rows["distilled"]["test LAS"] == score(test, student.parse(test)).las


def test_finished_runs_are_skipped(out, started, capsys):
    before = (out / "results.json").read_text()
    run(*SAMPLE_STUDY)
    assert capsys.readouterr().out.startswith("Plan: 0 to train, 0 to resume, 10 to skip")
    assert not started
    assert (out / "results.json").read_text() == before


def test_a_failed_run_loses_no_other_and_then_resumes(out, started, monkeypatch, refusal, capsys):
    broken = out / "runs/both/chen_manning/seed-1"
    whole = weights(broken)
    shutil.rmtree(broken)
    real = Model.loss
    with monkeypatch.context() as patch:
        patch.setattr(Model, "loss", lambda *a: real(*a) * (float("nan") if broken.exists() else 1))
        assert "2 of 8 runs failed" in refusal(*SAMPLE_STUDY, "setups=[sample_b,both]")
    record = results(out)
    assert list(record["failures"]) == ["both/chen_manning/seed-1", "both/biaffine_small-distilled/seed-1"]
    assert len(record["runs"]) == 6
    run(*SAMPLE_STUDY, "setups=both")
    assert capsys.readouterr().out.startswith("Plan: 0 to train, 1 to resume, 3 to skip")
    assert started == [str(broken)] * 2
    assert weights(broken) == whole
    assert not results(out)["failures"]


def test_runs_with_other_settings_or_data_are_kept_but_not_used(out, started, capsys):
    one = ["study", "output=out", "setups=sample_b", "models=kg_graph", "student.model=null"]
    folder = out / "runs/sample_b/kg_graph/seed-1"
    before = weights(folder)
    run(*one, "trainer.epochs=1", "published=false")
    assert started == [f"{folder}-2"]
    assert weights(folder) == before
    assert "published" not in (out / "results.md").read_text(encoding="utf-8").lower()
    shutil.copytree(SAMPLE, "changed/sample")
    shutil.copy(DEV, "changed/sample/train.conllu")
    for change, action, suffix in [
        ("trainer.epochs=1", "skip", "-2"),
        ("trainer.epochs=2", "skip", ""),
        ("trainer.max_minutes=5", "train", "-3"),
        ("treebanks=changed/sample", "train", "-3"),
    ]:
        capsys.readouterr()
        run(*one, change, "dry_run=true")
        assert re.search(rf"{action} +{folder}{suffix}\s", capsys.readouterr().out)


def test_the_thesis_is_planned_without_a_download(tmp_path, capsys):
    run("study", "study=thesis", "dry_run=true", f"output={tmp_path / 'out'}")
    plan = capsys.readouterr().out
    assert plan.startswith("Plan: 135 to train, 0 to resume, 0 to skip, 2 to distil")
    assert all(f"{setup}/{model}/seed-5" in plan for setup in ("isdt", "postwita", "both") for model in NINE)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("study=local", "no treebanks"),
        ("study=theses", "Did you mean thesis"),
        ("treebanks=nowhere", "is no folder"),
        ("treebanks=[sample,sample]", "one name"),
        ("models=[kg_grap]", "Did you mean kg_graph"),
        ("setups=bot", "Did you mean both"),
        ("also=both/kg_graph", "SETUP/MODEL/SEED"),
        ("trainer.epoch=1", "trainer.epochs"),
        ("student.overrides=[method=sof]", "Did you mean soft"),
        ("vectors=nowhere", "no such file"),
        ("treebanks=untested", "too few test sentences"),
        ("treebanks=splits/mine output=.", "would write over"),
    ],
)
def test_a_mistake_is_found_before_any_run_starts(
    tmp_path, monkeypatch, refusal, started, arguments, message
):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(SAMPLE, "splits/mine")
    shutil.copytree(SAMPLE, "untested", ignore=shutil.ignore_patterns("test*"))
    assert message in refusal("study", *arguments.split())
    assert not started
