"""What all transition systems share: the length of a run, and following a static oracle."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from nparse.transitions.actions import IDLE, action_count, legal_actions
from nparse.transitions.state import State
from nparse.trees.checks import projective_order
from nparse.trees.scores import word_mask


class GoldTree(NamedTuple):
    """``[batch, n + 2]`` tensors, so that "no word" can be looked up. It, ROOT and padding have head -1.

    Attributes:
        ranks: an order of the words in which no arcs cross; with no SWAP, that of the sentence.
        pieces: for each word, the top of the largest subtree around it that is built with no SWAP.
    """

    heads: Tensor
    labels: Tensor
    ranks: Tensor
    pieces: Tensor

    def has_all_children(self, word: Tensor, state: State) -> Tensor:
        return ~((self.heads == word) & (state.heads == state.nothing)).any(1, keepdim=True)


class System(ABC):
    """States are never changed in place. Every legal sequence of actions ends in a tree with one root."""

    root_last = False

    def __init__(self, labels: int, *, swap: bool = False) -> None:
        self.labels, self.swap = labels, swap
        self.actions = action_count(labels)

    def start(self, lengths: Tensor, size: int) -> State:
        return State.start(lengths, size, root_last=self.root_last)

    def start_in_training(self, lengths: Tensor, size: int) -> State:
        """Like ``start``, but with as many swaps as any gold tree needs."""
        return self.start(lengths, size)._replace(swaps=lengths[:, None] ** 2)

    def legal(self, state: State) -> Tensor:
        """Return ``[batch, actions]``."""
        return legal_actions(self.allowed(state), self.labels)

    def is_over(self, state: State, steps: int) -> bool:
        """Whether to stop after so many steps. A run takes 2n steps, and two more for each SWAP.

        Looking at the state makes a GPU wait, so that is done only with SWAP, and ever more rarely.
        """
        extra = steps - 2 * (state.nothing - 1)
        if extra and (extra < 4 or extra.bit_count() > 1):
            return False
        return not self.swap or bool(self.allowed(state)[:, IDLE].all())

    @abstractmethod
    def allowed(self, state: State) -> Tensor:
        """Return the table of ``allowed_actions``."""

    @abstractmethod
    def apply(self, state: State, actions: Tensor) -> State:
        """Return the state after ``[batch, 1]`` legal actions."""

    @abstractmethod
    def oracle(self, state: State, gold: GoldTree) -> Tensor:
        """Return the ``[batch, 1]`` next actions of a run that builds the gold tree, from its states."""

    def gold_tree(self, lengths: Tensor, heads: Tensor, labels: Tensor) -> GoldTree:
        positions = torch.arange(heads.shape[1] + 1, device=heads.device).expand(len(heads), -1)
        words = word_mask(lengths, heads.shape[1] + 1)
        ranks = functional.pad(projective_order(heads, lengths), (0, 1)) if self.swap else positions * words
        return GoldTree(
            functional.pad(heads, (0, 1)).where(words, -1), functional.pad(labels, (0, 1)), ranks, positions
        )

    def gold_actions(self, lengths: Tensor, heads: Tensor, labels: Tensor) -> Tensor:
        """Return the ``[batch, steps]`` actions of the static oracle, padded with IDLE.

        Without SWAP, the ``[batch, n + 1]`` heads must be projective.
        """
        gold = self.gold_tree(lengths, heads, labels)
        state = self.start_in_training(lengths, heads.shape[1])
        actions: list[Tensor] = []
        while not self.is_over(state, len(actions)):
            actions.append(self.oracle(state, gold))
            state = self.apply(state, actions[-1])
        return torch.cat(actions, 1)

    def replay(self, lengths: Tensor, size: int, actions: Tensor) -> Iterator[tuple[State, Tensor]]:
        """Yield the state before each of ``[batch, steps]`` actions, with that ``[batch, 1]`` action."""
        state = self.start_in_training(lengths, size)
        for step in actions.split(1, 1):
            yield state, step
            state = self.apply(state, step)
