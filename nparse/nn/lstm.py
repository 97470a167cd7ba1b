"""One LSTM layer, run by the fused kernel or step by step."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.nn.layers import dropout_mask, takes_short_weights

_CUDNN_WITH_BFLOAT16 = 91300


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
        for gates in self.from_inputs(inputs).unbind(1):
            state, cell = self._update(torch.addmm(gates, state * mask, self.state_weight.T), cell)
            states.append(state)
            cells.append(cell)
        return torch.stack(states, 1), torch.stack(cells, 1)

    def step(self, inputs: Tensor, state: Tensor, cell: Tensor) -> tuple[Tensor, Tensor]:
        """Advance ``[batch, size]`` states and cells by one input."""
        return self._update(torch.addmm(self.from_inputs(inputs), state, self.state_weight.T), cell)

    def from_inputs(self, inputs: Tensor) -> Tensor:
        return functional.linear(inputs, self.input_weight, self.bias)

    def add_from_states(self, gates: Tensor, states: Tensor) -> None:
        gates.addmm_(states, self.state_weight.T)

    @staticmethod
    def _update(gates: Tensor, cell: Tensor) -> tuple[Tensor, Tensor]:
        input_gate, forget_gate, candidate, output_gate = gates.chunk(4, 1)
        cell = forget_gate.sigmoid() * cell + input_gate.sigmoid() * candidate.tanh()
        return output_gate.sigmoid() * cell.tanh(), cell
