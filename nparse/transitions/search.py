"""Greedy and beam search, for any transition system and any way to score its actions."""

from itertools import count
from typing import Protocol

import torch
from torch import Tensor

from nparse.transitions.actions import IDLE, best_legal_actions
from nparse.transitions.state import State
from nparse.transitions.system import System


class Scorer(Protocol):
    """Scores the actions of rows of states. It starts with one row for each sentence."""

    def scores(self, state: State) -> Tensor:
        """Return ``[rows, actions]``."""

    def advance(self, state: State, actions: Tensor) -> None:
        """Follow ``[rows, 1]`` actions, taken from this state."""

    def select(self, rows: Tensor) -> None:
        """Keep these rows, in this order; they may repeat."""


def greedy_search(system: System, scorer: Scorer, state: State) -> State:
    """Take the best legal action until all sentences are done."""
    steps = count()
    while not system.is_over(state, next(steps)):
        actions = best_legal_actions(scorer.scores(state), system.allowed(state))
        scorer.advance(state, actions)
        state = system.apply(state, actions)
    return state


class Beam:
    """``width`` hypotheses for each sentence, as consecutive rows of one state.

    Attributes:
        totals: ``[batch, width]`` path scores, best first; ``-inf`` marks a missing hypothesis.
        normalized: paths add log-probabilities over the legal actions, rather than raw scores.
    """

    def __init__(self, system: System, scorer: Scorer, state: State, width: int, *, normalized: bool) -> None:
        self.system, self.scorer, self.width, self.normalized = system, scorer, width, normalized
        sentences = torch.arange(len(state.top), device=state.top.device)
        self.first_rows = sentences[:, None] * width
        rows = self.first_rows.expand(-1, width).flatten() // width
        self.state = state.select(rows)
        scorer.select(rows)
        self.totals = torch.full((len(sentences), width), -torch.inf, device=rows.device)
        self.totals[:, 0] = 0

    def extensions(self) -> Tensor:
        """Return ``[batch, width, actions]``: the score of each path after each action."""
        scores = self.scorer.scores(self.state).float()
        scores[:, IDLE] = 0
        scores = scores.where(self.system.legal(self.state), -torch.inf)
        if self.normalized:
            scores = scores.log_softmax(1)
        return scores.view(*self.totals.shape, -1) + self.totals[:, :, None]

    def best(self, extensions: Tensor, size: int) -> tuple[Tensor, Tensor, Tensor]:
        """Return the ``[batch, size]`` totals, parent hypotheses and actions of the best extensions."""
        totals, choices = extensions.flatten(1).topk(size)
        # A missing hypothesis still needs a legal action.
        choices = choices.where(totals > -torch.inf, choices[:, :1])
        return totals, choices // self.system.actions, choices % self.system.actions

    def advance(self, totals: Tensor, parents: Tensor, actions: Tensor) -> None:
        rows, actions = (self.first_rows + parents).flatten(), actions.reshape(-1, 1)
        state = self.state.select(rows)
        self.scorer.select(rows)
        self.scorer.advance(state, actions)
        self.state, self.totals = self.system.apply(state, actions), totals


def beam_search(system: System, scorer: Scorer, state: State, width: int, *, normalized: bool) -> State:
    """Keep the ``width`` best paths of each sentence, and return the end of the best one."""
    beam = Beam(system, scorer, state, width, normalized=normalized)
    steps = count()
    while not system.is_over(beam.state, next(steps)):
        beam.advance(*beam.best(beam.extensions(), width))
    return beam.state.select(beam.first_rows[:, 0])
