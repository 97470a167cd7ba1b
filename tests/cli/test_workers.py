import multiprocessing
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import torch

import nparse
from nparse.__main__ import main
from nparse.cli import workers
from nparse.treebanks.splits import SAMPLE
from tests.helpers import ITALIAN

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="workers need Linux")
TEXT = " ".join(sentence.text for sentence in nparse.read(SAMPLE / "train.conllu"))


@pytest.fixture
def forks(monkeypatch):
    """Any file counts as large. The list grows with each fork."""
    monkeypatch.setattr(workers, "LEAST_BYTES", 1)
    forks, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: forks.append(1) or fork())
    return forks


def parse(source, output, *options):
    arguments = [f"checkpoint={ITALIAN}", f"input={source}", f"output={output}", "batch_words=60", *options]
    return ["parse", "device=cpu", *arguments]


@pytest.mark.parametrize(
    "options", [["offsets=true", "spacing=true", "int8=true"], ["k_best=2", "format=jsonl"]]
)
def test_workers_write_what_one_process_does(options, forks, tmp_path):
    (source := tmp_path / "text.txt").write_text(TEXT[:6000], encoding="utf-8")
    earlier = set(multiprocessing.active_children())  # joblib keeps its workers after a sweep.
    for threads in (1, 2):
        assert main(parse(source, tmp_path / str(threads), f"threads={threads}", *options)) == 0
        assert len(forks) == (0, 2)[threads - 1]
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes() != b""
    assert set(multiprocessing.active_children()) <= earlier
    assert torch.get_num_threads() == 1


def test_a_late_fault_comes_after_the_sentences_before_it(forks, tmp_path, capfd):
    (source := tmp_path / "in.conllu").write_bytes((SAMPLE / "train.conllu").read_bytes() + b"1\tbroken\n")
    results = []
    for threads in (1, 2):
        assert main(parse(source, "-", f"threads={threads}")) == 1
        results.append(capfd.readouterr())
    assert forks
    assert results[0] == results[1]
    assert results[1].out.count("\n\n") > 50
    assert "expected 10 columns" in results[1].err


@pytest.mark.parametrize("work", ["_mark", "_parse"])
def test_a_killed_worker_gives_one_error_and_no_output(work, forks, tmp_path, monkeypatch, refusal):
    monkeypatch.setattr(workers, work, _die)
    (source := tmp_path / "text.txt").write_text(TEXT[:6000], encoding="utf-8")
    assert "threads=1" in refusal(*parse(source, tmp_path / "out", "threads=2"))
    assert list(tmp_path.iterdir()) == [source]


def _die(_):
    os.kill(os.getpid(), signal.SIGKILL)


def test_workers_end_with_a_command_that_is_killed(tmp_path):
    (source := tmp_path / "text.txt").write_text(TEXT * 300, encoding="utf-8")
    with subprocess.Popen(["nparse", *parse(source, "-", "threads=2")], stdout=subprocess.PIPE) as command:
        assert command.stdout.readline()
        children = Path(f"/proc/{command.pid}/task/{command.pid}/children")
        assert not children.exists() or len(children.read_text().split()) == 2
        command.kill()
        command.communicate(timeout=60)  # The pipe closes only when the workers have gone too.
