"""What all transition-based parsers share: a system, a scorer of its actions, and a search."""

from abc import abstractmethod

import torch
from torch import Tensor

from nparse.batches.batch import Batch
from nparse.decoders.base import Decoder, Trees
from nparse.nn.losses import at
from nparse.transitions import Scorer, System, beam_search, greedy_search


class TransitionDecoder(Decoder):
    """A subclass supplies ``scorer`` and ``loss``."""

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
