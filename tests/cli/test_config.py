"""Hydra's ways to give settings, and which of them wins."""

from pathlib import Path

import pytest
import yaml

from nparse.config.compose import read_options
from nparse.config.overrides import read_list, read_paths
from nparse.training.settings import RunSettings
from tests.helpers import run

CHANGES = "seed: 7\ntrainer: {epochs: 3}\nmodel: {decoder: {size: 9}}\n"
FILES = {
    "trainer/mine": "epochs: 3",
    "trainer/heir": "defaults: [default, _self_]\nepochs: 3",
    "data/mine": "dir: somewhere",
    "model/typo": "defaults: [biaffine, _self_]\ntrainr: {epochs: 3}",
    "model/paper_typo": "defaults: [biaffine, _self_]\npaper: {encodr: {size: 3}}",
    "experiment/x": "# @package _global_\ndefaults: [{override /model: kg_graph}]\n" + CHANGES,
    "experiment/typo": "# @package _global_\nsed: 7",
    "experiment/launched": "# @package _global_\ndefaults: [{override /hydra/launcher: basic}]",
    "bare": CHANGES + "defaults: [{model: kg_graph}, _self_]",
    "heir": "defaults: [train, {override model: kg_graph}, _self_]\n" + CHANGES,
}


@pytest.fixture(autouse=True)
def _own_configs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in FILES.items():
        Path("my", name).parent.mkdir(parents=True, exist_ok=True)
        Path("my", f"{name}.yaml").write_text(content)


def read(*arguments):
    return read_options("train", RunSettings, ["--config-dir", "my", *arguments])


@pytest.mark.parametrize("name", ["mine", "heir"])
def test_a_chosen_file_beats_the_model_and_loses_to_overrides(name):
    trainer = read(f"trainer={name}").trainer
    assert (trainer.epochs, trainer.optimizer, trainer.clip) == (3, "muon", 5)
    assert read(f"trainer={name}", "recipe=paper").trainer.epochs == 3
    assert read("trainer.epochs=4", f"trainer={name}").trainer.epochs == 4
    assert read("trainer=default").trainer.epochs == 40
    assert read("data=mine").data.dir == Path("somewhere")


@pytest.mark.parametrize("choice", ["+experiment=x", "--config-name=bare", "-cn=heir.yaml"])
def test_experiments_and_own_configs(choice):
    found = read(choice, "trainer.clip=1")
    assert (found.model["name"], found.model["decoder"]["size"], found.seed) == ("kg_graph", 9, 7)
    assert (found.trainer.epochs, found.trainer.weight_decay, found.trainer.clip) == (3, 0.1, 1)
    assert read(choice, "model=kg_transition").model["decoder"]["name"] == "kg_transition"


@pytest.mark.parametrize("model", ["andor", "joint"])
def test_the_printed_config_reads_back_the_same(capsys, model):
    run("train", f"model={model}", "seed=4", "--cfg", "job", "--resolve")
    Path("my/printed.yaml").write_text(capsys.readouterr().out)
    assert read("--config-name", "printed") == read(f"model={model}", "seed=4")
    run("parse", "--cfg=job")
    assert yaml.safe_load(capsys.readouterr().out)["checkpoint"] is None
    assert not Path("checkpoints").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("model=typo", "'trainr'. Did you mean trainer"),
        ("model=paper_typo", "Did you mean paper.encoder"),
        ("+model.foo=1", "'model.foo'"),
        ("+model.decodr.size=1", "Did you mean model.decoder"),
        ("+tagger.encoder.foo=1", "tagger.encoder.foo"),
        ("+tokenizer.network.foo=1", "tokenizer.network.foo"),
        ("+experiment=typo", "Did you mean seed"),
        ("+experiment=launched", "on the command line"),
        ("--config-name nowhere", "there is no"),
        ("--cfg hydra", "Only --cfg job"),
        ("hydra.run.dir=x", "output="),
        ("-m seed=1,2 hydra.run.dir=x", "output="),
        ("-m seed=1,2,3 hydra/sweeper=ax", "optuna"),
        ("-m seed=1,2 hydra.job.chdir=true", "does not apply"),
        ("zzzzqqqq=1", "See --help"),
    ],
)
def test_nothing_is_dropped_in_silence(refusal, arguments, message):
    found = refusal("train", "--config-dir=my", *arguments.split())
    assert message in found
    assert len(found) < 250


def test_a_list_means_what_it_says_unless_a_file_is_missing():
    assert read_list("[a, 'b,c',d]") == ["a", "b,c", "d"]
    Path("a,b").touch()
    assert read_list("[a,b]") == ["a", "b"]
    assert read_paths("[a,b]") == ["a,b"]
    for name in ("a", "b", "[a,b]"):
        Path(name).touch()
    assert read_paths("[a,b]") == ["a", "b"]
