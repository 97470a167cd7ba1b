"""One LSTM layer, run by torch's fused kernel or step by step."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.nn.devices import lstm_dtype
from nparse.nn.layers import dropout_mask


def fused_lstm(inputs: Tensor, weights: Sequence[Tensor], training: bool) -> Tensor:
    """Map ``[batch, n, inputs]`` to ``[batch, n, directions * size]``, in the type of the weights.

    ``weights`` has the four tensors of ``LSTM.weights`` for one direction, or for each of two.
    """
    directions, inputs = len(weights) // 4, inputs.to(weights[0].dtype)
    start = inputs.new_zeros(directions, len(inputs), weights[1].shape[1])
    with torch.autocast(inputs.device.type, enabled=False):
        return torch.lstm(
            inputs, (start, start), list(weights), True, 1, 0.0, training, directions == 2, True
        )[0]


class LSTM(nn.Module):
    """One layer in one direction (Hochreiter and Schmidhuber 1997).

    Args:
        weight_dropout: drops recurrent weights (Merity et al. 2018), which the fused kernel allows.
        state_dropout: drops the recurrent state, one mask a sentence; this needs a slower Python loop.
    """

    def __init__(self, inputs: int, size: int, weight_dropout: float = 0, state_dropout: float = 0) -> None:
        super().__init__()
        self.size, self.weight_dropout, self.state_dropout = size, weight_dropout, state_dropout
        self.input_weight = nn.Parameter(nn.init.orthogonal_(torch.empty(4 * size, inputs)))
        self.state_weight = nn.Parameter(nn.init.orthogonal_(torch.empty(4 * size, size)))
        self.bias = nn.Parameter(torch.zeros(4 * size))

    @property
    def drops_states(self) -> bool:
        return self.training and self.state_dropout > 0

    def forward(self, inputs: Tensor) -> Tensor:
        """Map ``[batch, n, inputs]`` to ``[batch, n, size]``."""
        if self.drops_states:
            return self.unrolled(inputs)[0]
        return fused_lstm(inputs, self.weights(), self.training)

    def weights(self) -> list[Tensor]:
        """Return the kernel's two matrices and two biases, after dropout, in the type to compute in."""
        state_weight: Tensor = self.state_weight
        if self.training and self.weight_dropout:
            state_weight = state_weight * dropout_mask(state_weight, (1, self.size), self.weight_dropout)
        weights = [self.input_weight, state_weight, self.bias, torch.zeros_like(self.bias)]
        if torch.is_autocast_enabled((device := self.bias.device).type):
            return [each.to(lstm_dtype(torch.get_autocast_dtype(device.type), device)) for each in weights]
        return weights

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

    @staticmethod
    def _update(gates: Tensor, cell: Tensor) -> tuple[Tensor, Tensor]:
        input_gate, forget_gate, candidate, output_gate = gates.chunk(4, 1)
        cell = forget_gate.sigmoid() * cell + input_gate.sigmoid() * candidate.tanh()
        return output_gate.sigmoid() * cell.tanh(), cell
