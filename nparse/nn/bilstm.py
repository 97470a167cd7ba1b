"""Stacks of bidirectional LSTMs, whose results do not depend on the padding."""

from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.nn.layers import SharedDropout, parses_in_float32, reversal, takes_short_weights
from nparse.nn.lstm import LSTM
from nparse.nn.packed import Packing

_WORK_IN_STEP = 4_000_000
"""With fewer multiplications at each position, the calls of a Python loop cost more than it saves."""

BothWays = Callable[[Any, Any, Tensor, bool], Tensor]
"""Runs a layer's two directions on inputs, and is told whether that layer is the first."""


class BiLSTM(nn.Module):
    """A stacked bidirectional LSTM, with shared dropout between its layers.

    The backward direction reads each sequence reversed in place, so padding comes last both ways.
    That allows the padded kernel, which on a CPU is much faster than torch's packed sequences.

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

    def forward(self, vectors: Tensor, lengths: Tensor, types: Tensor | None = None) -> Tensor:
        """Map ``[batch, n, inputs]``, of which ``lengths`` items are real, to ``[batch, n, 2 * size]``.

        ``[batch, n]`` ``types`` may tell which inputs are the same when it is not training.
        """
        return self.run(self.by_position, vectors, lengths, types)

    def run(
        self,
        layers: Callable[[Tensor, BothWays], Tensor],
        vectors: Tensor,
        lengths: Tensor,
        types: Tensor | None = None,
    ) -> Tensor:
        """Run layers like its own on ``[batch, n, size]``, in the layout that is fastest for them."""
        if not self._suits_packing(vectors):
            return _with_positions_first(layers, vectors, lengths, self.short_weights)
        packing = Packing(lengths, vectors.shape[1], types)
        return packing.padded(layers(packing.packed(vectors), packing.both_ways))

    def _suits_packing(self, vectors: Tensor) -> bool:
        """int8 has no fused kernel. In float32, the loop is known to win only on a CPU with AVX2 alone."""
        if not all(isinstance(layer, LSTM) for layer in self.forwards):
            return True
        return (
            parses_in_float32(self, vectors)
            and torch.backends.cpu.get_cpu_capability() == "AVX2"
            and len(vectors) * sum(map(torch.numel, self.forwards[-1].parameters())) >= _WORK_IN_STEP
        )

    def by_position(self, vectors: Tensor, both_ways: BothWays) -> Tensor:
        """Map ``[n, batch, inputs]`` to ``[n, batch, 2 * size]``, or packed items likewise."""
        directions = zip(self.forwards, self.backwards or self.forwards, strict=True)
        for layer, (ahead, back) in enumerate(directions):
            inputs = _swapped(self.dropout(_swapped(self._normalized(vectors)))) if layer else vectors
            outputs = both_ways(ahead, back, inputs, not layer)
            vectors = outputs.add_(vectors) if self.residual and layer else outputs
        return self._normalized(vectors)

    def _normalized(self, vectors: Tensor) -> Tensor:
        return functional.layer_norm(vectors, vectors.shape[-1:]) if self.residual else vectors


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
        return self.layers[0].run(self._by_position, vectors, lengths) if self.layers else vectors

    def _by_position(self, vectors: Tensor, both_ways: BothWays) -> Tensor:
        result = vectors
        for layer in self.layers:
            vectors = vectors + layer.by_position(result, both_ways)[..., : vectors.shape[-1]]
            result = _swapped(self.dropout(_swapped(functional.layer_norm(vectors, vectors.shape[-1:]))))
        return result


def _with_positions_first(
    layers: Callable[[Tensor, BothWays], Tensor],
    vectors: Tensor,
    lengths: Tensor,
    short_weights: Sequence[Tensor],
) -> Tensor:
    """Run layers on ``[batch, n, size]`` in the kernel's order and type, which saves copies in each call."""
    batch, count, _ = vectors.shape
    rows = (reversal(lengths, count).T * batch + torch.arange(batch, device=vectors.device)).flatten()

    def reverse(values: Tensor) -> Tensor:
        return values.flatten(0, 1).index_select(0, rows).view(values.shape)

    def both_ways(ahead: LSTM, back: LSTM, inputs: Tensor, is_first: bool) -> Tensor:
        one, other = _swapped(ahead(_swapped(inputs))), _swapped(back(_swapped(reverse(inputs))))
        return torch.cat([one, reverse(other)], 2)

    if not takes_short_weights(short_weights, vectors):
        return _swapped(layers(_swapped(vectors).contiguous(), both_ways)).contiguous()
    outputs = layers(_swapped(vectors).to(torch.bfloat16, memory_format=torch.contiguous_format), both_ways)
    return _swapped(outputs).to(vectors.dtype, memory_format=torch.contiguous_format)


def _swapped(vectors: Tensor) -> Tensor:
    return vectors.transpose(0, 1)
