"""Running LSTMs one position at a time on a CPU, with no work on padding, and little on repeated inputs."""

from collections.abc import Iterator
from itertools import accumulate, groupby
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from nparse.nn.lstm import LSTM

_ROWS_AT_ONCE = 512
"""The gates of so many items stay in the CPU's cache."""


def distinct(ids: Tensor) -> tuple[Tensor, Tensor]:
    """Number the different ids. Return a flat position of each, and the numbers in the shape of ``ids``."""
    values, numbers = ids.unique(return_inverse=True)
    positions = torch.arange(ids.numel(), device=ids.device)
    return positions.new_empty(len(values)).scatter_(0, numbers.flatten(), positions), numbers


class Packing:
    """The real items of a padded batch, position by position, with the longest sequences first.

    Its layers are ``LSTM`` or ``Int8LSTM``.
    """

    def __init__(self, lengths: Tensor, width: int) -> None:
        lengths, order = lengths.sort(descending=True, stable=True)
        positions, ranks = (torch.arange(width, device="cpu")[:, None] < lengths).nonzero().unbind(1)
        self.shape, self.rows = (len(lengths), width), order[ranks] * width + positions
        self.counts: list[int] = positions.bincount().tolist()

    def packed(self, vectors: Tensor) -> Tensor:
        """Map ``[batch, width, size]`` to ``[items, size]``."""
        return vectors.flatten(0, 1).index_select(0, self.rows)

    def padded(self, items: Tensor) -> Tensor:
        """Map ``[items, size]`` to ``[batch, width, size]``. The padding repeats the first item."""
        sources = self.rows.new_zeros(self.shape)
        sources.view(-1).scatter_(0, self.rows, torch.arange(len(items), device="cpu"))
        return functional.embedding(sources, items)

    def both_ways(self, ahead: Any, back: Any, inputs: Tensor) -> Tensor:
        """Map ``[items, inputs]`` to ``[items, 2 * size]``."""
        outputs, repeats = inputs.new_empty(len(inputs), 2 * ahead.size), _repeats(inputs)
        for layer, half, way in zip((ahead, back), outputs.chunk(2, 1), (1, -1), strict=True):
            gates = self._by_type(layer, *repeats, way) if repeats else self._in_blocks(layer, inputs, way)
            self._recur(layer, gates, half.split(self.counts)[::way])
        return outputs

    def _by_type(self, layer: Any, inputs: Tensor, types: Tensor, way: int) -> Iterator[Tensor]:
        """Yield each position's ``[count, 4 * size]`` gates; a ``way`` of -1 starts at the last position."""
        table = layer.from_inputs(inputs)
        return (table.index_select(0, step) for step in types.split(self.counts)[::way])

    def _in_blocks(self, layer: Any, inputs: Tensor, way: int) -> Iterator[Tensor]:
        """The same, from one product for several positions."""
        ends = accumulate(self.counts)
        blocks = [list(steps) for _, steps in groupby(self.counts, lambda _: next(ends) // _ROWS_AT_ONCE)]
        for counts, block in list(zip(blocks, inputs.split(list(map(sum, blocks))), strict=True))[::way]:
            yield from layer.from_inputs(block).split(counts)[::way]

    def _recur(self, layer: Any, steps: Iterator[Tensor], outputs: tuple[Tensor, ...]) -> None:
        """torch's tanh is slow, so tanh(x) is taken as 2 sigmoid(2x) - 1."""
        states, cells = outputs[0].new_zeros(2, self.counts[0], layer.size)
        for gates, output in zip(steps, outputs, strict=True):
            state, cell = states[: len(gates)], cells[: len(gates)]
            if output is not outputs[0] and isinstance(layer, LSTM):
                gates.addmm_(state, layer.state_weight.T)
            elif output is not outputs[0]:
                gates += layer.from_states(state)
            input_gate, forget_gate, candidate, output_gate = gates.chunk(4, 1)
            candidate.add_(candidate)
            gates.sigmoid_()
            cell.mul_(forget_gate).addcmul_(input_gate, candidate, value=2).sub_(input_gate)
            torch.add(cell, cell, out=state).sigmoid_()
            output.copy_(state.add_(state).sub_(1).mul_(output_gate))


def _repeats(inputs: Tensor) -> tuple[Tensor, Tensor] | None:
    """Return the distinct rows and where each row is among them, if many repeat, as words do."""
    some = inputs[:, :: max(1, inputs.shape[1] // 16)].contiguous().view(torch.int32)
    one_of_each, types = distinct(some.sum(1))
    if 4 * len(one_of_each) > 3 * len(inputs):
        return None
    rows = inputs.index_select(0, one_of_each)
    return (rows, types) if torch.equal(rows.index_select(0, types), inputs) else None
