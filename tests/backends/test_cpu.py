import pytest
import torch

import nparse
from nparse.backends import onnx_runtime
from nparse.encoders.bilstm import BiLSTMEncoder
from tests.helpers import TRAIN, tiny, untrained

SENTENCES = list(nparse.read(TRAIN))


@pytest.fixture(autouse=True)
def _convert_small_layers_too(monkeypatch):
    monkeypatch.setattr(onnx_runtime, "_SMALLEST", 1)


def assert_parsing_scores_as_training_does(model):
    """The short cuts are taken in inference mode alone."""

    def scores():
        vectors, batch = model.encode(SENTENCES)
        heads = torch.randint(3, batch.mask.shape, generator=torch.Generator().manual_seed(0))
        labels = model.tree_decoder.score(vectors, batch).labels(heads.minimum(batch.lengths[:, None]))
        return vectors[batch.mask], labels[batch.mask]

    onnx_runtime.use_onnx_runtime(model, int8=False)
    with torch.no_grad():
        expected = scores()
    with torch.inference_mode():
        found = scores()
    torch.testing.assert_close(found, expected, atol=1e-3, rtol=1e-4)
    assert not torch.equal(found[0], expected[0])


@pytest.mark.parametrize(
    "settings",
    [
        "model.encoder.inputs.character_model=cnn model.decoder.layers=2",
        "model.encoder.inputs.character_model=lstm model.encoder.inputs.character_layers=2",
        "model.encoder.inputs.character_model=tied_lstm model.encoder.inputs.merge=fallback",
        "model.encoder.boundaries=true model.encoder.residual=false",
        "model.encoder.inputs.words=false model.encoder.inputs.characters=false",
    ],
)
def test_short_cuts_in_parsing_change_no_score(settings):
    assert_parsing_scores_as_training_does(untrained(*tiny("model=biaffine", *settings.split())))


def test_an_encoder_may_give_one_word_different_vectors():
    class WithPositions(BiLSTMEncoder):
        def embed(self, batch):
            return super().embed(batch) + torch.arange(batch.mask.shape[1])[:, None] / 10

    model = untrained(*tiny("model=biaffine"))
    model.encoder.__class__ = WithPositions
    assert_parsing_scores_as_training_does(model)


def test_the_short_cuts_work_where_torch_must_be_deterministic():
    model = untrained(*tiny("model=biaffine", "model.encoder.inputs.character_model=cnn"))
    torch.use_deterministic_algorithms(True)
    try:
        assert_parsing_scores_as_training_does(model)
    finally:
        torch.use_deterministic_algorithms(False)
