"""A frozen encoder that is known by name, its cache, and fine-tuning."""

import json
import os
import pickle
import shutil

import pytest
import torch

import nparse
from nparse.backends import onnx_runtime
from nparse.checkpoint.files import MANIFEST, read_manifest, write_files
from nparse.checkpoint.weights import read_tensors
from nparse.encoders.pretrained import frozen
from nparse.encoders.pretrained.cache import VectorCache
from nparse.encoders.pretrained.layers import in_precision
from nparse.encoders.pretrained.source import describe
from nparse.ensembles import Ensemble
from nparse.evaluation import score
from tests.helpers import (
    DEV,
    DOWNLOADS,
    NINE,
    TEST,
    TRAIN,
    assert_well_formed,
    options,
    saved,
    tiny,
    tiny_transformer,
    train,
    weights,
)

pytestmark = pytest.mark.slow

transformers = pytest.importorskip("transformers")
SENTENCES = list(nparse.read(DEV))


def xlmr(folder, *choices):
    own = [
        f"model.encoder.pretrained={folder}",
        "model.encoder.read_layers=[1,2]",
        "model.encoder.precision=float32",
    ]
    return [
        *tiny(*choices or ["model=xlmr"]),
        *own,
        "trainer.epochs=2",
        f"data.train={DEV}",
        f"data.dev={TEST}",
    ]


@pytest.fixture
def source(pretrained, tmp_path, monkeypatch):
    monkeypatch.setenv("NPARSE_CACHE", str(tmp_path / "cache"))
    return shutil.copytree(pretrained, tmp_path / "source")


@pytest.fixture
def met(monkeypatch):
    """The sentences that a frozen network has been run on."""
    seen, real = [], frozen.word_vectors

    def spy(network, sentences, *rest):
        assert len(network.encoder.layer) == 2
        seen.extend(sentences)
        return real(network, sentences, *rest)

    monkeypatch.setattr(frozen, "word_vectors", spy)
    return seen


def cached(tmp_path):
    return sorted(path for path in (tmp_path / "cache").rglob("*") if path.is_file())


@pytest.mark.parametrize("name", [*NINE, "joint", "tagger"])
def test_goes_under_any_decoder(name):
    encoder = options(f"model={name}", "encoder=xlmr").model["encoder"]
    assert encoder["pretrained"] == "FacebookAI/xlm-roberta-base"
    assert bool(encoder["inputs"]["tags"]) == (name not in ("jptdp", "joint", "tagger"))


@pytest.mark.parametrize("pack", ["false", "true"])
def test_meets_each_sentence_once_across_epochs_seeds_and_models(source, tmp_path, met, pack):
    packed = f"model.encoder.pack={pack}"
    train(tmp_path / "a", *xlmr(source), packed)
    assert len(met) == len(set(met)) == 40
    train(tmp_path / "b", *xlmr(source), "seed=2", packed)
    train(tmp_path / "c", *xlmr(source, "model=kg_transition", "encoder=xlmr"), packed)
    assert len(met) == 40


def test_the_cache_changes_no_result_even_if_damaged(source, tmp_path, met):
    train(tmp_path / "without", *xlmr(source), "data.cache_gb=0")
    assert not cached(tmp_path)
    train(tmp_path / "filling", *xlmr(source))
    flipped, cut, swapped, other, *_ = cached(tmp_path)
    flipped.write_bytes(b"\x01\x02" + flipped.read_bytes()[2:])
    cut.write_bytes(cut.read_bytes()[:-9])
    shutil.copy(other, swapped)
    met.clear()
    train(tmp_path / "damaged", *xlmr(source))
    assert len(met) == 3
    for name in ("filling", "damaged"):
        found, expected = (
            read_tensors(tmp_path / each / "weights.safetensors") for each in (name, "without")
        )
        torch.testing.assert_close(found, expected, atol=1e-3, rtol=0)


def test_other_weights_or_layers_do_not_use_old_vectors(source, tmp_path, met):
    train(tmp_path / "a", *xlmr(source))
    train(tmp_path / "b", *xlmr(source), "model.encoder.read_layers=[2]")
    tiny_transformer(source, seed=1)
    train(tmp_path / "c", *xlmr(source))
    assert len(met) == 3 * 40


def test_the_cache_keeps_to_its_size_and_drops_the_oldest(tmp_path, caplog):
    vectors, shape = torch.ones(1000), (1000,)
    earlier = VectorCache(tmp_path / "cache", 20_000e-9)
    for number, key in enumerate("abcd"):
        earlier.put(key, vectors)
        os.utime(earlier._path(key), (number, number))
    cache = VectorCache(tmp_path / "cache", 20_000e-9)
    assert torch.equal(cache.get("a", shape, torch.float32), vectors)
    for key in "efghi":
        cache.put(key, vectors)
    assert [key for key in "abcdefghi" if cache.get(key, shape, torch.float32) is not None] == [*"aefg"]
    assert caplog.text.count("at its limit") == 1


