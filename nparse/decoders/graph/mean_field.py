"""Second-order parsing by mean-field inference (Wang and Tu 2020).

https://arxiv.org/abs/2010.05003
"""

from collections.abc import Iterator
from dataclasses import dataclass

import torch
from torch import Tensor, nn

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.graph.base import GraphScores
from nparse.decoders.graph.biaffine import BiaffineDecoder
from nparse.nn.devices import scale_for
from nparse.nn.layers import Linear, SharedDropout
from nparse.settings import Size
from nparse.trees.scores import possible_arcs

_BLOCK = 1 << 23
"""The most sibling scores in memory at once."""


class MeanFieldDecoder(BiaffineDecoder, name="mean_field"):
    """Each arc's biaffine score gains what its likely siblings, parent and children say of it.

    A triple of words scores the sum of the product of three vectors, one for each of their roles.
    """

    @dataclass(frozen=True)
    class Settings(BiaffineDecoder.Settings):
        """
        Attributes:
            triple_size: of the MLPs that score pairs of arcs.
            iterations: of mean-field inference.
        """

        triple_size: Size = 64
        iterations: Size = 3

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings, input_size, vocabulary)
        self.iterations = settings.iterations
        self.roles = Linear(input_size, 6 * settings.triple_size)
        self.role_dropout = SharedDropout(settings.dropout / 2)
        self.scales = nn.Parameter(torch.zeros(2, settings.triple_size))

    def score_in_context(self, vectors: Tensor, batch: Batch) -> GraphScores:
        arcs, labels = super().score_in_context(vectors, batch)
        head, left, right, top, middle, bottom = self.role_dropout(self.roles(vectors).tanh()).chunk(6, 2)
        possible = possible_arcs(batch.lengths, vectors.shape[1])
        siblings, grandparents = (head * self.scales[0], left, right), (top * self.scales[1], middle, bottom)
        scores = mean_field(arcs, possible, siblings, grandparents, self.iterations)
        return GraphScores(scores, labels)


Roles = tuple[Tensor, Tensor, Tensor]
"""``[batch, n + 1, size]`` each."""


def mean_field(
    arcs: Tensor, possible: Tensor, siblings: Roles, grandparents: Roles, iterations: int
) -> Tensor:
    """Return the ``[batch, dependent, head]`` scores after some rounds of messages.

    Args:
        siblings: vectors for the head, its left child and its right child.
        grandparents: for the grandparent, the head and the dependent.
    """
    top, middle, bottom = grandparents
    fits = arcs.numel() * arcs.shape[1] <= scale_for(arcs.device, _BLOCK) or torch.is_grad_enabled()
    kept = list(_sibling_scores(*siblings)) if fits else None
    cycles = middle @ (top * bottom).mT  # A word is not its own grandparent, so this is taken out again.
    cycles = cycles + cycles.mT
    scores = arcs = arcs.float()
    for _ in range(iterations):
        beliefs = scores.masked_fill(~possible, -1e30).softmax(2) * possible
        children = beliefs.mT
        from_siblings, start = [], 0
        for block in kept or _sibling_scores(*siblings):
            block_children = children[:, start : start + block.shape[1]].to(block.dtype)
            from_siblings.append((block * block_children[:, :, None]).sum(3))
            start += block.shape[1]
        from_children = (middle * (children @ bottom)) @ top.mT
        from_parent = bottom @ (middle * (beliefs @ top)).mT
        scores = arcs + torch.cat(from_siblings, 1).mT + from_children + from_parent - children * cycles
    return scores


def _sibling_scores(head: Tensor, left: Tensor, right: Tensor) -> Iterator[Tensor]:
    """Yield ``[batch, some heads, child, other child]``, symmetric in the children and 0 for one child."""
    batch, size, _ = head.shape
    for some in head.to(left.dtype).split(max(1, scale_for(head.device, _BLOCK) // (batch * size * size)), 1):
        ordered = (
            ((some[:, :, None] * left[:, None]).flatten(1, 2) @ right.mT).view(batch, -1, size, size).triu(1)
        )
        yield ordered + ordered.mT
