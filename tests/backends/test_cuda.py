"""The layers of a GPU run on a CPU too, so all but cuDNN itself is tested here."""

import pickle
import subprocess
import sys
from functools import partial

import pytest
import torch

import nparse
from nparse.backends import cuda, use_layers
from nparse.nn.bilstm import BiLSTM
from nparse.parsers.parser import Parser
from scripts.benchmark.traffic import traffic_of
from tests.helpers import CPU, DEV, ROOT, TRAIN, loss_of, tiny, untrained

SENTENCES = list(nparse.read(DEV))


@pytest.fixture
def calls(monkeypatch):
    """The weights of each call of the fused kernel."""
    seen, kernel = [], torch.lstm
    monkeypatch.setattr(torch, "lstm", lambda *arguments: seen.append(arguments[2]) or kernel(*arguments))
    return seen


def stack(**options):
    torch.manual_seed(0)
    use_layers(lstm := BiLSTM(5, 4, 2, **options).eval(), cuda.LAYERS)
    return lstm


def test_both_directions_in_one_call_equal_torchs_lstm_on_each_sentence_alone(calls):
    ours, theirs = stack(), torch.nn.LSTM(5, 4, 2, bidirectional=True)
    layers = [layer for pair in zip(ours.forwards, ours.backwards, strict=True) for layer in pair]
    for layer, (*weights, second_bias) in zip(layers, theirs.all_weights, strict=True):
        layer.input_weight, layer.state_weight, layer.bias = weights
        torch.nn.init.zeros_(second_bias)
    inputs, lengths = torch.randn(3, 9, 5), torch.tensor([9, 1, 4])
    inputs[1, 1:] = torch.nan
    found = ours(inputs, lengths)
    assert len(calls) == 2
    for own, given, length in zip(found, inputs, lengths, strict=True):
        torch.testing.assert_close(own[:length], theirs(given[:length])[0])


def test_parsing_copies_the_weights_into_one_block_and_follows_their_changes(calls):
    lstm, given = stack(), (torch.randn(2, 3, 5), torch.tensor([3, 2]))
    with torch.inference_mode():
        before = lstm(*given)
    first, _ = calls
    in_cudnns_order = [first[index] for index in (0, 1, 4, 5, 2, 3, 6, 7)]
    assert [each.storage_offset() for each in in_cudnns_order] == [0, 208, 272, 480, 544, 560, 576, 592]
    lstm.load_state_dict({name: -weight for name, weight in lstm.state_dict().items()})
    with torch.inference_mode():
        found = lstm(*given), pickle.loads(pickle.dumps(lstm))(*given)
    torch.testing.assert_close(found, [lstm(*given)] * 2)
    assert not torch.allclose(before, found[0])


@pytest.mark.parametrize(
    "model",
    ["joint", "stack_lstm", "jptdp", "biaffine model.encoder.inputs.character_model=tied_lstm"],
)
def test_every_backend_gives_the_loss_and_the_gradient_of_the_plain_layers(model):
    model = untrained(*tiny(*f"model={model}".split())).train()

    def gradient():
        torch.manual_seed(0)
        parts = torch.autograd.grad(
            loss := loss_of(model, SENTENCES), [*model.parameters()], allow_unused=True
        )
        return torch.cat([loss[None], *(part.flatten() for part in parts if part is not None)])

    on_cpu = gradient()
    use_layers(model, cuda.LAYERS)
    on_gpu = gradient()
    use_layers(model, {})
    assert not any(type(layer).__module__.startswith("nparse.backends") for layer in model.modules())
    torch.testing.assert_close([on_cpu, on_gpu], [gradient()] * 2, atol=1e-4, rtol=1e-3)


def traffic(parser, sentences):
    use_layers(parser.main_model, cuda.LAYERS)
    with torch.inference_mode():
        return traffic_of(partial(parser.parse_batch, sentences, False), CPU)


@pytest.mark.parametrize("name", ["stack_lstm", "shi"])
def test_a_transition_parser_seldom_waits(name):
    seen = traffic(Parser(untrained(*tiny(f"model={name}"))), SENTENCES)
    assert seen.waits <= 8
    assert (seen.uploads, seen.copies_back) == (1, 1)


def test_the_italian_model_has_one_upload_and_one_copy_back_for_each_network(treebanks):
    parser = nparse.load(ROOT / "checkpoints/italian")
    parser.main_model.tree_decoder.kinds = None  # Mending doubled labels waits once more in each round.
    seen = traffic(parser, list(nparse.read(treebanks / "general/dev.conllu"))[:250])
    assert (seen.uploads, seen.copies_back) == (1, 1)
    assert seen.waits + seen.uploads <= 11
    use_layers(parser.tokenizer, cuda.LAYERS)
    whole = traffic_of(
        partial(parser.parse, " ".join(each.text for each in list(nparse.read(TRAIN))[:5])), CPU
    )
    assert (whole.uploads, whole.copies_back) == (2, 2)


def test_traffic_is_counted():
    values = torch.arange(9)

    def work():
        return values[values > 2], bool(values[0]), values.tolist(), torch.tensor([1]), values + 1

    assert traffic_of(work, CPU)[1:] == (3, 1, 1)


@pytest.mark.slow
@pytest.mark.skipif(
    not hasattr(torch.utils.backend_registration, "_DummyBackendModule"), reason="needs a later torch"
)
def test_the_main_job_runs_on_a_device_that_is_not_the_host():
    command = [
        sys.executable,
        "-m",
        "tests.backends.simulated",
        "eisner",
        "edmonds",
        "model=joint",
        "italian",
    ]
    lines = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout.splitlines()
    assert len(lines) == 8
    assert [line for line in lines if ": ok: " not in line] == []
