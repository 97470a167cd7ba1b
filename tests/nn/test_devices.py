import pytest
import torch

from nparse.nn import devices, lstm

CUDA = torch.device("cuda")


@pytest.mark.parametrize(
    ("asked", "version", "chosen"),
    [
        (torch.bfloat16, 91200, torch.float32),
        (torch.bfloat16, 91300, torch.bfloat16),
        (torch.float16, 90100, torch.float16),
    ],
)
def test_cudnn_gets_the_type_that_was_asked_for_or_float32(monkeypatch, asked, version, chosen):
    monkeypatch.setattr(torch.backends.cudnn, "version", lambda: version)
    assert devices.lstm_dtype(asked, CUDA) == chosen


def test_autocast_has_no_say_in_the_kernel(monkeypatch):
    seen = []
    monkeypatch.setattr(
        torch, "lstm", lambda inputs, *_: [seen.append((inputs.dtype, torch.is_autocast_enabled("cpu")))]
    )
    with torch.autocast("cpu", torch.bfloat16):
        lstm.LSTM(3, 3)(torch.ones(1, 2, 3))
    assert seen == [(torch.bfloat16, False)]
