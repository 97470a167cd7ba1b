"""Arc-standard (Nivre 2004), with SWAP as an option (Nivre 2009)."""

import torch
from torch import Tensor

from nparse.transitions.actions import (
    IDLE,
    LEFT,
    RIGHT,
    SHIFT,
    SWAP,
    allowed_actions,
    join_actions,
    split_actions,
)
from nparse.transitions.state import State
from nparse.transitions.system import GoldTree, System


class ArcStandard(System):
    """LEFT and RIGHT join the two top words of the stack; SWAP returns the lower one to the buffer."""

    def allowed(self, state: State) -> Tensor:
        shift, two_words = state.buffer() != state.nothing, state.depth > 2
        moves = {SHIFT: shift, RIGHT: (state.depth == 2) & ~shift}
        if self.swap:
            moves[SWAP] = two_words & (state.stack(1) < state.stack()) & (state.swaps > 0)
        return allowed_actions(moves, left=two_words, right=two_words)

    def apply(self, state: State, actions: Tensor) -> State:
        move, label = split_actions(actions)
        s0, s1, b0 = state.window(2, 1).split(1, 1)
        shift, right, arc = move == SHIFT, move == RIGHT, move >= LEFT
        heads, labels = state.attached(arc, s0.where(right, s1), s1.where(right, s0), label)
        step, swaps, items = shift.long(), state.swaps, state.items
        if self.swap:
            swap = move == SWAP
            step, swaps = step - swap.long(), swaps - swap.long()
            items = items.scatter(1, state.front + step, s1.where(swap, items.gather(1, state.front + step)))
        top = state.top + step - arc.long()
        items = items.scatter(1, top, b0.where(shift, s1.where(right, s0)))
        return State(items, top, state.front + step, heads, labels, swaps)

    def oracle(self, state: State, gold: GoldTree) -> Tensor:
        s0, s1, b0 = state.window(2, 1).split(1, 1)
        left = (gold.heads.gather(1, s1) == s0) & gold.has_all_children(s1, state)
        right = (gold.heads.gather(1, s0) == s1) & gold.has_all_children(s0, state)
        move = torch.where(b0 == state.nothing, IDLE, SHIFT)
        if self.swap:
            move = move.masked_fill(self._must_swap(state, gold, s0, s1, b0), SWAP)
        move = move.masked_fill(right, RIGHT).masked_fill(left, LEFT)
        return join_actions(move, gold.labels.gather(1, s1.where(left, s0)))

    @staticmethod
    def _must_swap(state: State, gold: GoldTree, s0: Tensor, s1: Tensor, b0: Tensor) -> Tensor:
        """Swap words that are out of projective order, but lazily (Nivre, Kuhlmann and Hall 2009).

        While s0 and b0 belong to one piece that needs no swap, that piece is built first and moved whole.
        """
        out_of_order = gold.ranks.gather(1, s0) < gold.ranks.gather(1, s1)
        return out_of_order & (gold.pieces.gather(1, s0) != gold.pieces.gather(1, b0))

    def gold_tree(self, lengths: Tensor, heads: Tensor, labels: Tensor) -> GoldTree:
        gold = super().gold_tree(lengths, heads, labels)
        return with_pieces(gold, lengths) if self.swap else gold


def with_pieces(gold: GoldTree, lengths: Tensor) -> GoldTree:
    """Find the maximal projective components: what arc-standard builds with no SWAP."""
    plain, size = ArcStandard(1), gold.heads.shape[1] - 1
    state = plain.start(lengths, size)
    for _ in range(2 * (size - 1)):
        state = plain.apply(state, plain.oracle(state, gold))
    pieces = state.heads.where(state.heads != state.nothing, gold.pieces)
    for _ in range(size.bit_length()):
        pieces = pieces.gather(1, pieces)
    return gold._replace(pieces=pieces)
