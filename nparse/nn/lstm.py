"""LSTMs over padded batches, whose results do not depend on the padding."""

from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.nn.layers import SharedDropout, dropout_mask, reversal, takes_short_weights

_CUDNN_WITH_BFLOAT16 = 91300

Reverse = Callable[[Tensor], Tensor]
"""Reverses each sequence of ``[n, batch, size]``, and leaves its padding last."""


def lstm_dtype(asked: torch.dtype, device: torch.device) -> torch.dtype:
    """Return the type for the fused kernel under mixed precision: float32, where it lacks the one asked for.

    Left to autocast, cuDNN would take float16 even if bfloat16 was asked for, with no scaler to guard it.
    """
    if device.type == "cuda":
        lacking = asked == torch.bfloat16 and (torch.backends.cudnn.version() or 0) < _CUDNN_WITH_BFLOAT16
    else:
        lacking = asked == torch.float16
    return torch.float32 if lacking else asked


def in_one_block(weights: list[Tensor]) -> list[Tensor]:
    """Return copies that lie end to end in memory. cuDNN warns of any other layout."""
    pieces = torch.cat([weight.flatten() for weight in weights]).split([weight.numel() for weight in weights])
    return [piece.view_as(weight) for piece, weight in zip(pieces, weights, strict=True)]


