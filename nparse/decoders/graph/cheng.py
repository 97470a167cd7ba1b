"""The bidirectional attention parser (Cheng et al. 2016).

https://arxiv.org/abs/1608.02076
"""

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.graph.base import Algorithm, GraphDecoder, GraphScores, label_loss
from nparse.decoders.tree import TreeSettings
from nparse.nn.layers import SharedDropout, dropout_mask, pick, reversal
from nparse.nn.losses import negative_log_likelihood
from nparse.settings import Positive, Rate, Size


def _weights(inputs: int, outputs: int) -> nn.Parameter:
    """Return a ``[2, inputs, outputs]`` matrix for each direction."""
    return nn.Parameter(torch.randn(2, inputs, outputs) * 0.5 / inputs**0.5)


class TwoGRUs(nn.Module):
    """A GRU for each direction, run as one. The reset gate comes before the matrix, then a leaky ReLU."""

    def __init__(self, inputs: int, size: int, dropout: float) -> None:
        super().__init__()
        self.size, self.dropout = size, dropout
        self.input_weight = _weights(inputs, 3 * size)
        self.gate_weight, self.candidate_weight = _weights(size, 2 * size), _weights(size, size)
        self.bias = nn.Parameter(torch.zeros(2, 1, 3 * size))

    def start(self, inputs: Tensor) -> tuple[tuple[Tensor, ...], Tensor, Tensor]:
        """From ``[2, batch, n, inputs]``, return each step's share of the gates, a state and its mask."""
        shares = torch.baddbmm(self.bias, inputs.flatten(1, 2), self.input_weight).unflatten(
            1, inputs.shape[1:3]
        )
        state = shares.new_full((2, inputs.shape[1], self.size), 0.1)
        return shares.unbind(2), state, dropout_mask(state, tuple(state.shape), self.dropout * self.training)

    def step(self, share: Tensor, state: Tensor, mask: Tensor) -> Tensor:
        for_gates, for_candidate = share.split([2 * self.size, self.size], 2)
        seen = state * mask
        reset_gate, update_gate = torch.baddbmm(for_gates, seen, self.gate_weight).sigmoid().chunk(2, 2)
        candidate = functional.leaky_relu(
            torch.baddbmm(for_candidate, reset_gate * seen, self.candidate_weight), 0.1
        )
        return candidate.lerp(state, update_gate)

    def forward(self, vectors: Tensor, reverse: Tensor) -> Tensor:
        """Map ``[batch, n, inputs]`` to ``[batch, n, 2 * size]``."""
        shares, state, mask = self.start(torch.stack([vectors, pick(vectors, reverse)]))
        ahead, back = torch.stack([state := self.step(share, state, mask) for share in shares], 2)
        return torch.cat([ahead, pick(back, reverse)], 2)


class ChengDecoder(GraphDecoder, name="cheng"):
    """Two query GRUs walk the sentence, one each way, and attend over a BiGRU memory to find each head.

    Each is fed the soft head that it found for the word before. Labels come from soft heads too.
    """

    learns_partial_trees = True

    @dataclass(frozen=True)
    class Settings(TreeSettings):
        """
        Attributes:
            size: of the GRUs.
            attention_size: of the hidden layer of attention.
            memory_layers: of the BiGRU that the queries attend over.
            dropout: on the vectors between layers, with one mask for a sentence.
            state_dropout: on the state of the query GRUs.
            initial_deviation: of the first weights; by default torch chooses them.
            algorithm: the search: ``cle``, ``eisner``, or ``auto``, which chooses for each sentence.
        """

        size: Size = 368
        attention_size: Size = 368
        memory_layers: Size = 1
        dropout: Rate = 0.0
        state_dropout: Rate = 0.0
        initial_deviation: Positive | None = None
        algorithm: Algorithm = "cle"

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings.algorithm)
        size, attention = settings.size, settings.attention_size
        widths = [input_size] + [2 * size] * (settings.memory_layers - 1)
        self.memory = nn.ModuleList(TwoGRUs(width, size, settings.state_dropout) for width in widths)
        self.queries = TwoGRUs(input_size, size, settings.state_dropout)
        self.soft_head_weight = _weights(2 * size, 3 * size)
        self.keys = nn.Linear(2 * size, attention, bias=False)
        self.query_weight, self.attention_weight = _weights(size, attention), _weights(attention, 1)
        self.label_output = nn.Linear(6 * size, len(vocabulary.labels))
        self.dropout = SharedDropout(settings.dropout)
        if settings.initial_deviation:
            for name, parameter in self.named_parameters():
                nn.init.normal_(parameter, std=0 if name.endswith("bias") else settings.initial_deviation)

    def attend(self, vectors: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
        """Return ``[2, batch, dependent, head]`` log attentions and ``[batch, n + 1, labels]`` scores."""
        size = vectors.shape[1]
        memory = vectors
        for layer in self.memory:
            memory = self.dropout(layer(memory, reversal(batch.lengths + 1, size)))
        keys = self.keys(memory)
        padding = torch.arange(size, device=vectors.device) > batch.lengths[:, None]
        reverse, words = reversal(batch.lengths, size - 1), vectors[:, 1:]
        shares, query, mask = self.queries.start(torch.stack([words, pick(words, reverse)]))
        soft_head = memory.new_zeros(2, len(memory), memory.shape[2])
        steps = []
        for share in shares:
            query = self.queries.step(torch.baddbmm(share, soft_head, self.soft_head_weight), query, mask)
            hidden = (keys + torch.bmm(query, self.query_weight)[:, :, None]).tanh_()
            scores = torch.bmm(hidden.flatten(1, 2), self.attention_weight).view(2, -1, size)
            attention = scores.float().masked_fill(padding, -torch.inf).log_softmax(2)
            soft_head = torch.bmm(attention.exp().transpose(0, 1), memory).transpose(0, 1)
            steps.append((attention, soft_head, query))

        def in_order(by_step: tuple[Tensor, ...]) -> Tensor:
            ahead, back = torch.stack(by_step, 2)
            return functional.pad(torch.stack([ahead, pick(back, reverse)]), (0, 0, 1, 0))

        attentions, soft_heads, queries = map(in_order, zip(*steps, strict=True))
        return attentions, self.label_output(
            torch.cat([*soft_heads, self.dropout(torch.cat([*queries], 2))], 2)
        )

    def score(self, vectors: Tensor, batch: Batch) -> GraphScores:
        attentions, labels = self.attend(vectors, batch)
        return GraphScores(attentions.sum(0), lambda heads: labels)

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        arcs, labels = self.score(vectors, batch)  # The sum of both directions' log-probabilities.
        return negative_log_likelihood(arcs, batch.gold.heads, batch.mask) + label_loss(labels, batch)