def test_a_cache_that_cannot_be_written_only_costs_time(source, tmp_path, capsys):
    assert_well_formed(
        train(tmp_path / "run", *xlmr(source), f"data.cache={source / 'config.json'}").parse(SENTENCES)
    )
    assert "No more vectors go to the cache" in capsys.readouterr().err


def test_is_saved_by_name_or_packed(source, tmp_path, capfd):
    parser = train(tmp_path / "run", *xlmr(source))
    assert not [name for name in read_tensors(tmp_path / "run/weights.safetensors") if "network" in name]
    described = json.loads((tmp_path / "run/vocabulary.json").read_text())["transformer"]
    assert set(described) == {"config", "name", "revision", "checksum"}
    capfd.readouterr()
    expected = nparse.load(tmp_path / "run").parse(SENTENCES, confidence=True)
    assert capfd.readouterr() == ("", "")
    assert pickle.loads(pickle.dumps(parser)).parse(SENTENCES, confidence=True) == expected
    parser.save(tmp_path / "packed", pack=True)
    tiny_transformer(source, seed=1)
    with pytest.raises(nparse.NparseError, match="has changed since training"):
        nparse.load(tmp_path / "run")
    (source / "model.safetensors").unlink()
    with pytest.raises(nparse.NparseError, match=r"cannot be had.*pack=true"):
        nparse.load(tmp_path / "run")
    shutil.rmtree(source)
    with pytest.raises(nparse.NparseError, match="source, which is missing"):
        nparse.load(tmp_path / "run")
    assert nparse.load(tmp_path / "packed").parse(SENTENCES, confidence=True) == expected


def test_a_hub_out_of_reach_gets_one_message(source, tmp_path, monkeypatch):
    train(tmp_path / "run", *xlmr(source))
    path = tmp_path / "run/vocabulary.json"
    tables = json.loads(path.read_text())
    tables["transformer"] |= {"name": "FacebookAI/xlm-roberta-base", "revision": "0" * 40}
    write_files(path.parent, {path.name: tables, MANIFEST: read_manifest(path.parent)})
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)
    with pytest.raises(
        nparse.NparseError, match=r"xlm-roberta-base at revision 0000000000, cannot be had.*Connect once"
    ):
        nparse.load(tmp_path / "run")


def test_voters_share_one_pass(source, tmp_path, met):
    voters = [train(tmp_path / str(seed), *xlmr(source), f"seed={seed}") for seed in (1, 2)]
    met.clear()
    Ensemble(voters, soft=True).parse(nparse.read(TRAIN))
    assert len(met) == 164


def test_frozen_weights_are_written_once_and_not_into_the_state(source, tmp_path, monkeypatch):
    from nparse.training import folder

    written, real = [], folder.write_files

    def spy(path, files, kept):
        written.extend(files.keys() - kept)
        assert not any("network" in name for name in getattr(files.get(folder.STATE), "tensors", ()))
        real(path, files, kept=kept)

    monkeypatch.setattr(folder, "write_files", spy)
    train(tmp_path / "run", *xlmr(source), "model.encoder.pack=true", "trainer.epochs=3")
    assert written.count("frozen.safetensors") == written.count("vocabulary.json") == 1
    assert written.count("weights.safetensors") > 1


@pytest.mark.parametrize(("tuned", "moved"), [("tuned_layers=1", {"1"}), ("learning_rate=1e-4", {"0", "1"})])
def test_fine_tunes_the_top_layers_or_all(source, tmp_path, tuned, moved):
    parser = train(tmp_path / "run", *xlmr(source), f"model.encoder.{tuned}")
    before = transformers.AutoModel.from_pretrained(source).state_dict()
    shutil.rmtree(source)
    after = nparse.load(tmp_path / "run").model.encoder.subwords.network.state_dict()
    changed = [name for name, tensor in after.items() if not torch.equal(tensor, before[name])]
    assert {name.split(".")[2] for name in changed if name.startswith("encoder")} == moved
    assert "embeddings.word_embeddings.weight" not in changed
    assert parser.dev_scores["las"] == score(nparse.read(TEST), parser.parse(nparse.read(TEST))).las


