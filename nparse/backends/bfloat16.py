"""Parsing with the large products in bfloat16. The float32 weights stay, to be saved or trained."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.nn.devices import has_native_bfloat16, lstm_dtype
from nparse.nn.layers import Linear
from nparse.nn.lstm import LSTM

_SMALLEST = 16_000
"""A layer with fewer weights gains less than converting its input costs."""


def use_bfloat16(network: nn.Module) -> None:
    """Which layers change depends on their size alone, and never on that of a batch."""
    for layer in network.modules():
        if isinstance(layer, Linear | LSTM) and sum(map(torch.numel, layer.parameters())) >= _SMALLEST:
            vars(layer)["bf16_weights"] = ()
    follow_weights(network)


def follow_weights(network: nn.Module) -> None:
    """Make the copies again on the weights' device, if that multiplies them natively."""
    for layer in network.modules():
        if "bf16_weights" in vars(layer) and (weights := list(layer.parameters())):
            device = weights[0].device
            is_native = has_native_bfloat16(device) and (
                isinstance(layer, Linear) or lstm_dtype(torch.bfloat16, device) == torch.bfloat16
            )
            vars(layer)["bf16_weights"] = [each.detach().bfloat16() for each in weights if is_native]


def has_bf16_weights(layer: nn.Module) -> bool:
    return bool(vars(layer).get("bf16_weights"))


def bf16_weights(layer: nn.Module) -> Sequence[Tensor]:
    """Return a layer's copies, if it has any and is parsing."""
    return vars(layer).get("bf16_weights", ()) if torch.is_inference_mode_enabled() else ()


class Bf16Linear(Linear):
    def forward(self, inputs: Tensor) -> Tensor:
        if short := bf16_weights(self):
            return functional.linear(inputs.bfloat16(), *short).to(inputs.dtype)
        return super().forward(inputs)


class Bf16LSTM(LSTM):
    def weights(self) -> list[Tensor]:
        short = bf16_weights(self)
        return [*short, torch.zeros_like(short[2])] if short else super().weights()

    def forward(self, inputs: Tensor) -> Tensor:
        states = super().forward(inputs)
        return states.to(inputs.dtype) if bf16_weights(self) else states
