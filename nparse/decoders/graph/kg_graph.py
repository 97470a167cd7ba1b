"""The BiLSTM graph parser (Kiperwasser and Goldberg 2016).

https://arxiv.org/abs/1603.04351
"""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.graph.base import Algorithm, GraphDecoder, GraphScores
from nparse.decoders.marked_labels import MarkedLabels
from nparse.decoders.tree import TreeSettings
from nparse.nn.devices import scale_for
from nparse.nn.layers import ACTIVATIONS, Activation, Linear, pick
from nparse.nn.losses import hinge, tree_hinge, wrong_head_costs
from nparse.settings import Size

_BLOCK = 1 << 20


class PairMLP(nn.Module):
    """One hidden layer on ``[head; dependent]``, whose two halves are computed once a word."""

    def __init__(self, inputs: int, size: int, outputs: int, activation: Activation = "tanh") -> None:
        super().__init__()
        self.hidden = Linear(inputs, 2 * size)
        self.output = nn.Linear(size, outputs)
        self.activation = ACTIVATIONS[activation]

    def forward(self, vectors: Tensor, heads: Tensor) -> Tensor:
        """Return ``[batch, n + 1, outputs]`` for the arcs from these heads."""
        return self.chosen(self.hidden(vectors), heads)

    def chosen(self, halves: Tensor, heads: Tensor) -> Tensor:
        as_dependent, as_head = halves.chunk(2, 2)
        return self.output(self.activation(as_dependent + pick(as_head, heads)))

    def all_pairs(self, halves: Tensor) -> Tensor:
        """Return ``[batch, dependent, head]`` first outputs, in blocks to bound the memory."""
        as_dependent, as_head = halves.chunk(2, 2)
        blocks = as_dependent.split(max(1, scale_for(halves.device, _BLOCK) // as_head.numel()), 1)
        return torch.cat(
            [self.output(self.activation(b[:, :, None] + as_head[:, None]))[..., 0] for b in blocks], 1
        )


class KGGraphDecoder(GraphDecoder, name="kg_graph"):
    """MLP scores for arcs and for labels, trained by hinge losses with cost-augmented decoding."""

    learns_partial_trees = True

    @dataclass(frozen=True)
    class Settings(TreeSettings):
        """
        Attributes:
            size: of the hidden layer of each MLP.
            algorithm: the search: ``cle``, ``eisner``, or ``auto``, which chooses for each sentence.
        """

        size: Size = 100
        algorithm: Algorithm = "eisner"

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings.algorithm)
        self.projective = settings.algorithm == "eisner"
        self.arcs = PairMLP(input_size, settings.size, 1)
        self.labels = PairMLP(input_size, settings.size, len(vocabulary.labels))
        self.marked = MarkedLabels(vocabulary.labels)

    def score(self, vectors: Tensor, batch: Batch) -> GraphScores:
        arcs = self.arcs.all_pairs(self.arcs.hidden(vectors))
        return GraphScores(arcs, lambda heads: self.marked(self.labels(vectors, heads)))

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        gold, halves = batch.gold, self.arcs.hidden(vectors)
        with torch.no_grad():  # Only 2n of the n^2 scores reach the loss, so only they are given gradients.
            arcs = self.arcs.all_pairs(halves)
            rival = self.trees_of(arcs + wrong_head_costs(gold.heads), batch).best()
            heads = self.trees_of(arcs, batch).completed(gold.heads)
        arc_loss = tree_hinge(
            lambda chosen: self.arcs.chosen(halves, chosen)[..., 0], rival, heads, batch.mask
        )
        return arc_loss + hinge(self.marked(self.labels(vectors, heads)), gold.labels, batch.mask)
