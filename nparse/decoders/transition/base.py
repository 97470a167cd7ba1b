"""What all transition-based parsers share: a system, a scorer of its actions, and a search."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence

import torch
from torch import Tensor

from nparse.batches.batch import Batch, Targets
from nparse.batches.padding import pad_heads, padded_ids
from nparse.decoders.tree import TreeDecoder, Trees
from nparse.nn.losses import at
from nparse.sentences.sentence import Sentence
from nparse.transitions import Scorer, State, System, beam_search, greedy_search
from nparse.transitions.actions import IDLE


class TransitionDecoder(TreeDecoder):
    """A subclass supplies ``scorer`` and ``loss``.

    Attributes:
        static_oracle: its loss reads the oracle's run, which is found once, before training.
    """

    static_oracle = True

    def __init__(self, system: System, beam: int) -> None:
        super().__init__()
        self.system, self.beam = system, beam
        self.projective = not system.swap

    @property
    def locally_normalized(self) -> bool:
        """Whether a path's score adds log-probabilities of actions, rather than raw scores."""
        return True

    @abstractmethod
    def scorer(self, vectors: Tensor, batch: Batch) -> Scorer: ...

    def gold_targets(self, sentences: Sequence[Sentence]) -> Sequence[Targets]:
        targets = super().gold_targets(sentences)
        if not self.static_oracle:
            return targets
        heads, lengths = pad_heads(sentences, "cpu")
        runs = self.system.gold_actions(
            lengths, heads, padded_ids([each["labels"] for each in targets], "cpu")
        )
        return [
            {**each, "actions": [action for action in run if action != IDLE]}
            for each, run in zip(targets, runs.tolist(), strict=True)
        ]

    def gold_run(self, batch: Batch) -> Iterator[tuple[State, Tensor]]:
        """Yield each state of the oracle's run, with its ``[batch, 1]`` action."""
        return self.system.replay(batch.lengths, batch.mask.shape[1], batch.gold.actions)

    def decode(self, vectors: Tensor, batch: Batch) -> Trees:
        scorer, state = self.scorer(vectors, batch), self.system.start(batch.lengths, vectors.shape[1])
        if self.beam == 1:
            return Trees(*greedy_search(self.system, scorer, state).trees())
        return Trees(
            *beam_search(self.system, scorer, state, self.beam, normalized=self.locally_normalized).trees()
        )


def action_loss(scores: Tensor, legal: Tensor, actions: Tensor, batch: Batch, anchor: float = 0) -> Tensor:
    """Cross-entropy of ``[steps]`` actions among the ``[steps, actions]`` legal ones, for each word.

    ``anchor`` weighs the squared log-partition, which draws raw scores towards log-probabilities.
    """
    scores = scores.float()
    partitions = scores.masked_fill(~legal, -torch.inf).logsumexp(1)
    return (partitions - at(scores, actions) + anchor * partitions.square()).sum() / batch.mask.sum()
