"""A model's licence, notice and version go wherever its weights go."""

import zipfile

import pytest

import nparse
from nparse.ensembles import Ensemble
from tests.helpers import DEV, ITALIAN, ROOT, run, train

ENGLISH = ROOT / "checkpoints/english"
TERMS = ("CC-BY-SA-4.0", (ENGLISH / "NOTICE").read_bytes(), "0.2.0")


def test_they_go_through_a_folder_an_archive_and_a_wheel(tmp_path):
    nparse.load(ENGLISH).save(tmp_path / "folder")
    weights = [
        (each / "parser/weights.safetensors").stat().st_size for each in (ENGLISH, tmp_path / "folder")
    ]
    assert weights[0] == pytest.approx(weights[1], rel=0.01)
    nparse.load(tmp_path / "folder").save(tmp_path / "mine.zip")
    run("package", f"checkpoint={tmp_path / 'mine.zip'}", f"output={tmp_path}")
    with zipfile.ZipFile(tmp_path / "nparse_mine-0.2.0-py2.py3-none-any.whl") as wheel:
        wheel.extractall(tmp_path)
    assert nparse.load(tmp_path / "nparse_mine").terms == nparse.load(ENGLISH / "parser").terms == TERMS
    assert b"Princeton" in (tmp_path / "nparse_mine-0.2.0.dist-info/licenses/NOTICE").read_bytes()
    metadata = (tmp_path / "nparse_mine-0.2.0.dist-info/METADATA").read_text()
    assert "License-Expression: CC-BY-SA-4.0" in metadata
    assert "Requires-Dist: nparse>=" in metadata


def test_they_go_through_fine_tuning(tmp_path):
    train(
        tmp_path / "run", f"init={ENGLISH}", f"data.train={DEV}", "trainer.epochs=1", "trainer.min_batches=1"
    )
    assert (tuned := nparse.load(tmp_path / "run")).terms == TERMS
    assert [each.text for each in tuned.parse("We live in Paris.")[0].entities] == ["Paris"]
    settings = {"pipeline": False, "trainer": {"epochs": 1, "min_batches": 1}}
    assert nparse.fit(init=nparse.load(ENGLISH), train=DEV, **settings).terms == TERMS


def test_those_of_all_voters_bind_an_ensemble(tmp_path):
    Ensemble([nparse.load(ENGLISH), nparse.load(ITALIAN)]).save(tmp_path)
    assert nparse.load(tmp_path).terms[:2] == ("CC-BY-SA-4.0 AND CC-BY-NC-SA-4.0", TERMS[1])
