"""Matrix products. On a CPU, large ones in float32 go to oneDNN, which some CPUs run twice as fast as MKL."""

from functools import cache
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

_LARGE, _LARGE_IF_REPEATED = 1 << 23, 1 << 21
"""Multiplications. oneDNN compiles a kernel for each new shape, which a smaller product does not repay."""
_ROWS_IN_BLOCK = 512


def linear(inputs: Tensor, weight: Tensor, bias: Tensor | None = None) -> Tensor:
    """The same as ``functional.linear``."""
    if not _suits_onednn(inputs, weight, _LARGE):
        return functional.linear(inputs, weight, bias)
    if not torch.is_grad_enabled():
        return _in_blocks(inputs, weight, bias)
    # Reshaped out here, since a view that a custom function returns may not be changed in place.
    return _Affine.apply(inputs.reshape(-1, inputs.shape[-1]), weight, bias).view(*inputs.shape[:-1], -1)


def bf16_linear(inputs: Tensor, weight: Tensor, bias: Tensor | None = None) -> Tensor:
    """Multiply in the weights' bfloat16, and answer in the type of the inputs. It has no gradient."""
    if inputs.numel() * len(weight) >= _LARGE and _has_onednn_product():
        return _in_blocks(inputs, weight, bias)
    return functional.linear(inputs.to(weight.dtype), weight, bias).to(inputs.dtype)


def _in_blocks(inputs: Tensor, weight: Tensor, bias: Tensor | None) -> Tensor:
    """Blocks of one size need only one kernel, whatever the batch. The last overlaps the one before it."""
    rows = inputs.reshape(-1, inputs.shape[-1])
    if len(rows) < 2 * _ROWS_IN_BLOCK:
        outputs = _onednn_product(rows.to(weight.dtype), weight, bias).to(inputs.dtype)
    else:
        outputs, last = rows.new_empty(len(rows), len(weight)), len(rows) - _ROWS_IN_BLOCK
        for start in (*range(0, last, _ROWS_IN_BLOCK), last):
            block = slice(start, start + _ROWS_IN_BLOCK)
            outputs[block] = _onednn_product(rows[block].to(weight.dtype), weight, bias)
    return outputs.view(*inputs.shape[:-1], len(weight))


def bmm(left: Tensor, right: Tensor) -> Tensor:
    """The same as ``torch.bmm``, for shapes that recur. It has no gradient."""
    if not _suits_onednn(left[0], right[0].T, _LARGE_IF_REPEATED):
        return torch.bmm(left, right)
    return torch.stack([_onednn_product(one, other.T) for one, other in zip(left, right, strict=True)])


def baddbmm(base: Tensor, left: Tensor, right: Tensor, *, beta: float, alpha: float) -> Tensor:
    """The same as ``torch.baddbmm``, for shapes that recur. It has no gradient."""
    if not _suits_onednn(left[0], right[0].T, _LARGE_IF_REPEATED):
        return torch.baddbmm(base, left, right, beta=beta, alpha=alpha)
    return bmm(left, right).mul_(alpha).add_(base, alpha=beta)


class _Affine(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, rows: Tensor, weight: Tensor, bias: Tensor | None) -> Tensor:
        context.save_for_backward(rows, weight)
        return _onednn_product(rows, weight, bias)

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        (rows, weight), (of_rows, of_weight, of_bias) = context.saved_tensors, context.needs_input_grad
        return (
            _onednn_product(gradient, weight.T) if of_rows else None,
            _onednn_product(gradient.T, rows.T) if of_weight else None,
            gradient.sum(0) if of_bias else None,
        )


def _suits_onednn(inputs: Tensor, weight: Tensor, least: int) -> bool:
    return (
        inputs.is_cpu
        and inputs.dtype == weight.dtype == torch.float32
        and inputs.numel() * len(weight) >= least
        and not torch.is_autocast_enabled("cpu")
        and _has_onednn_product()
    )


def _onednn_product(inputs: Tensor, weight: Tensor, bias: Tensor | None = None) -> Tensor:
    # For a weight with gaps between its rows, oneDNN has only a very slow kernel.
    weight = weight if weight.T.is_contiguous() else weight.contiguous()
    return torch.ops.mkldnn._linear_pointwise(inputs.contiguous(), weight, bias, "none", [], "")


@cache
def _has_onednn_product() -> bool:
    """The operator is private to torch, so a build may lack it, or have it with other arguments."""
    ones = torch.ones(2, 2, device="cpu")
    try:
        return bool(_onednn_product(ones, ones).eq(2).all())
    except (AttributeError, RuntimeError, TypeError):
        return False
