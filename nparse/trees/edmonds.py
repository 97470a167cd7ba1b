"""Chu-Liu/Edmonds for a whole batch at once."""

from functools import partial
from typing import NamedTuple

import torch
from torch import Tensor

from nparse.trees.checks import is_tree
from nparse.trees.scores import search_unsettled, true_positions, word_mask

_MOST_SPARE = 32
"""It bounds a round's spare room for members, and the rounds between looks once a cycle has lacked room.

All rounds are kept, and there may be one for each word, so unbounded room would take cubic memory.
"""


class _Contraction(NamedTuple):
    """The cycles merged in one round. Groups are named by a word, as an index into ``[batch * (n + 1)]``."""

    members: Tensor  # [m] the groups on the cycles
    leaders: Tensor  # [m] the group that each became part of
    heads: Tensor  # [m] the head that each had on its cycle
    gains: Tensor  # [m, n + 1] the change in score if it takes another head instead


def chu_liu_edmonds(scores: Tensor, lengths: Tensor, *, single_root: bool = True) -> Tensor:
    """Return the best tree of each sentence, crossing arcs allowed (Chu and Liu 1965; Edmonds 1967).

    In each round every group of words takes its best incoming arc, and all cycles of all sentences merge
    into groups. The rounds are then undone in reverse.

    For a single root, groups take their best arc from a *word*, except the one that gains most by taking
    ROOT instead. No single-root tree can score above that choice, so it is the best one once it has no
    cycle. This needs no penalty on root arcs, and so loses no precision.

    Args:
        scores: ``[batch, dependent, head]`` arc scores; position 0 is ROOT.
        lengths: ``[batch]`` words in each sentence, ROOT not counted.

    Returns:
        ``[batch, n + 1]`` heads, with 0 at ROOT and in padding.
    """
    is_settled, search = (partial(each, single_root=single_root) for each in (is_tree, _search))
    return search_unsettled(scores, lengths, is_settled, search)


def _search(scores: Tensor, lengths: Tensor, single_root: bool) -> Tensor:
    batch, size, _ = scores.shape
    words = word_mask(lengths, size)
    incoming = scores.view(-1, size)
    positions = torch.arange(size, device=scores.device).expand(batch, size)
    groups = positions.contiguous()

    best, heads = _best_arcs(incoming, single_root)
    heads = heads.view(batch, size) * words
    root_gains = (incoming[:, 0] - best).view(batch, size).masked_fill_(~words, -torch.inf)
    rounds: list[_Contraction] = []
    # The host looks for cycles ever more rarely. Until it looks again, each round has room for a fixed
    # number of members, and ROOT fills what is left.
    next_look, stride, room = 0, 1, 0
    while True:
        chosen = heads.scatter(1, root_gains.argmax(1, keepdim=True), 0) if single_root else heads
        on_cycle, lowest = _find_cycles(groups.gather(1, chosen), positions)
        if len(rounds) == next_look:
            if not (count := int(on_cycle.sum())):
                return _expand(chosen.view(-1), rounds).view(batch, size) * words
            # A cycle that had no room has been waiting for this look, so the next one comes soon.
            stride = min(2 * stride, _MOST_SPARE) if count > room else 2 * stride
            room, next_look = count + min(stride - 2, _MOST_SPARE), next_look + stride
        on_cycle &= _fits(on_cycle, lowest, room)
        members = true_positions(on_cycle.view(-1), room)
        groups = torch.where(on_cycle, lowest, positions).gather(1, groups)
        sentences, names = members // size, lowest.take(members)
        leaders = sentences * size + names
        gains = incoming.index_select(0, members).sub_(best.take(members)[:, None])
        gains.masked_fill_(groups.index_select(0, sentences) == names[:, None], -torch.inf)
        rounds.append(_Contraction(members, leaders, heads.take(members), gains))

        incoming.scatter_reduce_(0, leaders[:, None].expand_as(gains), gains, "amax", include_self=False)
        merged = incoming.index_select(0, leaders)
        merged_best, merged_heads = _best_arcs(merged, single_root)
        best.index_copy_(0, members, merged_best)
        heads.view(-1).index_copy_(0, members, merged_heads)
        if single_root:
            merged_gains = (merged[:, 0] - merged_best).masked_fill_(members != leaders, -torch.inf)
            root_gains.view(-1).index_copy_(0, members, merged_gains)
        heads[0, 0], root_gains[0, 0] = 0, -torch.inf


def _fits(on_cycle: Tensor, lowest: Tensor, room: int) -> Tensor:
    """Return ``[batch, n + 1]``: whether a node's cycle is among the first ones, as many as have room."""
    sizes = torch.zeros_like(lowest).scatter_add_(1, lowest, on_cycle.long())
    return sizes.view(-1).cumsum(0).view_as(sizes).gather(1, lowest) <= room


def _best_arcs(incoming: Tensor, skip_root: bool) -> tuple[Tensor, Tensor]:
    if not skip_root:
        best, heads = incoming.max(1)
        return best, heads
    best, heads = incoming[:, 1:].max(1)
    return best, heads.add_(1)


def _find_cycles(parents: Tensor, positions: Tensor) -> tuple[Tensor, Tensor]:
    """Return ``[batch, n + 1]`` twice: whether a node is on a cycle and, if so, that cycle's lowest node."""
    lowest = positions
    for _ in range((parents.shape[1] - 1).bit_length()):
        lowest = torch.minimum(lowest, lowest.gather(1, parents))
        parents = parents.gather(1, parents)
    # After n steps every walk is at ROOT or on a cycle, and each node of a cycle ends one.
    return torch.zeros_like(parents, dtype=torch.bool).scatter_(1, parents, parents > 0), lowest


def _expand(heads: Tensor, rounds: list[_Contraction]) -> Tensor:
    """Break each cycle at the member that gains most from the arc into its group."""
    best_gain = torch.empty_like(heads, dtype=torch.float64)
    entry = torch.empty_like(heads)
    for members, leaders, cycle_heads, gains in reversed(rounds):
        outer = heads.take(leaders)
        gain = gains.gather(1, outer[:, None]).squeeze(1)
        best_gain.scatter_reduce_(0, leaders, gain, "amax", include_self=False)
        tied = members.masked_fill(gain < best_gain.take(leaders), len(heads))
        entry.scatter_reduce_(0, leaders, tied, "amin", include_self=False)
        heads.index_copy_(0, members, torch.where(members == entry.take(leaders), outer, cycle_heads))
    return heads
