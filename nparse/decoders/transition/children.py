"""Templates over the children that arc-standard has attached to the top two words of the stack."""

from abc import abstractmethod

import torch
from torch import Tensor

from nparse.batches.batch import Batch
from nparse.decoders.transition.features import Template
from nparse.transitions import State, System
from nparse.transitions.actions import LEFT, RIGHT, split_actions

OUTER, SECOND, INNER = range(3)


class ChildrenTemplate(Template):
    """Remembers each word's outermost, second outermost and innermost child, on the left and on the right.

    Arc-standard attaches children from the inside out, so the newest on a side is its outermost.
    """

    label_features = 12
    window: int

    def __init__(self, system: System, batch: Batch) -> None:
        count, size = batch.mask.shape
        super().__init__(batch.lengths.new_full((count, size + 1, 6), size))
        self.system = system

    @abstractmethod
    def seconds(self, children: Tensor, nothing: int) -> Tensor:
        """Choose a second child for each side: ``[rows, 2 words, 3 slots, 2 sides]`` to ``[rows, 2, 2]``."""

    def read(self, state: State) -> Tensor:
        words = state.window(self.window, self.window)
        children = self.recall(words[:, :2]).unflatten(2, (3, 2))
        outer = children[:, :, OUTER]
        grandchildren = self.memory[:, :, :2].gather(1, outer)
        attached = torch.cat([outer, self.seconds(children, state.nothing), grandchildren], 2).flatten(1)
        return torch.cat(
            [words + self.first_rows, attached + self.first_rows, state.labels.gather(1, attached) + 1], 1
        )

    def advance(self, state: State, actions: Tensor) -> None:
        move, _ = split_actions(actions)
        s0, s1 = state.stack(), state.stack(1)
        right = move == RIGHT
        head, child = s1.where(right, s0), s0.where(right, s1)
        before = self.recall(head).view(-1, 3, 2)
        child = child.expand(-1, 2)
        inner = before[:, INNER].where(before[:, INNER] != state.nothing, child)
        side = torch.cat([move == LEFT, right], 1)[:, None]
        self.note(head, torch.stack([child, before[:, OUTER], inner], 1).where(side, before).flatten(1))
