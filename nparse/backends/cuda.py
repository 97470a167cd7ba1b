"""Layers for a GPU: whole products, and LSTMs as cuDNN wants them."""

from collections.abc import Sequence

import torch
from torch import Tensor
from torch.nn import functional

from nparse.backends.bfloat16 import Bf16Linear, Bf16LSTM, bf16_weights
from nparse.decoders.graph.biaffine import BiaffineLabels
from nparse.nn.bilstm import BiLSTM
from nparse.nn.classifier import WordClassifier
from nparse.nn.layers import Linear
from nparse.nn.lstm import LSTM, fused_lstm

_FLAGS = 8
"""Inputs that tell padding from words. One would do, but tensor cores want multiples of 8."""
_SHUT = -1e4


class CudaClassifier(Bf16Linear, WordClassifier):
    pass


class CudaBiaffineLabels(Bf16Linear, BiaffineLabels):
    pass


class CudnnLSTM(Bf16LSTM):
    def weights(self) -> list[Tensor]:
        return _in_one_block([self])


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
            return fused_lstm(flagged, _in_one_block([ahead, back]), self.training)

        states = self.stacked(vectors, both_ways)
        return states.to(vectors.dtype) if bf16_weights(self.forwards[-1]) else states


def _in_one_block(directions: Sequence[Bf16LSTM]) -> list[Tensor]:
    """Return copies that lie as cuDNN has them: all matrices end to end, and then all biases.

    With two directions, the input matrices get columns for the flags of padding.
    """
    weights = [each for layer in directions for each in Bf16LSTM.weights(layer)]
    for index in (0, 4) if directions[1:] else ():
        weights[index] = functional.pad(weights[index], (0, _FLAGS))
        weights[index][: directions[0].size, -1] = _SHUT
    order = sorted(range(len(weights)), key=lambda index: weights[index].dim() == 1)
    pieces = torch.cat([weights[index].flatten() for index in order]).split(
        [weights[i].numel() for i in order]
    )
    return [pieces[order.index(index)].view_as(weight) for index, weight in enumerate(weights)]


LAYERS: dict[type, type] = {
    Linear: Bf16Linear,
    WordClassifier: CudaClassifier,
    BiaffineLabels: CudaBiaffineLabels,
    LSTM: CudnnLSTM,
    BiLSTM: CudnnBiLSTM,
}
