"""Linear layers and BiLSTMs on ONNX Runtime, in float32 or int8, made from the layers' own tensors."""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from nparse.backends.onnx_graph import Operator, in_threads
from nparse.nn.lstm import LSTM

_LARGEST_LEVEL = 63
"""Without VNNI, x86 adds two 8-bit products in 16 bits, which larger weights would overflow."""
_ITEMS_IN_BLOCK = 1200
"""The gates of so many words or characters stay in the CPU's cache."""
_PRODUCTS_IN_BLOCK, _LEAST_ROWS = 1 << 28, 256


def _in_int8(weights: Tensor) -> tuple[Tensor, Tensor]:
    """Map ``[..., outputs, inputs]`` to ``[..., inputs, outputs]`` levels, and a scale for each output."""
    scales = weights.detach().abs().amax(-1).clamp_min(1e-12) / _LARGEST_LEVEL
    return (weights.detach() / scales[..., None]).round().to(torch.int8).mT, scales


class OnnxLinear:
    def __init__(self, layer: nn.Linear, int8: bool) -> None:
        self.size = layer.out_features
        self._rows = max(_LEAST_ROWS, _PRODUCTS_IN_BLOCK // layer.weight.numel())
        if int8:
            inputs = [torch.float32, *_in_int8(layer.weight), None, layer.bias]
            self._operator = Operator("com.microsoft.DynamicQuantizeMatMul", inputs)
        else:
            self._operator = Operator("Gemm", [torch.float32, layer.weight, layer.bias], transB=1)

    def __call__(self, inputs: Tensor) -> Tensor:
        rows = inputs.numpy().reshape(-1, inputs.shape[-1])
        if 0 < len(rows) <= self._rows:
            outputs = self._operator(rows)
        else:
            outputs = np.empty((len(rows), self.size), np.float32)
            blocks = [slice(start, start + self._rows) for start in range(0, len(rows), self._rows)]
            in_threads(lambda block: np.copyto(outputs[block], self._operator(rows[block])), blocks)
        return torch.from_numpy(outputs.reshape(*inputs.shape[:-1], self.size))


class OnnxBiLSTM:
    """One layer in both directions."""

    def __init__(self, ahead: LSTM, back: LSTM, int8: bool) -> None:
        def stacked(name: str) -> Tensor:
            """torch orders the gates input, forget, cell, output; ONNX has input, output, forget, cell."""
            both = torch.stack([getattr(layer, name).detach() for layer in (ahead, back)])
            return both.unflatten(1, (4, -1))[:, [0, 3, 1, 2]].flatten(1, 2)

        self.size = ahead.size
        matrices, bias = [stacked("input_weight"), stacked("state_weight")], stacked("bias")
        others: list[Any] = [torch.cat([bias, torch.zeros_like(bias)], 1), torch.int32]
        if int8:
            matrices, scales = map(list, zip(*map(_in_int8, matrices), strict=True))
            zeros = torch.zeros_like(bias, dtype=torch.int8)
            others += [None, None, None, scales[0], zeros, scales[1], zeros]
        self._operator = Operator(
            "com.microsoft.DynamicQuantizeLSTM" if int8 else "LSTM",
            [torch.float32, *matrices, *others],
            hidden_size=self.size,
            direction="bidirectional",
        )

    def __call__(self, vectors: Tensor, lengths: Tensor) -> Tensor:
        """Map ``[batch, n, inputs]`` to ``[batch, n, 2 * size]``, with 0 in the padding."""
        inputs, counts = vectors.numpy(), np.maximum(lengths.numpy(), 1, dtype=np.int32)
        outputs = np.empty((*inputs.shape[:2], 2, self.size), np.float32)

        def run(block: slice) -> None:
            longest = counts[block].max()
            states = self._operator(
                np.ascontiguousarray(inputs[block, :longest].swapaxes(0, 1)), counts[block]
            )
            outputs[block, :longest], outputs[block, longest:] = states.transpose(2, 0, 1, 3), 0

        step = max(8, _ITEMS_IN_BLOCK // inputs.shape[1])
        in_threads(run, [slice(start, start + step) for start in range(0, len(inputs), step)])
        return torch.from_numpy(outputs.reshape(*inputs.shape[:2], 2 * self.size))


class RowScaledInt8(nn.Module):
    """Takes over a transformer's linear layer, and scales each input row by itself.

    A few of its rows are far larger than the rest, and would set the scale for all.
    """

    def __init__(self, layer: nn.Linear) -> None:
        super().__init__()
        self.bias = layer.bias
        layer.register_parameter("bias", None)
        self.product = OnnxLinear(layer, int8=True)

    def forward(self, inputs: Tensor) -> Tensor:
        scales = inputs.abs().amax(-1, keepdim=True).clamp_min(1e-6)
        outputs = self.product(inputs / scales)
        return outputs.mul_(scales) if self.bias is None else self.bias.addcmul(outputs, scales)
