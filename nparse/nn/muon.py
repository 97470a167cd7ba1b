"""Muon (Jordan et al. 2024): momentum whose update of each weight matrix is made near orthogonal."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor, nn

from nparse.nn.embedding import EmbeddingTable

_SMALLEST = 32
_ITERATIONS = 4
_LINEAR, _CUBIC, _QUINTIC = 3.4445, -4.775, 2.0315
"""An iteration applies this odd polynomial to each singular value."""


def hidden_matrices(model: nn.Module) -> list[nn.Parameter]:
    """Return the weights that suit Muon: matrices that are neither thin nor tables of embeddings."""
    return [
        parameter
        for module in model.modules()
        if not isinstance(module, EmbeddingTable | nn.Embedding)
        for parameter in module.parameters(recurse=False)
        if parameter.requires_grad and parameter.dim() >= 2 and min(parameter.shape[-2:]) >= _SMALLEST
    ]


class Muon(torch.optim.Optimizer):
    """Scaled to move weights as far as Adam does at the same rate (Liu et al. 2025).

    ``torch.optim.Muon`` always computes in bfloat16, which is very slow on CPUs that only emulate it.

    Args:
        block: a matrix with more rows and columns is cut into bands of rows, which cost far less.
    """

    def __init__(
        self,
        matrices: Iterable[nn.Parameter],
        momentum: float,
        weight_decay: float,
        dtype: torch.dtype,
        block: int,
    ) -> None:
        super().__init__(matrices, {"lr": 0.0})
        self.momentum, self.weight_decay, self.dtype, self.block = momentum, weight_decay, dtype, block

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        """A GPU pays for each call, so it takes all blocks of a shape at once. A CPU keeps to its cache."""
        (group,) = self.param_groups
        together = defaultdict(list)
        for index, weight in enumerate(group["params"]):
            if weight.grad is not None:
                together[self._block_shape(weight), index if weight.is_cpu else None].append(weight)
        for (shape, _), weights in together.items():
            directions = [self._direction(weight).reshape(-1, *shape) for weight in weights]
            updates = self.orthogonalize(torch.cat(directions)).split(list(map(len, directions)))
            for weight, update in zip(weights, updates, strict=True):
                weight.mul_(1 - group["lr"] * self.weight_decay)
                weight.add_(update.reshape(weight.shape), alpha=-group["lr"] * 0.2 * max(shape) ** 0.5)

    def _block_shape(self, weight: Tensor) -> tuple[int, int]:
        rows, columns = weight.shape[-2:]
        # A tall matrix is the four gates of an LSTM, or is treated alike: smaller blocks cost less.
        if rows % 4 == 0 and rows >= max(columns, 16 * _SMALLEST):
            rows //= 4
        while min(rows, columns) > self.block and rows % 2 == 0:
            rows //= 2
        return rows, columns

    def _direction(self, weight: Any) -> Tensor:
        """Update the velocity, and look ahead along it (Nesterov)."""
        if not (state := self.state[weight]):
            state["velocity"] = torch.zeros_like(weight)
        return weight.grad.lerp(state["velocity"].lerp_(weight.grad, 1 - self.momentum), self.momentum)

    def orthogonalize(self, matrices: Tensor) -> Tensor:
        """Push the singular values of ``[blocks, rows, columns]`` towards 1, by Newton-Schulz iteration."""
        if matrices.shape[1] > matrices.shape[2]:
            return self.orthogonalize(matrices.mT).mT
        matrices = matrices / matrices.norm(dim=(1, 2), keepdim=True).clamp(min=1e-12)
        matrices = matrices.to(self.dtype).contiguous()
        # In a short format, rounding would build up in the Gram matrices.
        if self.dtype == torch.float32 and matrices.shape[2] >= 2 * matrices.shape[1]:
            return _whitening(matrices @ matrices.mT) @ matrices
        for _ in range(_ITERATIONS):
            matrices = matrices.baddbmm(_higher_terms(matrices @ matrices.mT), matrices, beta=_LINEAR)
        return matrices


def _higher_terms(gram: Tensor) -> Tensor:
    return gram.baddbmm(gram, gram, beta=_CUBIC, alpha=_QUINTIC)


def _whitening(gram: Tensor) -> Tensor:
    """Return the ``[blocks, rows, rows]`` product of all iterations, found without the wide matrices."""
    linear = _LINEAR * torch.eye(gram.shape[1], device=gram.device)
    whole = factor = linear + _higher_terms(gram)
    for _ in range(_ITERATIONS - 1):
        gram = factor @ gram @ factor
        factor = linear + _higher_terms(gram)
        whole = factor @ whole
    return whole
