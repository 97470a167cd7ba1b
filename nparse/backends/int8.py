"""Parsing on a CPU with 8-bit weights in the large layers."""

import warnings
from typing import Any

import torch
from torch import Tensor, nn

from nparse.backends.cpu import CpuLinear
from nparse.encoders.pretrained.mix import LayerMix
from nparse.errors import NparseError
from nparse.nn.bilstm import BiLSTM
from nparse.nn.lstm import LSTM

_SMALLEST = 40_000
"""A layer with fewer weights gains less than converting its input costs."""


class Int8LSTM(nn.Module):
    """The products of an LSTM. torch's own int8 one is slower on batches, though faster on one sentence."""

    def __init__(self, layer: LSTM) -> None:
        super().__init__()
        self.size = layer.size
        self.from_inputs = _int8_linear(layer.input_weight, layer.bias)
        self.from_states = _int8_linear(layer.state_weight, None)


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


@torch.no_grad()
def quantize(model: nn.Module) -> None:
    """Swap layers in place for ones on torch's dynamic int8 product, which scales each input as it comes."""
    stacks = [stack for part in model.modules() if isinstance(part, BiLSTM) for stack in part.children()]
    for parent in list(model.modules()):
        if isinstance(parent, LayerMix):
            parent.quantize = quantize_pretrained
        for name, layer in parent.named_children():
            if sum(weight.numel() for weight in layer.parameters()) < _SMALLEST:
                continue
            if isinstance(layer, CpuLinear):
                layer.int8 = _int8_linear(layer.weight, layer.bias)
                for released in ("weight", "bias"):
                    layer.register_parameter(released, None)
            elif isinstance(layer, LSTM) and parent in stacks:
                setattr(parent, name, Int8LSTM(layer))


def quantize_pretrained(network: nn.Module) -> None:
    for parent in list(network.modules()):
        for name, layer in parent.named_children():
            if isinstance(layer, nn.Linear):
                setattr(parent, name, RowScaledInt8(layer))


def _int8_linear(weight: Tensor, bias: Tensor | None) -> nn.Module:
    plain = nn.Linear(weight.shape[1], len(weight), bias is not None, device="meta")
    plain.load_state_dict({"weight": weight} | ({} if bias is None else {"bias": bias}), assign=True)
    return to_int8(plain)


def to_int8(layer: nn.Linear) -> nn.Module:
    try:
        from torch.ao import quantization

        backend: Any = torch.backends.quantized
        if backend.engine == "none" and "qnnpack" in backend.supported_engines:  # As on Apple Silicon.
            backend.engine = "qnnpack"
        scales: Any = {type(layer): quantization.per_channel_dynamic_qconfig}
        with warnings.catch_warnings(), torch.random.fork_rng(devices=[]):
            warnings.simplefilter("ignore")  # torch deprecates these kernels, but has no others as fast.
            return quantization.quantize_dynamic(nn.Sequential(layer), scales)[0]
    except (ImportError, AttributeError, RuntimeError) as error:
        raise NparseError(f"This build of torch has no int8 kernels ({error}). Leave out int8.") from error
