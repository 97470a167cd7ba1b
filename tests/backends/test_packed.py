import pytest
import torch

import nparse
from nparse.backends import cpu, packed
from nparse.backends.int8 import Int8LSTM
from nparse.backends.packed import Packing
from nparse.encoders.bilstm import BiLSTMEncoder
from nparse.nn import lstm
from tests.helpers import TRAIN, tiny, untrained

SENTENCES = list(nparse.read(TRAIN))


@pytest.fixture(autouse=True)
def _pack_on_any_cpu(monkeypatch):
    monkeypatch.setattr(torch.backends.cpu, "get_cpu_capability", lambda: "AVX2")
    monkeypatch.setattr(cpu, "_WORK_IN_STEP", 0)
    monkeypatch.setattr(packed, "_ROWS_AT_ONCE", 16)


@pytest.mark.parametrize(("convert", "tolerance"), [(lambda layer: layer, 1e-5), (Int8LSTM, 0.06)])
@pytest.mark.parametrize("lengths", [[1], [9], [3, 9, 1, 9, 4], [5] * 40 + [2]])
@pytest.mark.parametrize("with_repeats", [False, True])
def test_it_equals_torchs_lstm_on_each_sequence_alone(lengths, with_repeats, convert, tolerance):
    torch.manual_seed(0)
    ours, theirs = [lstm.LSTM(24, 16), lstm.LSTM(24, 16)], torch.nn.LSTM(24, 16, bidirectional=True)
    for layer, (*weights, second_bias) in zip(ours, theirs.all_weights, strict=True):
        layer.input_weight, layer.state_weight, layer.bias = weights
        torch.nn.init.zeros_(second_bias)
    inputs = torch.randn(6, 24)[torch.randint(6, (len(lengths), 10))]
    inputs[:, :, 1] += torch.randn(len(lengths), 10) * (not with_repeats)
    packing = Packing(torch.tensor(lengths), 10)
    with torch.inference_mode():
        found = packing.padded(packing.both_ways(*map(convert, ours), packing.packed(inputs)))
        for own, given, length in zip(found, inputs, lengths, strict=True):
            torch.testing.assert_close(own[:length], theirs(given[:length])[0], atol=tolerance, rtol=0)


def assert_parsing_scores_as_training_does(model):
    """The short cuts are taken in inference mode alone."""

    def scores():
        vectors, batch = model.encode(SENTENCES)
        heads = torch.randint(3, batch.mask.shape, generator=torch.Generator().manual_seed(0))
        labels = model.tree_decoder.score(vectors, batch).labels(heads.minimum(batch.lengths[:, None]))
        return vectors[batch.mask], labels[batch.mask]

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
