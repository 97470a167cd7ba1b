import subprocess
import sys

import pytest

from nparse import trees
from nparse.config.files import choices
from nparse.treebanks.splits import SAMPLE
from scripts.check_device.bench import Bench
from scripts.check_device.running import outcome_of
from tests.helpers import CPU, DEV, ROOT


def check(output, *arguments):
    command = [sys.executable, "-m", "scripts.check_device", "device=cpu", f"output={output}", *arguments]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    rows = [line.split(" | ") for line in output.read_text().splitlines()[4:]]
    assert output.read_text() in result.stdout
    return result.returncode, {name[2:]: status for name, status, _ in rows}


@pytest.mark.slow
def test_the_short_form_passes(tmp_path):
    status, results = check(tmp_path / "table.md")
    assert {name for name, result in results.items() if result != "ok"} <= {
        "SuPar",
        "biaffine, parsing, bfloat16",
        "biaffine, training, bfloat16",
    }
    assert {f"model={name}" for name in choices("model")} < results.keys()
    assert status == 0


@pytest.mark.slow
def test_it_goes_on_after_a_failure_and_exits_with_1(tmp_path):
    (tmp_path / "train.conllu").write_bytes(DEV.read_bytes())
    (tmp_path / "dev.conllu").write_text("1\tbroken\n")
    status, results = check(tmp_path / "table.md", f"data={tmp_path}", "only=[model=hmm,model=pcfg]")
    assert (status, results) == (1, {"model=hmm": "ERROR", "model=pcfg": "ok"})


def test_a_result_that_depends_on_the_batch_is_wrong(tmp_path, monkeypatch):
    bench, right = Bench(CPU, SAMPLE, tmp_path), trees.eisner
    assert outcome_of("eisner", bench)[0] == "ok"
    monkeypatch.setattr(trees, "eisner", lambda scores, lengths, **_: right(scores - scores.mean(0), lengths))
    assert outcome_of("eisner", bench)[0] == "WRONG"
