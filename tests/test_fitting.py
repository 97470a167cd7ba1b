import json
from dataclasses import dataclass, replace
from xml.etree import ElementTree

import pytest
import torch

import nparse
from nparse import NparseError
from nparse.encoders import Encoder
from nparse.evaluation import score
from tests.helpers import DEV, TEST, TRAIN, assert_well_formed, metrics, train, weights

SMALL = {"encoder": {"size": 16, "layers": 1}}


def test_fit_gives_the_weights_that_the_command_gives(tmp_path):
    settings = ["model=kg_graph", "model.encoder.size=16", "model.encoder.layers=1", "trainer.epochs=2"]
    train(tmp_path / "a", *settings, f"data.train={TRAIN}", f"data.dev={DEV}", "threads=1")
    nparse.fit(
        "kg_graph",
        train=nparse.read(TRAIN),
        dev=DEV,
        output=tmp_path / "b",
        model=SMALL,
        trainer={"epochs": 2},
        device="cpu",
    )
    assert weights(tmp_path / "a") == weights(tmp_path / "b")


def test_fit_distils_and_leaves_nothing_behind(checkpoints, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    student = nparse.fit(
        "kg_graph", teachers=[checkpoints["biaffine"]], model=SMALL, trainer={"epochs": 1}, threads=2
    )
    assert student.config["method"] == "soft"
    assert_well_formed(student.parse(nparse.read(DEV)))
    assert not list(tmp_path.iterdir())
    assert torch.get_num_threads() == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"trainer": {"epoch": 1}}, "trainer.epochs"),
        ({"seed": "one"}, "seed must be"),
        ({"train": []}, "no sentences"),
    ],
)
def test_a_mistake_is_named(settings, message):
    with pytest.raises(NparseError, match=message):
        nparse.fit("biaffine", **settings)


def fit(**settings):
    return nparse.fit("kg_graph", **{"model": SMALL, "trainer": {"epochs": 2}, "device": "cpu"} | settings)


def test_on_epoch_gets_the_history_and_may_stop_the_run(tmp_path):
    rows, state = [], torch.get_rng_state()
    parser = fit(
        trainer={"epochs": 9}, output=tmp_path, on_epoch=lambda row: rows.append(row) or row["epoch"] == 2
    )
    assert rows == parser.history == nparse.load(tmp_path).history == metrics(tmp_path)
    assert [row["epoch"] for row in rows] == [1, 2]
    assert not (tmp_path / "resume.safetensors").exists()
    assert torch.get_rng_state().equal(state)
    test = score(nparse.read(TEST), parser.parse(nparse.read(TEST)))
    assert json.loads((tmp_path / "scores.json").read_text())["test"]["las"] == pytest.approx(test.las)
    curves = ElementTree.parse(tmp_path / "curves.svg").getroot()
    assert f"LAS {rows[-1]['dev']['las']:.2f}" in curves.itertext()


def test_teachers_may_be_parsers_and_text_may_be_sentences(checkpoints, caplog):
    caplog.set_level("INFO", "nparse")
    teachers = [nparse.load(checkpoints["biaffine"]), checkpoints["chen_manning"]]
    fit(
        teachers=teachers, train=DEV, dev=TEST, unlabelled=list(nparse.read(TRAIN))[:7], trainer={"epochs": 1}
    )
    assert "answered for 20 labelled and 7 other sentences" in caplog.text


def test_fine_tuning_learns_a_column_that_the_tagger_had_left_out():
    model = SMALL | {"decoders": {"tagger": {"columns": ["upos"]}}}
    earlier = nparse.fit("fast", train=DEV, dev=DEV, model=model, trainer={"epochs": 1})
    tagged = [s.with_words(replace(w, xpos=w.upos.lower()) for w in s) for s in nparse.read(DEV)]
    tuned = nparse.fit(init=earlier, train=tagged, dev=tagged, trainer={"epochs": 2})
    assert "xpos" not in earlier.dev_scores
    assert tuned.dev_scores["xpos"] > 10


def test_an_encoder_needs_no_setting_for_its_inputs(tmp_path):
    class Bare(Encoder, name="bare"):
        @dataclass(frozen=True)
        class Settings:
            size: int = 8

        def __init__(self, settings, vocabulary):
            super().__init__()
            self.size, self.table = (
                settings.size,
                torch.nn.Embedding(len(vocabulary.words) + 4, settings.size),
            )

        def forward(self, batch):
            return self.table(batch.word_ids[batch.forms])

    (tmp_path / "model").mkdir()
    (tmp_path / "model/own.yaml").write_text("encoder: {name: bare}\ndecoder: {name: biaffine, arc_size: 8}")
    try:
        parser = train(tmp_path / "run", f"--config-dir={tmp_path}", "model=own", "trainer.epochs=1")
    finally:
        del Encoder.known["bare"]
    assert_well_formed(parser.parse([["Il", "gatto", "dorme"]]))


@pytest.mark.slow
def test_tensorboard_gets_every_epoch(tmp_path):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    parser = fit(output=tmp_path, tracker="tensorboard")
    events = EventAccumulator(str(tmp_path / "tensorboard")).Reload().Scalars("dev/las")
    assert {each.step: each.value for each in events} == pytest.approx(
        {row["epoch"]: row["dev"]["las"] for row in parser.history}
    )


@pytest.mark.slow
def test_wandb_gets_every_epoch(tmp_path, monkeypatch, caplog):
    for name, value in {"MODE": "offline", "ERROR_REPORTING": "false", "SILENT": "true"}.items():
        monkeypatch.setenv(f"WANDB_{name}", value)
    parser = fit(output=tmp_path, tracker="wandb")
    (log,) = tmp_path.glob("wandb/offline-run-*/*.wandb")
    assert "failed" not in caplog.text
    for row in parser.history:
        assert json.dumps(row["loss"]).encode()[:12] in log.read_bytes()


def test_a_tracker_that_fails_ends_no_run(tmp_path, caplog):
    (tmp_path / "tensorboard").write_text("A file is in the way.")
    assert len(fit(output=tmp_path, tracker="tensorboard").history) == 2
    assert caplog.text.count("goes on without it") == 1
