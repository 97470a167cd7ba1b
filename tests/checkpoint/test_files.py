import json
import shutil

import pytest
import safetensors.torch
import torch

import nparse
from nparse.checkpoint.files import FORMAT_VERSION, Tensors
from nparse.evaluation import score
from tests.helpers import DEV, ROOT, arcs

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.fixture
def copy(checkpoints, tmp_path):
    return shutil.copytree(checkpoints["biaffine"], tmp_path / "copy")


def edit(folder, change):
    manifest = json.loads((folder / "config.json").read_text())
    change(manifest)
    (folder / "config.json").write_text(json.dumps(manifest))


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_format_opens_and_parses_as_it_did(version, tmp_path):
    """Each fixture is an ensemble with a pipeline among its voters, so it holds every kind of checkpoint."""
    folder = FIXTURES / f"format-{version}"
    ensemble, expected = nparse.load(folder), json.loads((folder / "expected.json").read_text())
    ensemble.save(tmp_path)
    sentences = list(nparse.read(folder / "input.conllu"))
    for parser, trees in zip(
        [ensemble, nparse.load(tmp_path), *ensemble.parsers], expected[:1] + expected, strict=True
    ):
        assert json.loads(json.dumps(arcs(parser.parse(sentences)))) == trees
    assert ensemble.parse(" ".join(s.text for s in sentences)) == list(nparse.read(folder / "text.conllu"))


def test_holds_only_json_and_safetensors(copy):
    (copy / "curves.svg").unlink()  # A picture for people, which loading never reads.
    (copy / "settings.yaml").unlink()  # Likewise the record of the run.
    assert {path.suffix for path in copy.iterdir()} == {".json", ".jsonl", ".safetensors"}
    manifest = json.loads((copy / "config.json").read_text())
    assert manifest["config"]["trainer"]["epochs"] == 6
    gold = list(nparse.read(DEV))
    assert manifest["dev_scores"]["las"] == pytest.approx(score(gold, nparse.load(copy).parse(gold)).las)
    assert manifest["dev_scores"]["las"] > 50


@pytest.mark.parametrize("name", ["config.json", "vocabulary.json", "weights.safetensors"])
def test_a_cut_or_missing_file_is_named(copy, name):
    (copy / name).write_bytes((copy / name).read_bytes()[:-40])
    with pytest.raises(nparse.NparseError, match=f"{name} is truncated"):
        nparse.load(copy)
    (copy / name).unlink()
    with pytest.raises(nparse.NparseError, match=name):
        nparse.load(copy)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda manifest: manifest.update(format_version=FORMAT_VERSION + 1), "Upgrade nparse"),
        (lambda manifest: manifest.pop("format"), "another program"),
        (lambda manifest: manifest["config"]["model"]["encoder"].update(size=7), "weights.safetensors"),
        (lambda manifest: manifest["config"]["model"]["decoder"].update(name="os.system"), "Unknown decoder"),
        (
            lambda manifest: manifest["config"]["model"]["decoder"].update(_target_="os.system"),
            "Unknown setting",
        ),
    ],
)
def test_a_foreign_manifest_is_refused(copy, change, message):
    edit(copy, change)
    with pytest.raises(nparse.NparseError, match=message):
        nparse.load(copy)


def test_loading_imports_nothing_that_the_checkpoint_names(copy, monkeypatch):
    (copy / "named.py").write_text("raise SystemExit")
    monkeypatch.syspath_prepend(copy)
    edit(copy, lambda manifest: manifest["config"].update(plugins=["named"], output="${oc.env:UNSET_NAME}"))
    assert nparse.load(copy).parse(nparse.read(DEV))


@pytest.mark.parametrize("change", [{"size": 6000}, {"size": 10**9}, {"size": 1, "layers": 10**6}])
def test_a_network_far_larger_than_its_weights_is_not_built(copy, change):
    edit(copy, lambda manifest: manifest["config"]["model"]["encoder"].update(change))
    with pytest.raises(nparse.NparseError, match="far larger network"):
        nparse.load(copy)


def test_tensors_are_written_as_the_library_reads_them(tmp_path):
    shared = torch.randn(3, 5)
    tensors = {
        "a": shared,
        "b": shared.T,
        "flag": torch.tensor(True),
        "none": torch.zeros(0, 2),
        "big": torch.tensor([1e9]),
    }
    tensors |= {str(dtype): torch.arange(3).to(dtype) for dtype in (torch.bfloat16, torch.int64, torch.uint8)}
    Tensors(tensors, {"note": "é"}).write(path := tmp_path / "tensors")
    torch.testing.assert_close(safetensors.torch.load(path.read_bytes()), tensors, atol=0, rtol=0)
    Tensors(tensors).write(path := tmp_path / "tensors", half=True)
    halved = safetensors.torch.load(path.read_bytes())
    assert (halved["a"].dtype, halved["big"].dtype) == (torch.float16, torch.float32)


@pytest.mark.parametrize("name", ["parser/weights.safetensors", "tokenizer/weights.safetensors", "run"])
def test_zeros_in_the_weights_are_found(name, copy, tmp_path):
    folder = copy if name == "run" else shutil.copytree(ROOT / "checkpoints/english", tmp_path / "english")
    with open(folder / name.replace("run", "weights.safetensors"), "rb+") as weights:
        weights.seek(-4000, 2)
        weights.write(bytes(2000))
    with pytest.raises(nparse.NparseError, match=r"weights\.safetensors is .*checksum"):
        nparse.load(folder)


def test_a_changed_word_is_found(copy):
    (path := copy / "vocabulary.json").write_text(path.read_text().replace('"il"', '"li"'))
    with pytest.raises(nparse.NparseError, match=r"vocabulary\.json is .*checksum"):
        nparse.load(copy)
