"""Which layers of a loaded network parse on ONNX Runtime. Their float32 weights stay, for torch."""

from typing import Any

import torch
from torch import nn

from nparse.backends.bfloat16 import has_bf16_weights
from nparse.backends.onnx_layers import OnnxBiLSTM, OnnxLinear, RowScaledInt8
from nparse.encoders.pretrained.mix import LayerMix
from nparse.nn.bilstm import BiLSTM
from nparse.nn.layers import Linear

_SMALLEST = 16_000
"""A linear layer with fewer weights gains less than the call costs."""
_SMALLEST_BESIDE_BF16 = 40_000
"""A narrower LSTM is as fast in bfloat16 as in int8."""


def use_onnx_runtime(network: nn.Module, int8: bool) -> None:
    """Copy the weights as they are now. In float32, a layer that has bfloat16 weights keeps to those."""
    for layer in network.modules():
        if isinstance(layer, Linear) and layer.weight.numel() >= _SMALLEST:
            if int8 or not has_bf16_weights(layer):
                vars(layer)["onnx"] = OnnxLinear(layer, int8)
        elif isinstance(layer, BiLSTM):
            is_wide = sum(map(torch.numel, layer.forwards[-1].parameters())) >= _SMALLEST_BESIDE_BF16
            if (int8 and is_wide) or not any(map(has_bf16_weights, layer.forwards)):
                pairs = zip(layer.forwards, layer.backwards or layer.forwards, strict=True)
                vars(layer)["onnx"] = {ahead: OnnxBiLSTM(ahead, back, int8) for ahead, back in pairs}
        elif isinstance(layer, LayerMix) and int8:
            layer.quantize = _quantize_pretrained


def on_onnx(layer: nn.Module) -> Any:
    """Return what stands in for a layer, if it has that and is parsing."""
    return vars(layer).get("onnx") if torch.is_inference_mode_enabled() and not layer.training else None


def _quantize_pretrained(network: nn.Module) -> None:
    for parent in list(network.modules()):
        for name, layer in parent.named_children():
            if isinstance(layer, nn.Linear):
                setattr(parent, name, RowScaledInt8(layer))
