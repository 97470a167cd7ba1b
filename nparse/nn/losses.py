"""Losses that several decoders use. Each is a mean over the words of a ``[batch, n + 1]`` mask.

A negative gold choice is unknown, and costs nothing.
"""

from collections.abc import Callable

import torch
from torch import Tensor


def word_mean(losses: Tensor, mask: Tensor) -> Tensor:
    return losses.float().masked_fill(~mask, 0).sum() / mask.sum()


def at(scores: Tensor, choices: Tensor) -> Tensor:
    """Return the ``[..., options]`` scores at ``[...]`` choices."""
    return scores.gather(-1, choices[..., None]).squeeze(-1)


def cross_entropy(scores: Tensor, gold: Tensor, mask: Tensor) -> Tensor:
    return negative_log_likelihood(scores.float().log_softmax(-1), gold, mask)


def negative_log_likelihood(log_probabilities: Tensor, gold: Tensor, mask: Tensor) -> Tensor:
    return word_mean(-at(log_probabilities, gold.clamp(min=0)).where(gold >= 0, 0), mask)


def hinge(scores: Tensor, gold: Tensor, mask: Tensor) -> Tensor:
    """Ask for a margin of 1 between the gold option and the best other."""
    scores, known = scores.float(), gold.clamp(min=0)
    rival = scores.scatter(-1, known[..., None], -torch.inf).amax(-1)
    return word_mean((1 + rival - at(scores, known)).relu().where(gold >= 0, 0), mask)


def mask_padding(arc_scores: Tensor, lengths: Tensor) -> Tensor:
    """Return ``[batch, dependent, head]`` scores in float32, with ``-inf`` for heads in the padding."""
    padding = torch.arange(arc_scores.shape[2], device=lengths.device) > lengths[:, None]
    return arc_scores.float().masked_fill(padding[:, None], -torch.inf)


def wrong_head_costs(gold_heads: Tensor) -> Tensor:
    """Return ``[batch, dependent, head]``: 0 on gold arcs and 1 elsewhere."""
    return (torch.arange(gold_heads.shape[1], device=gold_heads.device) != gold_heads[:, :, None]).float()


def tree_hinge(score_of: Callable[[Tensor], Tensor], rival: Tensor, gold: Tensor, mask: Tensor) -> Tensor:
    """The structured hinge (Taskar et al. 2005), given the ``rival`` heads of cost-augmented decoding.

    ``score_of`` maps ``[batch, n + 1]`` heads to the scores of those arcs.
    """
    return word_mean((1 + score_of(rival).float() - score_of(gold).float()) * (rival != gold), mask)
