"""The best run of arc-hybrid or arc-eager, in O(n^3), when actions are scored by s0 and b0 alone.

After Shi, Huang and Lee (2017). Each word is pushed once and popped once. It gets its head either from
the right, as b0 when it is popped, or from the left, as the word it was pushed onto. So a run is fully told
by three things for each word, and the two systems differ only in the actions that these stand for.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from nparse.transitions.actions import REDUCE, RIGHT, SHIFT
from nparse.transitions.system import System
from nparse.trees.scores import word_mask


class Run(NamedTuple):
    """``[batch, n + 1]`` tensors, 0 at ROOT and in padding.

    Attributes:
        below: s0 when the word was pushed; ROOT for an empty stack.
        ahead: b0 when it was popped; length + 1 for an empty buffer.
        from_left: 1 if its head is ``below``, 0 if it is ``ahead``.
    """

    below: Tensor
    ahead: Tensor
    from_left: Tensor

    @property
    def heads(self) -> Tensor:
        return self.below.where(self.from_left == 1, self.ahead)

    def scores(self, pushes: Tensor, pops: Tensor) -> Tensor:
        """Return ``[batch, n + 1]``: the score of each word's two actions, from ``best_run``'s tables."""
        sentences = torch.arange(len(pushes), device=pushes.device)[:, None]
        words = torch.arange(self.below.shape[1], device=pushes.device)
        return (
            pushes[sentences, self.from_left, self.below, words]
            + pops[sentences, self.from_left, words, self.ahead]
        )


def best_run(pushes: Tensor, pops: Tensor, lengths: Tensor) -> Run:
    """Return the best run that ends in a tree with one root.

    Args:
        pushes, pops: ``[batch, 2, s0, b0]`` over positions 0 to n + 1: the scores of pushing b0 and of
            popping s0, for a word whose head is on its right (index 0) or on its left (index 1).
        lengths: ``[batch]`` words in each sentence.
    """
    batch, _, size, _ = pushes.shape
    positions = torch.arange(size, device=pushes.device)
    pushes, pops = (
        t.detach().permute(1, 2, 3, 0).float().clone(memory_format=torch.contiguous_format)
        for t in (pushes, pops)
    )
    if pushes.isnan().any() | pops.isnan().any():
        raise ValueError("The action scores contain NaN.")
    empty_buffer = positions[:, None] == lengths + 1
    pops[0].masked_fill_(empty_buffer, -torch.inf)
    # An item [i, j] runs from just after i is pushed until i is on top again with j in front. Its score is
    # added in place to pushes[:, i, j] and pops[:, i, j], which thus become the chart.
    down, across = size * batch, batch
    for width in range(2, size):
        shape = (2, size - width, width - 1, batch)
        starts = pushes.as_strided(shape, (size * down, down + across, across, 1), across)
        ends = pops.as_strided(shape, (size * down, down + across, down, 1), down + width * across)
        best = (starts + ends).amax(2)
        best[1, 0].masked_fill_(~empty_buffer[width], -torch.inf)  # ROOT takes a child only at the very end.
        items = best.amax(0).T
        pushes.diagonal(width, 1, 2).add_(items)
        pops.diagonal(width, 1, 2).add_(items)

    return _backtrack(pushes.permute(3, 1, 0, 2), pops.permute(3, 2, 0, 1), lengths)


def _backtrack(by_start: Tensor, by_end: Tensor, lengths: Tensor) -> Run:
    """Split one open item of each sentence in each step, given the ``[batch, position, 2, word]`` charts.

    That takes n steps whatever the runs, so the host never waits.
    """
    batch, size = by_start.shape[:2]
    positions, sentences = (torch.arange(count, device=lengths.device) for count in (size, batch))
    ends = (positions + 1).repeat(batch, 1)  # Of the open item that starts at each position.
    ends[:, 0] = lengths + 1
    run = lengths.new_zeros(batch, size - 1, 3)
    for step in range(size - 2):
        start = (ends - positions).argmax(1)
        end, is_open = ends[sentences, start], step < lengths
        options = by_start[sentences, start] + by_end[sentences, end]
        options.masked_fill_(
            ((positions <= start[:, None]) | (positions >= end[:, None]))[:, None], -torch.inf
        )
        options[:, 1].masked_fill_(((start == 0) & (end <= lengths))[:, None], -torch.inf)
        choice = options.flatten(1).argmax(1)
        word = (choice % size).clamp(start + 1, end - 1)  # The clamp matters only if every option is -inf.
        word = word * is_open
        run[sentences, word] = torch.stack([start, end, choice // size], 1) * is_open[:, None]
        ends[sentences, start], ends[sentences, word] = word, end
    return Run(*run.unbind(2))


def oracle_run(system: System, heads: Tensor, lengths: Tensor) -> Run:
    """Return the run by which the static oracle of arc-hybrid or arc-eager builds projective heads."""
    size = heads.shape[1]
    below, ahead = heads.new_zeros(2, len(heads), size + 1)
    gold_actions = system.gold_actions(lengths, heads, torch.zeros_like(heads))
    for state, actions in system.replay(lengths, size, gold_actions):
        s0, b0 = state.stack(), state.buffer()
        pushed = (actions == SHIFT) | ((actions == RIGHT) & (not system.root_last))
        popped = (actions >= REDUCE) & ~pushed
        below.scatter_(1, b0.where(pushed, size), s0 % size)
        ahead.scatter_(1, s0.where(popped, size), b0.where(b0 % size != 0, lengths[:, None] + 1))
    from_left = (heads < torch.arange(size, device=heads.device)) & word_mask(lengths, size)
    return Run(below[:, :-1], ahead[:, :-1], from_left.long())
