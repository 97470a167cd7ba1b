import pytest
import torch

import nparse
from nparse import NparseError
from tests.helpers import DEV, TRAIN, assert_well_formed, train, weights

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
