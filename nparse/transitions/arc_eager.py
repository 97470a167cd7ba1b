"""Arc-eager (Nivre 2003), constrained so that every run ends in a tree."""

import torch
from torch import Tensor

from nparse.transitions.actions import (
    IDLE,
    LEFT,
    REDUCE,
    RIGHT,
    SHIFT,
    allowed_actions,
    join_actions,
    split_actions,
)
from nparse.transitions.state import State
from nparse.transitions.system import GoldTree, System


class ArcEager(System):
    """LEFT gives s0 the head b0 and pops it; RIGHT gives b0 the head s0 and pushes it; REDUCE pops.

    The last word may only enter the stack by an arc, once all words there have heads; and ROOT's child
    stays until the buffer is empty. So no run is left with a word unattached, or with two roots.
    """

    def __init__(self, labels: int) -> None:
        super().__init__(labels)

    def allowed(self, state: State) -> Tensor:
        s0, b0, b1 = state.window(1, 2).split(1, 1)
        headless = state.heads == state.nothing
        has_b0, not_last, word_on_top = b0 != state.nothing, b1 != state.nothing, s0 != 0
        only_root_headless = (headless & state.on_stack()).sum(1, keepdim=True) == 1
        right = has_b0 & (not_last | only_root_headless)
        head = state.heads.gather(1, s0)
        left = has_b0 & word_on_top & (head == state.nothing)
        reduce = (head != state.nothing) & ((head != 0) | ~has_b0)
        moves = {SHIFT: not_last, REDUCE: reduce, RIGHT: right & ~word_on_top}
        return allowed_actions(moves, left=left, right=right & word_on_top)

    def apply(self, state: State, actions: Tensor) -> State:
        move, label = split_actions(actions)
        s0, b0 = state.stack(), state.buffer()
        left, push = move == LEFT, (move == SHIFT) | (move == RIGHT)
        heads, labels = state.attached(move >= LEFT, s0.where(left, b0), b0.where(left, s0), label)
        items = state.items.scatter(1, state.top + push, b0.where(push, s0))
        top = state.top + push - (left | (move == REDUCE)).long()
        return State(items, top, state.front + push, heads, labels, state.swaps)

    def oracle(self, state: State, gold: GoldTree) -> Tensor:
        """Take the first move that loses no arc, in the order SHIFT, LEFT, RIGHT, REDUCE."""
        s0, b0, stacked = state.stack(), state.buffer(), state.on_stack()
        head = gold.heads.gather(1, b0)
        waiting = stacked.gather(1, head.clamp(min=0)) | (stacked & (gold.heads == b0)).any(1, keepdim=True)
        left = gold.heads.gather(1, s0) == b0
        move = torch.where(s0 == 0, IDLE, REDUCE).masked_fill(head == s0, RIGHT).masked_fill(left, LEFT)
        return join_actions(
            move.masked_fill(~waiting & (b0 != state.nothing), SHIFT),
            gold.labels.gather(1, s0.where(left, b0)),
        )
