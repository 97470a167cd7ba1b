"""Arc-hybrid (Kuhlmann et al. 2011) and its dynamic oracle, with optional SWAP (de Lhoneux et al. 2017)."""

import torch
from torch import Tensor

from nparse.transitions.actions import (
    LEFT,
    RIGHT,
    SHIFT,
    SWAP,
    allowed_actions,
    allowed_moves,
    join_actions,
    split_actions,
    table_of_moves,
)
from nparse.transitions.arc_standard import with_pieces
from nparse.transitions.state import State
from nparse.transitions.system import GoldTree, System

IMPOSSIBLE = 1 << 30
"""The cost of a move that is illegal, or that must not be explored."""


class ArcHybrid(System):
    """ROOT ends the buffer. LEFT gives s0 the head b0, RIGHT the head s1; SWAP puts s0 behind b0.

    Args:
        single_root: allow an arc from ROOT only to the last word on the stack. Oracle costs assume not.
    """

    root_last = True

    def __init__(self, labels: int, *, swap: bool = False, single_root: bool = True) -> None:
        super().__init__(labels, swap=swap)
        self.single_root = single_root

    def allowed(self, state: State) -> Tensor:
        b0, depth = state.buffer(), state.depth
        shift, has_s0 = b0 != 0, depth > 0
        moves = {SHIFT: shift, LEFT: ~shift & (depth == 1 if self.single_root else has_s0)}
        if self.swap:
            moves[SWAP] = (state.stack() < b0) & (state.swaps > 0)
        return allowed_actions(moves, left=shift & has_s0, right=depth > 1)

    def apply(self, state: State, actions: Tensor) -> State:
        move, label = split_actions(actions)
        s0, s1, b0 = state.window(2, 1).split(1, 1)
        shift, arc = move == SHIFT, move >= LEFT
        heads, labels = state.attached(arc, s0, b0.where(move == LEFT, s1), label)
        step, swaps = shift.long(), state.swaps
        items = state.items.scatter(1, state.top + step, b0.where(shift, s0))
        if self.swap:
            swap = (move == SWAP).long()
            step, swaps = step - swap, swaps - swap
            items.scatter_(1, state.front, s0.where(swap == 1, b0)).scatter_(1, state.front - swap, b0)
        return State(items, state.top + step - arc.long(), state.front + step, heads, labels, swaps)

    def gold_tree(self, lengths: Tensor, heads: Tensor, labels: Tensor) -> GoldTree:
        gold = super().gold_tree(lengths, heads, labels)
        return with_pieces(gold, lengths) if self.swap else gold

    def oracle(self, state: State, gold: GoldTree) -> Tensor:
        """Take the first move that loses no arc, in the order SHIFT, LEFT, RIGHT."""
        costs = HybridOracle(self, gold).costs(state)
        return join_actions(costs.argmin(1, keepdim=True), gold.labels.gather(1, state.stack()))


class HybridOracle:
    """The number of gold arcs that each move loses, from any state (Goldberg and Nivre 2013).

    Attributes:
        reachable: ``[batch, n + 2]``, whether a word can still get its gold head. ``advance`` updates it.
    """

    def __init__(self, system: ArcHybrid, gold: GoldTree) -> None:
        self.system, self.gold = system, gold
        self.reachable = gold.heads >= 0
        self._positions = torch.arange(gold.heads.shape[1], device=gold.heads.device)

    def costs(self, state: State) -> Tensor:
        """Return ``[batch, moves]``. SWAP is impossible unless it is due, and is then the only move."""
        gold, possible = self.gold, allowed_moves(self.system.allowed(state))
        s0, s1, b0 = state.window(2, 1).split(1, 1)
        open_arcs = self.reachable & (state.heads == state.nothing)
        orphans = (open_arcs & (gold.heads == s0)).sum(1, keepdim=True)
        wanted, head = open_arcs.gather(1, s0), gold.heads.gather(1, s0)
        costs = {
            SHIFT: (open_arcs & self._lost_by_shift(state)).sum(1, keepdim=True),
            LEFT: orphans + (wanted & (head != b0)),
            RIGHT: orphans + (wanted & (head != s1)),
        }
        table = table_of_moves(costs)
        if self.system.swap:
            possible = possible & self._lazy_moves(possible, table, s0, b0)
        return table.masked_fill(~possible, IMPOSSIBLE)

    def _lazy_moves(self, possible: Tensor, costs: Tensor, s0: Tensor, b0: Tensor) -> Tensor:
        """Put off SWAP while s0 can be attached at no cost, or a later word of b0's piece will absorb it.

        SHIFT waits for such an arc too. It may lose nothing, but only by swaps that a parser seldom makes.
        """
        gold, moves = self.gold, torch.arange(possible.shape[1], device=s0.device)
        out_of_order = possible[:, SWAP, None] & (gold.ranks.gather(1, s0) > gold.ranks.gather(1, b0))
        free_arcs = possible & (moves >= LEFT) & (costs == 0)
        is_absorbed = (gold.pieces.gather(1, b0) != b0) & (gold.heads.gather(1, b0) > b0)
        can_attach = free_arcs.any(1, keepdim=True)
        instead = free_arcs.where(can_attach, moves == torch.where(is_absorbed, SHIFT, SWAP))
        return instead.where(out_of_order, (moves != SWAP) & ~(can_attach & (moves == SHIFT)))

    def advance(self, state: State, moves: Tensor) -> None:
        """Note the arcs that ``[batch, 1]`` moves from this state put out of reach."""
        orphaned = (moves >= LEFT) & (self.gold.heads == state.stack())
        self.reachable = self.reachable & ~orphaned & ~((moves == SHIFT) & self._lost_by_shift(state))

    def _lost_by_shift(self, state: State) -> Tensor:
        """Return ``[batch, n + 2]``: b0's children on the stack, and b0 if its head is below s0."""
        gold, b0, stacked = self.gold, state.buffer(), state.on_stack()
        head = gold.heads.gather(1, b0).clamp(min=0)
        head_buried = stacked.gather(1, head) & (head != state.stack())
        lost = (stacked & (gold.heads == b0)) | (head_buried & (self._positions == b0))
        if not self.system.swap:
            return lost
        # If a later word must come before b0, then b0 will be swapped back, and shifting it loses nothing.
        buffered = (gold.heads >= 0) & ~stacked & (state.heads == state.nothing)
        overtaking = buffered & (self._positions > b0) & (gold.ranks < gold.ranks.gather(1, b0))
        return lost & ~overtaking.any(1, keepdim=True)