class LSTM(nn.Module):
    """One layer in one direction.

    Args:
        weight_dropout: drops recurrent weights (Merity et al. 2018), which the fused kernel allows.
        state_dropout: drops the recurrent state, one mask a sentence; this needs a slower Python loop.
    """

    short_weights: Sequence[Tensor] = ()

    def __init__(self, inputs: int, size: int, weight_dropout: float = 0, state_dropout: float = 0) -> None:
        super().__init__()
        self.size, self.weight_dropout, self.state_dropout = size, weight_dropout, state_dropout
        self.input_weight = nn.Parameter(nn.init.orthogonal_(torch.empty(4 * size, inputs)))
        self.state_weight = nn.Parameter(nn.init.orthogonal_(torch.empty(4 * size, size)))
        self.bias = nn.Parameter(torch.zeros(4 * size))

    def forward(self, inputs: Tensor) -> Tensor:
        """Map ``[batch, n, inputs]`` to ``[batch, n, size]``. bfloat16 stays so, and float32 too."""
        if self.training and self.state_dropout:
            return self.unrolled(inputs)[0]
        state_weight: Tensor = self.state_weight
        if self.training and self.weight_dropout:
            state_weight = state_weight * dropout_mask(state_weight, (1, self.size), self.weight_dropout)
        weights = [self.input_weight, state_weight, self.bias, torch.zeros_like(self.bias)]
        device, given, is_short = inputs.device, inputs.dtype, takes_short_weights(self.short_weights, inputs)
        if is_short:
            inputs, weights = (
                inputs.bfloat16(),
                [*self.short_weights, torch.zeros_like(self.short_weights[2])],
            )
        if torch.is_autocast_enabled(device.type):
            dtype = lstm_dtype(torch.get_autocast_dtype(device.type), device)
            inputs, weights = inputs.to(dtype), [weight.to(dtype) for weight in weights]
        if inputs.is_cuda:
            weights = in_one_block(weights)
        start = inputs.new_zeros(1, len(inputs), self.size)
        with torch.autocast(device.type, enabled=False):
            states = torch.lstm(inputs, (start, start), weights, True, 1, 0.0, self.training, False, True)[0]
        return states.to(given) if is_short else states

    def unrolled(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        """Return the ``[batch, n, size]`` states and cells."""
        state = cell = inputs.new_zeros(len(inputs), self.size)
        mask = dropout_mask(state, tuple(state.shape), self.state_dropout if self.training else 0)
        states, cells = [], []
        for gates in functional.linear(inputs, self.input_weight, self.bias).unbind(1):
            state, cell = self._update(torch.addmm(gates, state * mask, self.state_weight.T), cell)
            states.append(state)
            cells.append(cell)
        return torch.stack(states, 1), torch.stack(cells, 1)

    def step(self, inputs: Tensor, state: Tensor, cell: Tensor) -> tuple[Tensor, Tensor]:
        """Advance ``[batch, size]`` states and cells by one input."""
        gates = functional.linear(inputs, self.input_weight, self.bias)
        return self._update(torch.addmm(gates, state, self.state_weight.T), cell)

    @staticmethod
    def _update(gates: Tensor, cell: Tensor) -> tuple[Tensor, Tensor]:
        input_gate, forget_gate, candidate, output_gate = gates.chunk(4, 1)
        cell = forget_gate.sigmoid() * cell + input_gate.sigmoid() * candidate.tanh()
        return output_gate.sigmoid() * cell.tanh(), cell


class BiLSTM(nn.Module):
    """A stacked bidirectional LSTM, with shared dropout between its layers.

    The backward direction reads each sequence reversed in place, so padding comes last both ways.
    That allows the padded kernel, which on a CPU is much faster than packed sequences.

    Args:
        residual: add each layer's input to its output, and normalise what is read from that sum.
            A deep stack then learns in far fewer updates.
    """

    def __init__(
        self,
        inputs: int,
        size: int,
        layers: int,
        *,
        dropout: float = 0,
        weight_dropout: float = 0,
        state_dropout: float = 0,
        tied: bool = False,
        residual: bool = False,
    ) -> None:
        super().__init__()
        widths = [inputs] + [2 * size] * (layers - 1)
        self.forwards = nn.ModuleList(LSTM(width, size, weight_dropout, state_dropout) for width in widths)
        self.backwards = nn.ModuleList(
            LSTM(width, size, weight_dropout, state_dropout) for width in widths if not tied
        )
        self.dropout, self.residual = SharedDropout(dropout), residual

    @property
    def short_weights(self) -> Sequence[Tensor]:
        """Some of its weights in bfloat16, if all layers have them. All between them is then short too."""
        return min((getattr(layer, "short_weights", ()) for layer in self.forwards), key=len)

    def forward(self, vectors: Tensor, lengths: Tensor) -> Tensor:
        """Map ``[batch, n, inputs]``, of which ``lengths`` items are real, to ``[batch, n, 2 * size]``."""
        return _with_positions_first(self.by_position, vectors, lengths, self.short_weights)

    def by_position(self, vectors: Tensor, reverse: Reverse) -> Tensor:
        """Map ``[n, batch, inputs]`` to ``[n, batch, 2 * size]``."""
        directions = zip(self.forwards, self.backwards or self.forwards, strict=True)
        for layer, (ahead, back) in enumerate(directions):
            inputs = _swapped(self.dropout(_swapped(self._normalized(vectors)))) if layer else vectors
            one, other = _swapped(ahead(_swapped(inputs))), _swapped(back(_swapped(reverse(inputs))))
            outputs = torch.cat([one, reverse(other)], 2)
            vectors = outputs.add_(vectors) if self.residual and layer else outputs
        return self._normalized(vectors)

    def _normalized(self, vectors: Tensor) -> Tensor:
        return functional.layer_norm(vectors, vectors.shape[2:]) if self.residual else vectors


class ResidualBiLSTM(nn.Module):
    """More layers on vectors of any size, each adding to them. With no layers it changes nothing."""

    def __init__(self, size: int, layers: int, dropout: float) -> None:
        super().__init__()
        self.layers: Any = nn.ModuleList(
            BiLSTM(size, (size + 1) // 2, 1, weight_dropout=dropout) for _ in range(layers)
        )
        self.dropout = SharedDropout(dropout)

    def forward(self, vectors: Tensor, lengths: Tensor) -> Tensor:
        """Map ``[batch, n, size]``, of which ``lengths`` items are real, to the same shape."""
        if not self.layers:
            return vectors
        return _with_positions_first(self._by_position, vectors, lengths, self.layers[0].short_weights)

    def _by_position(self, vectors: Tensor, reverse: Reverse) -> Tensor:
        result = vectors
        for layer in self.layers:
            vectors = vectors + layer.by_position(result, reverse)[:, :, : vectors.shape[2]]
            result = _swapped(self.dropout(_swapped(functional.layer_norm(vectors, vectors.shape[2:]))))
        return result


def _with_positions_first(
    layers: Callable[[Tensor, Reverse], Tensor],
    vectors: Tensor,
    lengths: Tensor,
    short_weights: Sequence[Tensor],
) -> Tensor:
    """Run layers on ``[batch, n, size]`` in the kernel's order and type, which saves copies in each call."""
    batch, count, _ = vectors.shape
    rows = (reversal(lengths, count).T * batch + torch.arange(batch, device=vectors.device)).flatten()

    def reverse(values: Tensor) -> Tensor:
        return values.flatten(0, 1).index_select(0, rows).view(values.shape)

    if not takes_short_weights(short_weights, vectors):
        return _swapped(layers(_swapped(vectors).contiguous(), reverse)).contiguous()
    outputs = layers(_swapped(vectors).to(torch.bfloat16, memory_format=torch.contiguous_format), reverse)
    return _swapped(outputs).to(vectors.dtype, memory_format=torch.contiguous_format)


def _swapped(vectors: Tensor) -> Tensor:
    return vectors.transpose(0, 1)
