"""Running out of memory, and repeatable kernels."""

import pytest
import torch

import nparse
from nparse.model.network import Model
from nparse.nn.devices import deterministic_kernels
from nparse.text.boundaries import BoundaryNetwork
from tests.helpers import DEV, NEEDS_GPU, ROOT, metrics, tiny, train

pytestmark = pytest.mark.slow


def run_out(monkeypatch, owner, name, when):
    real = getattr(owner, name)

    def limited(self, items, *arguments):
        if when(self, items):
            raise torch.OutOfMemoryError("CUDA out of memory. Tried to allocate 2.00 GiB.")
        return real(self, items, *arguments)

    monkeypatch.setattr(owner, name, limited)


@pytest.mark.parametrize(
    ("part", "owner", "name", "key"),
    [("parser", Model, "loss", "trainer"), ("tokenizer", BoundaryNetwork, "forward", "tokenizer.trainer")],
)
def test_training_names_the_setting_to_lower_and_goes_on_with_it(
    part, owner, name, key, tmp_path, monkeypatch, refusal
):
    settings = [*tiny("model=joint"), "pipeline=true", "trainer.epochs=2", "tokenizer.trainer.min_batches=3"]
    with monkeypatch.context() as patch:
        run_out(patch, owner, name, lambda model, _: (tmp_path / part / "resume.safetensors").exists())
        message = refusal("train", f"output={tmp_path}", *settings)
    assert "Out of memory in epoch 2. Repeat the command with resume=true" in message
    advice = message.split()[-1].rstrip(".")
    assert advice.startswith(f"{key}.batch_words=")
    assert "Cannot resume" in refusal(
        "train", f"output={tmp_path}", *settings, "resume=true", f"{key}.batch_words=9000"
    )
    train(tmp_path, *settings, "resume=true", advice)
    first, second = metrics(tmp_path / part)
    assert second["steps"] - first["steps"] > 1.5 * first["steps"]
    assert 0 < second["learning_rate"] < first["learning_rate"] / 4


def test_parsing_loses_nothing(monkeypatch):
    parser = nparse.load(ROOT / "checkpoints/italian", bfloat16=False)
    text = "\n\n".join(each.text for each in nparse.read(DEV))
    expected = parser.parse(text)
    run_out(monkeypatch, Model, "encode", lambda _, sentences: len(sentences) > 3)
    run_out(monkeypatch, BoundaryNetwork, "forward", lambda _, texts: len(texts) > 2)
    assert parser.parse(text) == expected


@pytest.mark.parametrize("device", ["cpu", pytest.param("cuda", marks=NEEDS_GPU)])
def test_a_gpu_alone_trains_with_deterministic_kernels(device, tmp_path, monkeypatch):
    seen, real = set(), torch.nn.functional.cross_entropy

    def noted(scores, *arguments, **options):
        seen.add((scores.dim(), torch.are_deterministic_algorithms_enabled()))  # CUDA has none for 3-D.
        return real(scores, *arguments, **options)

    monkeypatch.setattr(torch.nn.functional, "cross_entropy", noted)
    train(tmp_path, *tiny("model=joint"), "pipeline=true", "trainer.epochs=1", f"device={device}")
    assert seen == {(2, device == "cuda")}
    assert not torch.are_deterministic_algorithms_enabled()


def test_an_operation_with_no_deterministic_kernel_is_named_with_the_remedy():
    with (
        pytest.raises(nparse.NparseError, match=r"needs put_, .* deterministic=false"),
        deterministic_kernels(),
    ):
        torch.zeros(2).put_(torch.tensor([0]), torch.ones(1))
    assert not torch.are_deterministic_algorithms_enabled()
