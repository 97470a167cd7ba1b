"""Parsing on a CPU with 8-bit weights in the large layers."""

import warnings
from itertools import chain
from typing import Any

import torch
from torch import Tensor, nn

from nparse.errors import NparseError
from nparse.nn.layers import Linear
from nparse.nn.lstm import LSTM, BiLSTM

_SMALLEST = 40_000
"""A layer with fewer weights gains less than converting its input costs."""
_ROWS_AT_ONCE = 256
"""The gates of so many words stay in the CPU's cache."""


class Int8LSTM(nn.Module):
    """Takes over an LSTM. torch's own int8 one is slower on batches, though faster on one sentence."""

    def __init__(self, layer: LSTM) -> None:
        super().__init__()
        self.size = layer.size
        # tanh(x) is 2 sigmoid(2x) - 1, so with the candidate's rows doubled, one sigmoid serves all gates.
        scales = torch.tensor([1.0, 1, 2, 1], device="cpu").repeat_interleave(layer.size)
        self.from_input = _int8_linear(layer.input_weight * scales[:, None], layer.bias * scales)
        self.from_state = _int8_linear(layer.state_weight * scales[:, None], None)

    def forward(self, inputs: Tensor) -> Tensor:
        """Map ``[batch, n, inputs]`` to ``[batch, n, size]``."""
        batch, count, _ = inputs.shape
        states, cell = inputs.new_empty(count, batch, self.size), inputs.new_zeros(batch, self.size)
        blocks = inputs.transpose(0, 1).split(max(1, _ROWS_AT_ONCE // batch))
        for step, gates in enumerate(chain.from_iterable(map(self.from_input, blocks))):
            if step:
                gates += self.from_state(states[step - 1])
            input_gate, forget_gate, candidate, output_gate = gates.sigmoid_().chunk(4, 1)
            cell.mul_(forget_gate).addcmul_(input_gate, candidate, value=2).sub_(input_gate)
            state = torch.add(cell, cell, out=states[step]).sigmoid_()
            state.add_(state).sub_(1).mul_(output_gate)
        return states.transpose(0, 1)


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
        for name, layer in parent.named_children():
            if sum(weight.numel() for weight in layer.parameters()) < _SMALLEST:
                continue
            if isinstance(layer, Linear):
                setattr(parent, name, _int8_linear(layer.weight, layer.bias))
            elif isinstance(layer, LSTM) and parent in stacks:
                setattr(parent, name, Int8LSTM(layer))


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
