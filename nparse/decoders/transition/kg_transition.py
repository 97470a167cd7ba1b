"""The BiLSTM transition parser (Kiperwasser and Goldberg 2016).

https://arxiv.org/abs/1603.04351
"""

from dataclasses import dataclass
from typing import Literal

import torch
from torch import Tensor, nn

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.marked_labels import MarkedLabels
from nparse.decoders.transition.features import FeatureDecoder, FeatureLayer, Template
from nparse.decoders.tree import TreeSettings
from nparse.nn.losses import at
from nparse.settings import Fraction, Size
from nparse.transitions import ArcHybrid, HybridOracle, State, System
from nparse.transitions.actions import LEFT, MOVES, RIGHT, SWAP, split_actions


class BasicTemplate(Template):
    """s0, s1, s2 and b0."""

    word_features = 4

    def __init__(self, system: System, batch: Batch) -> None:
        count, size = batch.mask.shape
        super().__init__(torch.arange(size + 1, device=batch.mask.device)[:, None].repeat(count, 1, 2))
        self.system = system

    def read(self, state: State) -> Tensor:
        return state.window(3, 1) + self.first_rows

    def advance(self, state: State, actions: Tensor) -> None:
        """Nothing of the history counts."""


class LookaheadTemplate(BasicTemplate):
    """Also b1. With SWAP a word comes back, and by the four alone it would look as it did before."""

    word_features = 5

    def read(self, state: State) -> Tensor:
        return state.window(3, 2) + self.first_rows


class ExtendedTemplate(BasicTemplate):
    """Also the leftmost and the rightmost descendant, so far, of each of the four."""

    word_features = 12

    def read(self, state: State) -> Tensor:
        words = state.window(3, 1)
        return torch.cat([words, self.recall(words).flatten(1)], 1) + self.first_rows

    def advance(self, state: State, actions: Tensor) -> None:
        move, _ = split_actions(actions)
        s0, s1, b0 = state.window(2, 1).split(1, 1)
        head = b0.where(move == LEFT, s1)
        of_child, of_head = self.recall(torch.cat([s0, head], 1)).unbind(1)
        self.note(head, of_child.where(torch.cat([move == LEFT, move == RIGHT], 1), of_head))


class KGTransitionDecoder(FeatureDecoder, name="kg_transition"):
    """Arc-hybrid with one MLP for moves and one for labelled actions, whose scores add up.

    Trained against the dynamic oracle, on states that its own mistakes lead to.
    """

    static_oracle = False
    moves: Tensor

    @dataclass(frozen=True)
    class Settings(TreeSettings):
        """
        Attributes:
            size: of the hidden layers.
            extended: also read each word's outermost descendants.
            swap: add SWAP, for crossing arcs (de Lhoneux et al. 2017).
            lookahead: read a second word of the buffer.
            loss: ``hinge`` or ``softmax``; ``auto`` is ``softmax`` with ``swap`` or ``pseudo_projective``.
            exploration: the chance of following a wrong action that nearly won.
            beam: the width of the search; 1 is greedy.
        """

        size: Size = 100
        extended: bool | None = None
        swap: bool = False
        lookahead: bool = False
        loss: Literal["auto", "hinge", "softmax"] = "auto"
        exploration: Fraction = 0.1
        beam: Size = 1

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(ArcHybrid(len(vocabulary.labels), swap=settings.swap), settings.beam)
        self.settings = settings
        # Released checkpoints with SWAP have the extended template and do not say so.
        is_extended = settings.swap if settings.extended is None else settings.extended
        # The hinge moves two actions a step, which is too slow for swaps and for the many marked labels.
        crosses = settings.swap or settings.pseudo_projective
        self.is_hinge = not crosses if settings.loss == "auto" else settings.loss == "hinge"
        plain = LookaheadTemplate if settings.swap and settings.lookahead else BasicTemplate
        self.template_type = ExtendedTemplate if is_extended else plain
        self.first = FeatureLayer(self.template_type, input_size, 2 * settings.size)
        self.move_output = nn.Linear(settings.size, MOVES)
        self.action_output = nn.Linear(settings.size, self.system.actions)
        moves, labels = split_actions(torch.arange(self.system.actions))
        self.register_buffer("moves", moves, persistent=False)
        pairs = zip(moves.tolist(), labels.clamp(min=0).tolist(), strict=True)
        self.marked = MarkedLabels([f"{move} {vocabulary.labels[label]}" for move, label in pairs])

    def template(self, batch: Batch) -> Template:
        return self.template_type(self.system, batch)

    def finish(self, hidden: Tensor) -> Tensor:
        for_moves, for_actions = hidden.tanh().chunk(2, 1)
        of_actions = self.marked(self.action_output(for_actions))
        return of_actions + self.move_output(for_moves).index_select(1, self.moves)

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        with torch.no_grad():
            features, correct, legal, good, bad, margins = self._explore(vectors, batch)
        if margins.isnan().any():
            raise ValueError("The action scores contain NaN.")
        live = margins < (1 if self.is_hinge else torch.inf)
        scores = self.finish(self.first(vectors, features[live])).float()
        if self.is_hinge:
            losses = (1 - at(scores, good[live]) + at(scores, bad[live])).relu()
        else:
            of_legal, of_correct = (scores.where(each[live], -torch.inf) for each in (legal, correct))
            losses = of_legal.logsumexp(1) - of_correct.logsumexp(1)
        return losses.sum() / batch.mask.sum()

    def _explore(self, vectors: Tensor, batch: Batch) -> list[Tensor]:
        """Return each step's features, correct and legal actions, best good and bad one, and margin."""
        system = ArcHybrid(self.system.labels, swap=self.system.swap, single_root=False)
        gold = system.gold_tree(batch.lengths, batch.gold.heads, batch.gold.labels)
        oracle, scorer = HybridOracle(system, gold), self.scorer(vectors, batch)
        state = system.start_in_training(batch.lengths, vectors.shape[1])
        labels = split_actions(torch.arange(system.actions, device=vectors.device))[1]
        steps: list[tuple[Tensor, ...]] = []
        while not system.is_over(state, len(steps)):
            legal, costs, scores = system.legal(state), oracle.costs(state), scorer.scores(state).float()
            cheapest = (costs == costs.amin(1, keepdim=True)).index_select(1, self.moves) & legal
            # The root label is tied to arcs from ROOT; where that rules out the gold label, any will do.
            label = gold.labels.gather(1, state.stack())
            any_label = (self.moves < LEFT) | (labels == 0) | (label == 0)
            correct = cheapest & (any_label | (labels == label))
            good_score, good = scores.where(correct, -torch.inf).max(1)
            bad_score, bad = scores.where(legal & ~correct, -torch.inf).max(1)
            margin = good_score - bad_score
            steps.append((scorer.features, correct, legal, good, bad, margin))
            explore = (margin <= 0) | ((margin <= 1) & (torch.rand_like(margin) < self.settings.exploration))
            actions = bad.where(explore & (bad != SWAP), good)[:, None]
            oracle.advance(state, self.moves[actions])
            scorer.advance(state, actions)
            state = system.apply(state, actions)
        return [torch.cat(column) for column in zip(*steps, strict=True)]
