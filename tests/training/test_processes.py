"""Two processes under torchrun, on loopback, against one."""

import json
import os
import socket
import subprocess

import pytest
import torch

import nparse
from nparse.checkpoint.weights import read_tensors
from tests.helpers import DEV, NINE, TEST, metrics, run, saved, tiny, weights

# One start of torchrun serves many commands.
DRIVER = """
import gc, json, weakref, torch
from nparse.__main__ import main
from nparse.training.processes import process_group
gc.freeze()
with process_group(torch.device("cpu")):
    for arguments in json.load(open("commands.json")):
        assert main(arguments) == 0
    group = weakref.ref(torch.distributed.group.WORLD)
assert group() is None, "The group's threads are still running."
"""
KILLER = """
import itertools, os, signal
from nparse.model.network import Model
real, calls = Model.loss, itertools.count()
def loss(*arguments):
    if os.environ["RANK"] == "1" and next(calls) == 9:
        os.kill(os.getpid(), signal.SIGKILL)
    return real(*arguments)
Model.loss = loss
"""
# Ten sentences in threes: the processes get two and one, and of the last batch the second gets none.
DATA = ["data.train=ten.conllu", "data.dev=ten.conllu", "device=cpu"]
UNEVEN = [*DATA, "trainer.batch_sentences=3", "trainer.min_batches=1", "trainer.epochs=2"]
# Adam would blow up the rounding noise in gradients that are zero.
PLAIN = [*UNEVEN, "trainer.optimizer=sgd", "trainer.learning_rate=0.05"]
WITH_DROPOUT = [*tiny("model=biaffine"), *UNEVEN, "model.encoder.dropout=0.2", "trainer.epochs=4"]
TEACHING = ["distill", "teachers=[one/biaffine,one/kg_graph]", *tiny("model=biaffine"), *PLAIN]
ALIKE = {
    **{name: ["train", *tiny(f"model={name}"), *PLAIN] for name in NINE},
    "kg_transition": ["train", *tiny("model=kg_transition"), *PLAIN, "model.decoder.exploration=0"],
    "l2": ["train", *tiny("model=biaffine"), *PLAIN, "trainer.l2=0.01", "trainer.loss_per=sentence"],
    "soft": [*TEACHING, f"data.unlabelled={TEST}"],
    "cost": [*TEACHING, "method=cost", "folds=2", "fold_epochs=1"],
}
PIPELINE = ["train", *WITH_DROPOUT, "pipeline=true", "trainer.epochs=1", "tagger.trainer.min_batches=2"]
OTHERS = {
    "whole": ["train", *WITH_DROPOUT],
    "killed": ["train", *WITH_DROPOUT, "resume=true"],
    "muon": ["train", *tiny("model=biaffine", size=32), *UNEVEN],
    "timed": [
        "train",
        *WITH_DROPOUT,
        "trainer.epochs=100000",
        "trainer.patience=null",
        "trainer.max_minutes=0.01",
    ],
    "pipeline": [*PIPELINE, "tokenizer.trainer.min_batches=2"],
}

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("torchrun")]


def torchrun(folder, *arguments):
    loopback = next(name for _, name in socket.if_nameindex() if name.startswith("lo"))
    command = ["torchrun", "--standalone", "--local-addr=127.0.0.1", "--nproc-per-node=2", *arguments]
    environment = {**os.environ, "GLOO_SOCKET_IFNAME": loopback}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=500)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("processes")
    saved(folder / "ten.conllu", list(nparse.read(DEV))[:10])
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for name, arguments in {**ALIKE, "muon": OTHERS["muon"]}.items():
            run(*arguments, f"output=one/{name}")
    (folder / "killer.py").write_text(KILLER)
    killed = torchrun(folder, "-m", "nparse.train", *WITH_DROPOUT, "output=two/killed", "plugins=killer")
    assert killed.returncode != 0
    assert len(metrics(folder / "two/killed")) == 2, killed.stderr
    assert killed.stderr.count("epoch   1") == 1
    commands = [[*arguments, f"output=two/{name}"] for name, arguments in (ALIKE | OTHERS).items()]
    (folder / "commands.json").write_text(json.dumps(commands))
    (folder / "driver.py").write_text(DRIVER)
    result = torchrun(folder, "driver.py")
    assert result.returncode == 0, result.stderr
    assert result.stdout.count("Checkpoint:") == len(commands)
    assert "in 2 processes" in result.stderr
    return folder


def assert_same_losses(runs, name):
    one, two = (
        [(row["steps"], row["loss"]) for row in metrics(runs / count / name)] for count in ("one", "two")
    )
    torch.testing.assert_close(two, one, rtol=1e-4, atol=0)


@pytest.mark.parametrize("name", ALIKE)
def test_two_processes_learn_what_one_does(runs, name):
    assert_same_losses(runs, name)
    one, two = (read_tensors(runs / count / name / "weights.safetensors") for count in ("one", "two"))
    torch.testing.assert_close(two, one, rtol=0, atol=1e-5)


def test_the_default_optimiser_takes_the_same_course(runs):
    assert_same_losses(runs, "muon")


def test_a_killed_run_resumes_to_the_same_weights(runs):
    assert weights(runs / "two/killed") == weights(runs / "two/whole")


def test_both_stop_when_time_is_up(runs):
    assert len(metrics(runs / "two/timed")) < 1000
    assert not (runs / "two/timed/resume.safetensors").exists()


def test_a_pipeline_trains(runs):
    assert nparse.load(runs / "two/pipeline").parse("Domani piove.")
