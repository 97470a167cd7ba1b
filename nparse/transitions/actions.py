"""How actions are numbered. No other file depends on the order.

An action is ``move + 2 * label``, and only LEFT and RIGHT have a label. Label 0 is that of the arc from ROOT.
Shorter tables are the start of the same numbering: a table of moves ends after label 0, and a table of
allowed actions after label 1, which stands for every label of an arc between words.

A system whose arcs reach ``k`` words down the stack numbers ``k`` labels in a row for each label of an arc
between words, and its table of allowed actions has the first ``k`` of those.
"""

from collections.abc import Mapping

import torch
from torch import Tensor

IDLE, SHIFT, SWAP, REDUCE, LEFT, RIGHT = range(6)
"""The moves. IDLE is all that a finished sentence may do; it changes nothing and scores nothing."""
MOVES = 6


def action_count(labels: int) -> int:
    return LEFT + 2 * labels


def join_actions(moves: Tensor, labels: Tensor) -> Tensor:
    return torch.where(moves < LEFT, moves, moves + 2 * labels)


def split_actions(actions: Tensor) -> tuple[Tensor, Tensor]:
    """Return the move and the label of each action."""
    return torch.where(actions < LEFT, actions, LEFT + actions % 2), (actions - LEFT) // 2


def with_reach(labels: Tensor, reaches: Tensor, most: int) -> Tensor:
    return torch.where(labels > 0, (labels - 1) * most + reaches, 0)


def split_reach(numbers: Tensor, most: int) -> tuple[Tensor, Tensor]:
    """Return the label, and how far the arc reaches."""
    return (numbers + most - 1) // most, (numbers - 1).clamp(min=0) % most + 1


def table_of_moves(columns: Mapping[int, Tensor]) -> Tensor:
    """Return ``[batch, moves]`` from a ``[batch, 1]`` column for some moves. The others get 0."""
    zeros = torch.zeros_like(columns[SHIFT])
    return torch.cat([columns.get(move, zeros) for move in range(MOVES)], 1)


def allowed_actions(moves: Mapping[int, Tensor], *, left: Tensor, right: Tensor) -> Tensor:
    """Return ``[batch, action_count(2)]`` from ``[batch, 1]`` conditions. IDLE is allowed if nothing else is.

    Args:
        moves: in which LEFT and RIGHT make the arc from ROOT.
        left, right: for arcs between words, with a column for each reach.
    """
    allowed = torch.cat([table_of_moves(moves), torch.stack([left, right], 2).flatten(1)], 1)
    allowed[:, IDLE] = ~allowed.any(1)
    return allowed


def allowed_moves(allowed: Tensor) -> Tensor:
    """Return ``[batch, moves]``: whether each move is allowed with some label."""
    return torch.cat([allowed[:, :LEFT], allowed[:, LEFT:MOVES] | allowed[:, MOVES:]], 1)


def legal_actions(allowed: Tensor, labels: int) -> Tensor:
    """Spread ``[rows, action_count(2)]`` over all labels, to ``[rows, actions]``."""
    return torch.cat([allowed[:, :MOVES], allowed[:, MOVES:].repeat(1, labels - 1)], 1)


def best_legal_actions(scores: Tensor, allowed: Tensor) -> Tensor:
    """Return ``[rows, 1]`` actions. Labels are compared first, so that few scores need a mask."""
    scores = scores.float()
    kinds = allowed.shape[1] - MOVES
    between_words = scores[:, MOVES:].unflatten(1, (-1, kinds))
    best = torch.cat([scores[:, :MOVES], between_words.amax(1)], 1)
    choice = best.masked_fill_(~allowed, -torch.inf).argmax(1, keepdim=True)
    kind = (choice - MOVES).clamp_(min=0)[:, None].expand(-1, between_words.shape[1], 1)
    return choice + kinds * between_words.gather(2, kind).argmax(1) * (choice >= MOVES)
