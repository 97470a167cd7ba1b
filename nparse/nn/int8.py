"""Parsing on a CPU with 8-bit weights in the large layers."""

import warnings
from typing import Any

import torch
from torch import Tensor, nn

from nparse.errors import NparseError
from nparse.nn.layers import Linear
from nparse.nn.lstm import LSTM, BiLSTM

_SMALLEST = 40_000
"""A layer with fewer weights gains less than converting its input costs."""


class _Outputs(nn.Module):
    def __init__(self, lstm: nn.Module) -> None:
        super().__init__()
        self.lstm = lstm

    def forward(self, inputs: Tensor) -> Tensor:
        return self.lstm(inputs)[0]


class RowScaledInt8(nn.Module):
    """Takes over a linear layer, and scales each input row by itself.

    A few of a transformer's rows are far larger than the rest, and would set the scale for all.
    """

    def __init__(self, layer: nn.Linear) -> None:
        super().__init__()
        self.bias = layer.bias
        layer.register_parameter("bias", None)
        self.product = to_int8(layer)

    def forward(self, inputs: Tensor) -> Tensor:
        scales = inputs.abs().amax(-1, keepdim=True).clamp_min(1e-6)
        outputs = self.product(inputs / scales).mul_(scales)
        return outputs if self.bias is None else outputs.add_(self.bias)


def quantize(model: nn.Module) -> None:
    """Swap layers in place for torch's dynamic int8 ones, which scale each input as it comes."""
    stacks = [stack for part in model.modules() if isinstance(part, BiLSTM) for stack in part.children()]
    with torch.random.fork_rng(devices=[]):
        for parent in list(model.modules()):
            for name, layer in parent.named_children():
                if sum(weight.numel() for weight in layer.parameters()) < _SMALLEST:
                    continue
                if isinstance(layer, Linear):
                    plain = nn.Linear(layer.in_features, layer.out_features)
                    plain.load_state_dict(layer.state_dict())
                    setattr(parent, name, to_int8(plain))
                elif isinstance(layer, LSTM) and parent in stacks:
                    setattr(parent, name, _Outputs(to_int8(_plain_lstm(layer))))


def _plain_lstm(layer: LSTM) -> nn.LSTM:
    plain = nn.LSTM(layer.input_weight.shape[1], layer.size, batch_first=True)
    values = (layer.input_weight, layer.state_weight, layer.bias, torch.zeros_like(layer.bias))
    plain.load_state_dict(dict(zip(plain.state_dict(), values, strict=True)))
    return plain


def to_int8(layer: nn.Module) -> nn.Module:
    try:
        from torch.ao import quantization

        backend: Any = torch.backends.quantized
        if backend.engine == "none" and "qnnpack" in backend.supported_engines:  # As on Apple Silicon.
            backend.engine = "qnnpack"
        scales: Any = {type(layer): quantization.per_channel_dynamic_qconfig}
        with warnings.catch_warnings(), torch.random.fork_rng(devices=[]):
            warnings.simplefilter("ignore")  # torch deprecates these kernels, but has no other int8 LSTM.
            return quantization.quantize_dynamic(nn.Sequential(layer), scales)[0]
    except (ImportError, AttributeError, RuntimeError) as error:
        raise NparseError(f"This build of torch has no int8 kernels ({error}). Leave out int8.") from error
