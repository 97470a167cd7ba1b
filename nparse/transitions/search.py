"""Greedy and beam search, for any transition system and any way to score its actions."""

from typing import Protocol

import torch
from torch import Tensor

from nparse.transitions.state import State
from nparse.transitions.system import IDLE, MOVES, System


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
    while (actions := _best_legal(scorer.scores(state), system.allowed(state))).any():
        scorer.advance(state, actions)
        state = system.apply(state, actions)
    return state


def _best_legal(scores: Tensor, allowed: Tensor) -> Tensor:
    """Return ``[rows, 1]`` actions. Labels are compared first, so that few scores need a mask."""
    scores = scores.float()
    labelled = scores[:, MOVES:].unflatten(1, (-1, 2))
    best = torch.cat([scores[:, :MOVES], labelled.amax(1)], 1)
    choice = best.masked_fill_(~allowed, -torch.inf).argmax(1, keepdim=True)
    of_direction = labelled[:, :, 0].where(choice == MOVES, labelled[:, :, 1])
    return choice + 2 * of_direction.argmax(1, keepdim=True) * (choice >= MOVES)


def _legal_scores(scores: Tensor, legal: Tensor) -> Tensor:
    return torch.where(legal, scores.float(), -torch.inf)


class Beam:
    """``width`` hypotheses for each sentence, as consecutive rows of one state.

    Attributes:
        totals: ``[batch, width]`` path scores, best first; ``-inf`` marks an empty place.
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
        scores = _legal_scores(scores, self.system.legal(self.state))
        if self.normalized:
            scores = scores.log_softmax(1)
        return scores.view(*self.totals.shape, -1) + self.totals[:, :, None]

    def best(self, extensions: Tensor, count: int) -> tuple[Tensor, Tensor, Tensor]:
        """Return the ``[batch, count]`` totals, parent places and actions of the best extensions."""
        totals, choices = extensions.flatten(1).topk(count)
        # An empty place still needs a legal action.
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
    while (step := beam.best(beam.extensions(), width))[2].any():
        beam.advance(*step)
    return beam.state.select(beam.first_rows[:, 0])
