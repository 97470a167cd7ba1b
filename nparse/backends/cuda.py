"""Layers for a GPU: whole products, and LSTMs as cuDNN wants them."""

from collections.abc import Sequence
from typing import Any, Self

import torch
from torch import Tensor
from torch.nn import functional

from nparse.backends.bfloat16 import bf16_weights, lstm_weights
from nparse.decoders.graph.biaffine import BiaffineLabels
from nparse.nn.bilstm import BiLSTM
from nparse.nn.classifier import WordClassifier
from nparse.nn.layers import Linear
from nparse.nn.lstm import LSTM, fused_lstm

_FLAGS = 8
"""Inputs that tell padding from words. One would do, but tensor cores want multiples of 8."""
_SHUT = -1e4


class CudaLinear(Linear):
    def forward(self, inputs: Tensor) -> Tensor:
        if short := bf16_weights(self):
            return functional.linear(inputs.bfloat16(), *short).to(inputs.dtype)
        return super().forward(inputs)


class CudaClassifier(CudaLinear, WordClassifier):
    pass


class CudaBiaffineLabels(CudaLinear, BiaffineLabels):
    pass


class CudnnLSTM(LSTM):
    """In parsing, it keeps the weights that it gives to cuDNN, until they may have changed."""

    def weights(self) -> list[Tensor]:
        return self.block([self])

    def forward(self, inputs: Tensor) -> Tensor:
        states = super().forward(inputs)
        return states.to(inputs.dtype) if bf16_weights(self) else states

    def block(self, directions: Sequence[LSTM]) -> list[Tensor]:
        """Return the weights of this layer alone, or with those of its backward direction."""
        if self.training or not torch.is_inference_mode_enabled():
            return _in_one_block(directions)
        sources = [each for layer in directions for each in bf16_weights(layer) or layer.parameters()]
        versions = [(each.data_ptr(), 0 if each.is_inference() else each._version) for each in sources]
        key = versions, torch.is_autocast_enabled(self.bias.device.type)
        if vars(self).get("_kept", [None])[0] != key:
            vars(self)["_kept"] = key, _in_one_block(directions)
        return list(vars(self)["_kept"][1])

    def train(self, mode: bool = True) -> Self:
        if mode:  # A fused optimiser changes weights without counting a new version.
            vars(self).pop("_kept", None)
        return super().train(mode)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in super().__getstate__().items() if key != "_kept"}


class CudnnBiLSTM(BiLSTM):
    """Both directions of a layer are one call, on the padded batch.

    The backward direction then starts in the padding. A flag there shuts its input gate, so its state is
    still zero at the last word. Packed sequences would need the lengths on the host.
    """

    def forward(self, vectors: Tensor, lengths: Tensor) -> Tensor:
        if self.forwards[0].drops_states:
            return super().forward(vectors, lengths)
        is_padding = (torch.arange(vectors.shape[1], device=vectors.device) >= lengths[:, None])[:, :, None]

        def both_ways(ahead: CudnnLSTM, back: CudnnLSTM, inputs: Tensor) -> Tensor:
            flags = is_padding.to(inputs.dtype).expand(-1, -1, _FLAGS)
            flagged = torch.cat([inputs.masked_fill(is_padding, 0), flags], 2)
            return fused_lstm(flagged, ahead.block([ahead, back]), self.training)

        states = self.stacked(vectors, both_ways, self.dropout)
        return states.to(vectors.dtype) if bf16_weights(self.forwards[-1]) else states


def _in_one_block(directions: Sequence[LSTM]) -> list[Tensor]:
    """Return copies that lie as cuDNN has them: all matrices end to end, and then all biases.

    With two directions, the input matrices get columns for the flags of padding.
    """
    weights = [each for layer in directions for each in lstm_weights(layer)]
    for index in (0, 4) if directions[1:] else ():
        weights[index] = functional.pad(weights[index], (0, _FLAGS))
        weights[index][: directions[0].size, -1] = _SHUT
    order = sorted(range(len(weights)), key=lambda index: weights[index].dim() == 1)
    pieces = torch.cat([weights[index].flatten() for index in order]).split(
        [weights[i].numel() for i in order]
    )
    return [pieces[order.index(index)].view_as(weight) for index, weight in enumerate(weights)]


LAYERS: dict[type, type] = {
    Linear: CudaLinear,
    WordClassifier: CudaClassifier,
    BiaffineLabels: CudaBiaffineLabels,
    LSTM: CudnnLSTM,
    BiLSTM: CudnnBiLSTM,
}
