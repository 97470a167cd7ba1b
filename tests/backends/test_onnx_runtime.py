import pickle

import pytest
import torch

import nparse
from nparse.backends import onnx_layers, onnx_runtime
from nparse.backends.onnx_layers import OnnxBiLSTM, OnnxLinear, RowScaledInt8
from nparse.encoders.pretrained.source import describe
from nparse.evaluation import score
from nparse.nn.devices import has_native_bfloat16
from nparse.nn.lstm import LSTM
from nparse.parsers.parser import Parser
from nparse.text.boundaries import BoundaryNetwork, BoundarySettings
from tests.helpers import CPU, DEV, NINE, ROOT, TRAIN, assert_well_formed, tiny, untrained

SENTENCES = list(nparse.read(TRAIN))


@pytest.fixture(autouse=True)
def _convert_small_layers_too(monkeypatch):
    monkeypatch.setattr(onnx_runtime, "_SMALLEST", 1)
    monkeypatch.setattr(onnx_layers, "_ITEMS_IN_BLOCK", 100)
    monkeypatch.setattr(onnx_layers, "_PRODUCTS_IN_BLOCK", 1)


def test_int8_changes_few_arcs_and_is_never_saved(checkpoints, tmp_path):
    exact, rounded = (nparse.load(checkpoints["biaffine"], int8=choice) for choice in (False, True))
    assert score(exact.parse(SENTENCES), rounded.parse(SENTENCES)).las > 93
    assert exact.parse(SENTENCES, confidence=True) != rounded.parse(SENTENCES, confidence=True)
    with pytest.raises(nparse.NparseError, match="cannot be saved"):
        rounded.save(tmp_path)


@pytest.mark.parametrize("name", NINE)
def test_every_parser_gives_torchs_trees_in_float32_and_some_in_int8(name):
    parser = Parser(untrained(*tiny(f"model={name}")))
    expected = parser.parse(SENTENCES[:20])
    parser.use_onnx_runtime()
    assert parser.parse(SENTENCES[:20]) == expected
    parser.use_onnx_runtime(int8=True)
    assert_well_formed(parser.parse(SENTENCES[:5]))


@pytest.mark.parametrize(("int8", "tolerance"), [(False, 1e-5), (True, 0.06)])
@pytest.mark.parametrize("lengths", [[1], [9], [3, 9, 1, 9, 4], [5] * 40 + [2]])
def test_the_bilstm_equals_torchs_on_each_sequence_alone(lengths, int8, tolerance):
    torch.manual_seed(0)
    ours, theirs = [LSTM(24, 16), LSTM(24, 16)], torch.nn.LSTM(24, 16, bidirectional=True)
    for layer, (*weights, second_bias) in zip(ours, theirs.all_weights, strict=True):
        layer.input_weight, layer.state_weight, layer.bias = weights
        torch.nn.init.zeros_(second_bias)
    inputs = torch.randn(len(lengths), 10, 24)
    states = OnnxBiLSTM(*ours, int8)(inputs, torch.tensor(lengths))
    for result, given, length in zip(states, inputs, lengths, strict=True):
        torch.testing.assert_close(result[:length], theirs(given[:length])[0], atol=tolerance, rtol=0)
        assert not result[length:].any()


@pytest.mark.parametrize(("int8", "tolerance"), [(False, 1e-5), (True, 0.05)])
@pytest.mark.parametrize("shape", [(0,), (3,), (7, 100)])
def test_the_linear_layer_equals_torchs(shape, int8, tolerance):
    torch.manual_seed(0)
    layer, inputs = torch.nn.Linear(64, 32, bias=shape != (3,)), torch.randn(*shape, 64)
    torch.testing.assert_close(OnnxLinear(layer, int8)(inputs), layer(inputs), atol=tolerance, rtol=0)


@pytest.mark.parametrize("int8", [False, True])
def test_threads_and_pickling_change_no_result(checkpoints, int8):
    parser = nparse.load(checkpoints["biaffine"], int8=int8)
    expected = parser.parse(SENTENCES)
    torch.set_num_threads(3)
    try:
        assert pickle.loads(pickle.dumps(parser)).parse(SENTENCES) == expected
    finally:
        torch.set_num_threads(1)


def test_int8_reaches_the_tokenizer_and_its_pretrained_encoder(pretrained):
    settings = BoundarySettings(pretrained=str(pretrained), pretrained_layer=2)
    torch.manual_seed(0)
    network = BoundaryNetwork(settings, {"a": 1}, describe(str(pretrained), None, False)).eval()
    with torch.inference_mode():
        windows = [network.subwords.tokenizer.windows(["una", "casa"])]
        exact = network(["una casa"]), network.subwords(windows)
        onnx_runtime.use_onnx_runtime(network, int8=True)
        for before, after in zip(exact, (network(["una casa"]), network.subwords(windows)), strict=True):
            assert 1e-5 < (after - before).abs().max() < 0.2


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
