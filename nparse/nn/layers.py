"""Small network pieces used by both encoders and decoders."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import torch
from torch import Tensor, nn
from torch.nn import functional

Activation = Literal["relu", "leaky_relu", "tanh"]
ACTIVATIONS: dict[str, Callable[[Tensor], Tensor]] = {
    "relu": torch.relu,
    "leaky_relu": partial(functional.leaky_relu, negative_slope=0.1),
    "tanh": torch.tanh,
}


class Linear(nn.Linear):
    """A layer that may be large. It is only ever called, so a backend may take its product in other ways."""


def dropout_mask(like: Tensor, shape: tuple[int, ...], rate: float) -> Tensor:
    if not rate:
        return like.new_ones(shape)
    return torch.rand(shape, device=like.device).ge_(rate).div_(1 - rate).to(like.dtype)


class Dropout(nn.Dropout):
    """The same as its parent, which on a CPU draws its mask several times more slowly."""

    def forward(self, values: Tensor) -> Tensor:
        if not (self.training and self.p):
            return values
        return values * dropout_mask(values, self.mask_shape(values), self.p)

    def mask_shape(self, values: Tensor) -> tuple[int, ...]:
        return tuple(values.shape)


class SharedDropout(Dropout):
    """Dropout on ``[batch, n, size]`` with one mask for all positions (Gal and Ghahramani 2016)."""

    def mask_shape(self, values: Tensor) -> tuple[int, ...]:
        return len(values), 1, values.shape[2]


class Dense(nn.Module):
    """Affine layers on ``[batch, n, size]``, each followed by an activation and shared dropout."""

    def __init__(
        self, inputs: int, size: int, activation: Activation, dropout: float, layers: int = 1
    ) -> None:
        super().__init__()
        self.layers = nn.ModuleList(Linear(size if layer else inputs, size) for layer in range(layers))
        self.activation = activation
        self.dropout = SharedDropout(dropout)
        for name, parameter in self.layers.named_parameters():
            (nn.init.orthogonal_ if name.endswith("weight") else nn.init.zeros_)(parameter)

    def forward(self, vectors: Tensor) -> Tensor:
        for layer in self.layers:
            vectors = self.dropout(ACTIVATIONS[self.activation](layer(vectors)))
        return vectors


def pick(vectors: Tensor, positions: Tensor) -> Tensor:
    """Return ``[batch, m, size]``: the rows of ``[batch, n, size]`` at ``[batch, m]`` positions."""
    batch, count, size = vectors.shape
    rows = positions + torch.arange(batch, device=vectors.device)[:, None] * count
    return vectors.reshape(-1, size).index_select(0, rows.reshape(-1)).view(*positions.shape, size)


def reversal(lengths: Tensor, size: int) -> Tensor:
    """Return ``[batch, size]`` positions that reverse the first ``lengths`` items; padding stays last."""
    positions = torch.arange(size, device=lengths.device)
    return torch.where(positions < lengths[:, None], lengths[:, None] - 1 - positions, positions)


def with_one(vectors: Tensor) -> Tensor:
    return functional.pad(vectors, (0, 1), value=1.0)
