"""Stacks of bidirectional LSTMs, whose results do not depend on the padding."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.nn.layers import SharedDropout, pick, reversal
from nparse.nn.lstm import LSTM

BothWays = Callable[[Any, Any, Tensor], Tensor]
"""Runs a layer's forward and backward LSTM on inputs, and joins their states."""


class BiLSTM(nn.Module):
    """A stacked bidirectional LSTM (Graves and Schmidhuber 2005), with shared dropout between its layers.

    Args:
        tied: both directions have the same weights.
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
        self.forwards: Any = nn.ModuleList(LSTM(each, size, weight_dropout, state_dropout) for each in widths)
        self.backwards: Any = nn.ModuleList(
            LSTM(each, size, weight_dropout, state_dropout) for each in widths if not tied
        )
        self.dropout, self.residual = SharedDropout(dropout), residual

    def forward(self, vectors: Tensor, lengths: Tensor) -> Tensor:
        """Map ``[batch, n, inputs]``, of which ``lengths`` items are real, to ``[batch, n, 2 * size]``."""
        # Each sequence is reversed in place, so that its padding comes last both ways.
        reverse = reversal(lengths, vectors.shape[1])

        def both_ways(ahead: LSTM, back: LSTM, inputs: Tensor) -> Tensor:
            return torch.cat([ahead(inputs), pick(back(pick(inputs, reverse)), reverse)], 2)

        return self.stacked(vectors, both_ways)

    def stacked(self, vectors: Tensor, both_ways: BothWays) -> Tensor:
        """Run the layers in turn."""
        pairs = zip(self.forwards, self.backwards or self.forwards, strict=True)
        for layer, (ahead, back) in enumerate(pairs):
            outputs = both_ways(ahead, back, self.dropout(self._normalize(vectors)) if layer else vectors)
            vectors = outputs + vectors if self.residual and layer else outputs
        return self._normalize(vectors)

    def _normalize(self, vectors: Tensor) -> Tensor:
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
        total, size = vectors, vectors.shape[2]
        for layer in self.layers:
            total = total + layer(vectors, lengths)[:, :, :size]
            vectors = self.dropout(functional.layer_norm(total, (size,)))
        return vectors