@pytest.mark.parametrize("kind", ["int8", "bfloat16"])
def test_short_types_reach_the_pretrained_layers(source, tmp_path, kind, monkeypatch):
    monkeypatch.setattr(onnx_runtime, "_SMALLEST", 10**9)
    exact = train(tmp_path / "run", *xlmr(source))
    short = (
        nparse.load(tmp_path / "run", int8=True)
        if kind == "int8"
        else train(tmp_path / "b", *xlmr(source), "model.encoder.precision=bfloat16")
    )
    with torch.no_grad():
        batch = [exact.model.encoder.subwords.tokenizer.windows(["il", "sole", "splende"])]
        short.model.encoder.subwords.layer_weights.copy_(exact.model.encoder.subwords.layer_weights)
        difference = (short.model.encoder.subwords(batch) - exact.model.encoder.subwords(batch)).abs().max()
    assert 1e-5 < difference < 0.1


def test_bfloat16_false_reaches_the_pretrained_layers_and_is_not_saved(source, tmp_path):
    train(tmp_path / "run", *xlmr(source), "model.encoder.precision=bfloat16")
    (asked := nparse.load(tmp_path / "run", bfloat16=False)).save(tmp_path / "again")
    exact = train(tmp_path / "exact", *xlmr(source))

    @torch.no_grad()
    def vectors(parser):
        (mix := parser.model.encoder.subwords).layer_weights.zero_()
        return mix([mix.tokenizer.windows(["il", "sole", "splende"])])

    assert torch.equal(vectors(asked), vectors(exact))
    assert not torch.equal(vectors(nparse.load(tmp_path / "again")), vectors(exact))


def test_a_frozen_model_can_go_on_with_fine_tuning(source, tmp_path):
    train(tmp_path / "a", *xlmr(source))
    data = [f"data.train={DEV}", "data.held_out=0", "trainer.epochs=1"]
    before = transformers.AutoModel.from_pretrained(source).state_dict()
    after = train(tmp_path / "b", f"init={tmp_path / 'a'}", *data, "model.encoder.tuned_layers=1")
    after = after.model.encoder.subwords.network.state_dict()
    assert 0 < max((after[name] - before[name]).abs().max() for name in after) < 0.01


@DOWNLOADS
def test_the_real_xlmr(tmp_path):
    few = saved(tmp_path / "few", list(nparse.read(TRAIN))[:60])
    parser = train(tmp_path / "run", "model=xlmr", f"data.train={few}", f"data.dev={DEV}", "trainer.epochs=4")
    assert parser.dev_scores["las"] > 60  # Four epochs on 60 sentences give about 67.
    assert sum(path.stat().st_size for path in (tmp_path / "run").iterdir()) < 20e6
    assert len(weights(tmp_path / "run")) > 1e6
    assert parser.parse(SENTENCES)[:4] == [parser.parse([each])[0] for each in SENTENCES[:4]]
    of_word = parser.model.encoder.subwords.tokenizer.of_word
    assert not {0, 1, 2, 3, 250001} & {
        index for word in ("<s>", "</s>", "<pad>", "<mask>") for index in of_word(word)
    }


def test_bfloat16_leaves_buffers_as_the_library_has_them(tmp_path):
    transformers = pytest.importorskip("transformers")
    tokens = ("pad", "bos", "eos", "cls", "sep")
    folder = tiny_transformer(tmp_path, "modernbert", **{f"{name}_token_id": 0 for name in tokens})
    ours = in_precision(transformers.AutoModel.from_pretrained(folder), torch.bfloat16)
    theirs = transformers.AutoModel.from_pretrained(folder, dtype=torch.bfloat16)
    assert any(buffer.dtype == torch.float32 for buffer in theirs.buffers())
    torch.testing.assert_close(dict(ours.named_buffers()), dict(theirs.named_buffers()), atol=0, rtol=0)
    ids = torch.arange(30)[None]
    assert torch.equal(ours(ids).last_hidden_state, theirs(ids).last_hidden_state)


@pytest.mark.parametrize("layout", ["sharded", "bin"])
def test_a_cached_encoder_is_found_offline_in_any_layout(source, tmp_path, monkeypatch, layout):
    import huggingface_hub

    repository, commit = tmp_path / "models--some--encoder", "a" * 40
    snapshot = shutil.copytree(source, repository / "snapshots" / commit)
    (repository / "refs").mkdir()
    (repository / "refs/main").write_text(commit)
    network = transformers.AutoModel.from_pretrained(source)
    (snapshot / "model.safetensors").unlink()
    if layout == "bin":
        torch.save(network.state_dict(), snapshot / "pytorch_model.bin")
    else:
        network.save_pretrained(snapshot, max_shard_size="8KB")
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_CACHE", str(tmp_path))
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_OFFLINE", True)
    parser = train(tmp_path / "run", *xlmr("some/encoder"))
    assert parser.parse(SENTENCES[:3]) == train(tmp_path / "local", *xlmr(source)).parse(SENTENCES[:3])
    with pytest.raises(nparse.NparseError, match="HF_HOME"):
        describe("other/encoder", None, False)
