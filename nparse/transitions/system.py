"""What all transition systems share: the numbering of actions, and following a static oracle."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from nparse.transitions.state import State
from nparse.trees.checks import projective_order
from nparse.trees.scores import word_mask

IDLE, SHIFT, SWAP, REDUCE, LEFT, RIGHT = range(6)
"""The moves. IDLE is all that a finished sentence may do; it changes nothing and scores nothing."""
MOVES = 6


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
    """An action is IDLE, SHIFT, SWAP or REDUCE, or LEFT or RIGHT with a label; label 0 is the root label.

    States are never changed in place. Every legal sequence of actions ends in a tree with one root.
    """

    root_last = False

    def __init__(self, labels: int, *, swap: bool = False) -> None:
        self.labels, self.swap = labels, swap
        self.actions = LEFT + 2 * labels

    def start(self, lengths: Tensor, size: int) -> State:
        return State.start(lengths, size, root_last=self.root_last)

    def action(self, move: Tensor, label: Tensor) -> Tensor:
        return torch.where(move < LEFT, move, move + 2 * label)

    def split(self, actions: Tensor) -> tuple[Tensor, Tensor]:
        """Return the move and the label of each action."""
        return torch.where(actions < LEFT, actions, LEFT + actions % 2), (actions - LEFT) // 2

    def legal(self, state: State) -> Tensor:
        """Return ``[batch, actions]``."""
        return self.expand(self.allowed(state))

    def expand(self, allowed: Tensor) -> Tensor:
        """Spread the last two columns of ``allowed`` over all labels but the root label."""
        return torch.cat(
            [allowed[..., :MOVES], allowed[..., MOVES:].repeat(*[1] * (allowed.dim() - 1), self.labels - 1)],
            -1,
        )

    @staticmethod
    def _columns(*columns: Tensor) -> Tensor:
        moves = torch.cat(columns, 1)
        return torch.cat([~moves.any(1, keepdim=True), moves], 1)

    @abstractmethod
    def allowed(self, state: State) -> Tensor:
        """Return ``[batch, 8]``: IDLE, SHIFT, SWAP, REDUCE, then LEFT and RIGHT from ROOT, from a word."""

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

    def gold_run(self, lengths: Tensor, heads: Tensor, labels: Tensor) -> Iterator[tuple[State, Tensor]]:
        """Yield each state of the oracle's run with its ``[batch, 1]`` action, until all sentences are done.

        Without SWAP, the ``[batch, n + 1]`` heads must be projective.
        """
        gold = self.gold_tree(lengths, heads, labels)
        state = self.start(lengths, heads.shape[1])
        state = state._replace(swaps=lengths[:, None] ** 2)  # No gold run is ever cut short.
        while (actions := self.oracle(state, gold)).any():
            yield state, actions
            state = self.apply(state, actions)
