import shutil
import zipfile

import pytest

import nparse
from tests.helpers import DEV, ITALIAN, arcs, run

SENTENCES = list(nparse.read(DEV))


@pytest.fixture
def archive(checkpoints, tmp_path):
    nparse.load(checkpoints["biaffine"]).save(tmp_path / "model.zip")
    return tmp_path / "model.zip"


def test_a_saved_archive_parses_as_its_folder_does(archive, checkpoints, tmp_path):
    expected = arcs(nparse.load(checkpoints["biaffine"]).parse(SENTENCES))
    run("parse", f"checkpoint={archive}", f"input={DEV}", f"output={tmp_path / 'out'}")
    assert arcs(nparse.read(tmp_path / "out")) == expected
    nparse.load(checkpoints["jptdp"]).save(archive)
    assert arcs(nparse.load(archive).parse(SENTENCES)) != expected


def test_a_folder_that_was_zipped_by_hand_opens(tmp_path):
    made = shutil.make_archive(tmp_path / "it", "zip", ITALIAN.parent, ITALIAN.name)
    assert nparse.load(made).parse("Piove.") == nparse.load(ITALIAN).parse("Piove.")


@pytest.mark.parametrize("name", ["../a.json", "/a.json", "b/../../a.txt", "..\\a.json", "C:/a.json"])
def test_a_path_that_leaves_the_folder_is_refused(archive, name):
    with zipfile.ZipFile(archive, "a") as opened:
        opened.writestr(name, "{}")
    with pytest.raises(nparse.NparseError, match="leaves its folder"):
        nparse.load(archive)


def test_an_absurd_size_is_refused(archive):
    with zipfile.ZipFile(archive, "a") as opened:
        opened.writestr("more.safetensors", "")
        opened.getinfo("more.safetensors").file_size = 3 << 30
    with pytest.raises(nparse.NparseError, match="too large"):
        nparse.load(archive)


def test_a_cut_archive_is_named(archive):
    archive.write_bytes(archive.read_bytes()[:5000])
    with pytest.raises(nparse.NparseError, match=r"Cannot unpack .*model\.zip"):
        nparse.load(archive)


def test_a_model_of_the_hub_opens_through_its_library(checkpoints, tmp_path, monkeypatch):
    constants = pytest.importorskip("huggingface_hub.constants")
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path))
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    shutil.copytree(checkpoints["biaffine"], tmp_path / "models--someone--parser/snapshots" / ("a" * 40))
    (tmp_path / "models--someone--parser/refs").mkdir()
    (tmp_path / "models--someone--parser/refs/main").write_text("a" * 40)
    assert nparse.load("hf://someone/parser").dev_scores == nparse.load(checkpoints["biaffine"]).dev_scores
    with pytest.raises(nparse.NparseError, match="Cannot get hf://someone/parser"):
        nparse.load("hf://someone/parser@v2")
