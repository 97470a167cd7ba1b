"""Attardi's (2006) system, in the stack form of Cohen, Gómez-Rodríguez and Satta (2011)."""

import torch
from torch import Tensor

from nparse.transitions.actions import (
    IDLE,
    LEFT,
    RIGHT,
    SHIFT,
    action_count,
    allowed_actions,
    join_actions,
    split_actions,
    split_reach,
    with_reach,
)
from nparse.transitions.state import State
from nparse.transitions.system import GoldTree, System


class Attardi(System):
    """LEFT makes s0 the head of a word up to ``depth`` below it, and RIGHT its dependent.

    With depth 1 this is arc-standard. Deeper arcs may cross, but not every tree can be built.
    """

    def __init__(self, labels: int, depth: int) -> None:
        super().__init__(labels)
        self.depth, self.actions = depth, action_count(1 + depth * (labels - 1))

    def allowed(self, state: State) -> Tensor:
        shift = state.buffer() != state.nothing
        words_below = state.depth - 2 > torch.arange(self.depth, device=shift.device)
        return allowed_actions(
            {SHIFT: shift, RIGHT: (state.depth == 2) & ~shift}, left=words_below, right=words_below
        )

    def arcs(self, state: State, actions: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """Return ``[batch, 1]`` each: the dependent, its column in ``items``, the head and the label."""
        move, numbers = split_actions(actions)
        label, reach = split_reach(numbers, self.depth)
        column = state.top - reach * (move == LEFT)
        return (
            state.items.gather(1, column),
            column,
            state.items.gather(1, state.top - reach * (move == RIGHT)),
            label,
        )

    def apply(self, state: State, actions: Tensor) -> State:
        dependent, column, head, label = self.arcs(state, actions)
        shift, arc = actions == SHIFT, actions >= LEFT
        heads, labels = state.attached(arc, dependent, head, label)
        columns = torch.arange(state.items.shape[1], device=actions.device)
        items = state.items.roll(-1, 1).where(arc & (columns >= column) & (columns < state.top), state.items)
        items.scatter_(1, state.top + shift, state.buffer().where(shift, items.gather(1, state.top)))
        return State(items, state.top + shift - arc.long(), state.front + shift, heads, labels, state.swaps)

    def oracle(self, state: State, gold: GoldTree) -> Tensor:
        """Take the shortest gold arc whose dependent is complete, LEFT first.

        Idle where a tree is out of reach.
        """
        s0, *below = state.window(self.depth + 1, 0).split(1, 1)
        actions = torch.where(state.buffer() == state.nothing, IDLE, SHIFT)
        for reach, other in reversed(list(enumerate(below, 1))):
            for move, dependent, head in ((RIGHT, s0, other), (LEFT, other, s0)):
                is_due = (gold.heads.gather(1, dependent) == head) & gold.has_all_children(dependent, state)
                label = with_reach(gold.labels.gather(1, dependent), torch.full_like(s0, reach), self.depth)
                actions = join_actions(torch.full_like(s0, move), label).where(is_due, actions)
        return actions

    def builds(self, heads: Tensor, lengths: Tensor) -> Tensor:
        """Return ``[batch]``: whether the oracle can build each tree."""
        return (self.gold_actions(lengths, heads, (heads > 0).long()) != IDLE).sum(1) == 2 * lengths
