"""CKY with no grammar (Stern, Andreas and Klein 2017): a binary tree scores the sum of its spans.

``scores`` are ``[batch, start, end]``, of size n + 1, for the words from ``start`` up to ``end``.
"""

import torch
from torch import Tensor

from nparse.trees.semirings import LOG, MAX, Band, Rule, Semiring, filled, inside, outside

_FLOOR = -1e9


def best_spans(scores: Tensor, lengths: Tensor) -> Tensor:
    """Return ``[batch, start, end]``: whether a span is one of the 2n - 1 of the best tree."""
    return _derivative(scores, lengths, MAX) > 0


def span_marginals(scores: Tensor, lengths: Tensor) -> Tensor:
    """Return the ``[batch, start, end]`` probabilities of spans, by the inside and outside algorithms."""
    if torch.is_grad_enabled() and scores.requires_grad:
        return torch.autograd.grad(log_partition(scores, lengths).sum(), scores, create_graph=True)[0]
    return _derivative(scores, lengths, LOG)


def log_partition(scores: Tensor, lengths: Tensor) -> Tensor:
    """Return ``[batch]``: the log-sum-exp of the scores of all binary trees.

    Its gradient is the marginals.
    """
    items, rules, lengths = _chart(scores, lengths)
    total = filled([items], rules, LOG)[0].gather(0, lengths[None])[0]
    return total.masked_fill(total < _FLOOR / 2, -torch.inf)


def _derivative(scores: Tensor, lengths: Tensor, semiring: Semiring) -> Tensor:
    items, rules, lengths = _chart(scores.detach(), lengths)
    inside([items], rules, semiring)
    gradient = torch.zeros_like(items)
    gradient[0].scatter_(0, lengths[None], (lengths[None] > 0).to(items.dtype))
    outside([items], [gradient], rules, semiring)
    return gradient.permute(2, 0, 1)


def _chart(scores: Tensor, lengths: Tensor) -> tuple[Tensor, list[Rule], Tensor]:
    """Return the ``[start, end, batch]`` items, the rule for each width, and the lengths on their device."""
    lengths = torch.as_tensor(lengths, device=scores.device).long()
    if scores.dim() != 3 or scores.shape[1] != scores.shape[2] or lengths.shape != scores.shape[:1]:
        raise ValueError(
            "Expected scores of shape [batch, n + 1, n + 1] and lengths of shape [batch], "
            f"not {list(scores.shape)} and {list(lengths.shape)}."
        )
    batch, size, _ = scores.shape
    ends = torch.arange(size, device=scores.device)
    exists = (ends[:, None] < ends) & (ends <= lengths[:, None, None])
    items = (
        scores.to(torch.promote_types(scores.dtype, torch.float32)).where(exists, 0).clamp(_FLOOR, -_FLOOR)
    )
    if items.isnan().any() | (lengths.clamp(0, size - 1) != lengths).any():
        raise ValueError(f"The span scores contain NaN, or a length does not lie between 0 and {size - 1}.")

    def band(width: int, splits: int, step: int, start: int, end: int) -> Band:
        strides = step * batch, (size + 1) * batch, 1
        return Band(0, (splits, size - width, batch), strides, (start * size + end) * batch)

    rules = []
    for width in range(2, size):
        halves = [band(width, width - 1, 1, 0, 1), band(width, width - 1, size, 1, width)]
        rules.append(Rule(band(width, 1, 0, 0, width), [halves]))
    return items.permute(1, 2, 0).contiguous(), rules, lengths
