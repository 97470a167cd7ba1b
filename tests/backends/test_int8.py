import pytest
import torch

import nparse
from nparse.backends import int8
from nparse.backends.int8 import Int8LSTM, RowScaledInt8
from nparse.backends.packed import Packing
from nparse.evaluation import score
from nparse.nn.devices import has_native_bfloat16
from nparse.nn.lstm import LSTM
from nparse.parsers.parser import Parser
from tests.helpers import CPU, DEV, NINE, ROOT, TRAIN, assert_well_formed, tiny, untrained

SENTENCES = list(nparse.read(TRAIN))


@pytest.fixture(autouse=True)
def _convert_small_layers_too(monkeypatch):
    monkeypatch.setattr(int8, "_SMALLEST", 1)


def test_int8_changes_few_arcs_and_is_never_saved(checkpoints, tmp_path):
    exact, rounded = (nparse.load(checkpoints["biaffine"], int8=choice) for choice in (False, True))
    assert score(exact.parse(SENTENCES), rounded.parse(SENTENCES)).las > 93
    sizes = [
        sum(weight.numel() for weight in each.model.encoder.lstm.parameters()) for each in (exact, rounded)
    ]
    assert sizes[0] > sizes[1] == 0
    with pytest.raises(nparse.NparseError, match="cannot be saved"):
        rounded.save(tmp_path)


@pytest.mark.parametrize("name", NINE)
def test_every_parser_takes_int8(name):
    parser = Parser(untrained(*tiny(f"model={name}")))
    parser.quantize()
    assert_well_formed(parser.parse(SENTENCES[:5]))


@pytest.mark.parametrize("batch", [1, 7, 300])
def test_the_int8_lstm_is_near_torchs_exact_one(batch):
    torch.manual_seed(0)
    layer, inputs = LSTM(24, 16), torch.randn(batch, 50, 24)
    torch.nn.init.normal_(layer.bias)
    packing = Packing(torch.full((batch,), 50), 50)
    with torch.inference_mode():
        rounded = Int8LSTM(layer)
        found = packing.padded(packing.both_ways(rounded, rounded, packing.packed(inputs)))
        torch.testing.assert_close(found[:, :, :16], layer(inputs), atol=0.06, rtol=0)


@pytest.mark.skipif("qnnpack" not in torch.backends.quantized.supported_engines, reason="needs qnnpack")
def test_int8_works_where_torch_has_no_default_engine(checkpoints, monkeypatch):
    backend = torch.backends.quantized
    monkeypatch.setattr(backend, "engine", backend.engine)  # So that it is put back.
    real, chosen = torch._C._get_qengine, backend.engine
    monkeypatch.setattr(torch._C, "_get_qengine", lambda: 0 if real() == default else real())
    default = real()
    exact, rounded = (nparse.load(checkpoints["biaffine"], int8=choice) for choice in (False, True))
    assert backend.engine == "qnnpack" or chosen == "qnnpack"
    assert score(exact.parse(SENTENCES), rounded.parse(SENTENCES)).las > 90


def test_one_large_row_does_not_coarsen_the_others():
    torch.manual_seed(0)
    layer, inputs = torch.nn.Linear(64, 32), torch.randn(5, 64)
    inputs[0] *= 1000
    with torch.no_grad():
        expected = layer(inputs)
        torch.testing.assert_close(RowScaledInt8(layer)(inputs)[1:], expected[1:], atol=0.05, rtol=0)


@pytest.mark.skipif(not has_native_bfloat16(CPU), reason="needs native bfloat16")
def test_bfloat16_is_nearly_exact_and_a_checkpoint_can_ask_for_it(tmp_path):
    gold, exact = list(nparse.read(DEV)), nparse.load(ROOT / "checkpoints/italian", bfloat16=False)
    exact.save(tmp_path / "short", bfloat16=True)
    (short := nparse.load(tmp_path / "short")).save(tmp_path / "again")
    expected, found, again = (
        each.parse(gold, confidence=True) for each in (exact, short, nparse.load(tmp_path / "again"))
    )
    assert score(expected, found).las > 98
    assert found != expected == again
