"""The stack-LSTM parser (Dyer et al. 2015; Ballesteros, Dyer and Smith 2015).

https://arxiv.org/abs/1505.08075
"""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.transition.base import TransitionDecoder, action_loss
from nparse.decoders.transition.vector_table import VectorTable
from nparse.decoders.tree import TreeSettings
from nparse.nn.layers import Dropout, pick, reversal
from nparse.nn.lstm import LSTM
from nparse.settings import Rate, Size
from nparse.transitions import ArcStandard, State
from nparse.transitions.actions import IDLE, LEFT, RIGHT, SHIFT, SWAP, legal_actions, split_actions
from nparse.transitions.state import MARGIN


class StackLSTM(nn.Module):
    """LSTM layers whose memory is one vector, the top state first. A pop returns to an earlier memory."""

    def __init__(self, inputs: int, size: int, layers: int) -> None:
        super().__init__()
        self.size = size
        self.lstms = [LSTM(size if layer else inputs, size) for layer in range(layers)]
        self.layers = nn.ModuleList(self.lstms)
        self.guard = nn.Parameter(torch.zeros(inputs))

    def push(self, inputs: Tensor, memory: Tensor) -> Tensor:
        """Return the ``[rows, 2 * layers * size]`` memory after one more input."""
        before = list(memory.split(self.size, 1))
        after: list[Tensor] = []
        for lstm in self.lstms:
            cell, state = before.pop(), before.pop()
            inputs, cell = lstm.step(inputs, state, cell)
            after = [inputs, cell, *after]
        return torch.cat(after, 1)

    def push_all(self, inputs: Tensor, *, cells: bool = True) -> Tensor:
        """Return the memory, or just the top state, after the guard and each of ``[batch, n, inputs]``."""
        inputs = torch.cat([self.guard.to(inputs.dtype).expand(len(inputs), 1, -1), inputs], 1)
        memory: list[Tensor] = []
        for lstm in self.lstms:
            if cells:
                memory = [*lstm.unrolled(inputs), *memory]
            inputs = memory[0] if cells else lstm(inputs)
        return torch.cat(memory, 2) if cells else inputs


class StackLSTMDecoder(TransitionDecoder, name="stack_lstm"):
    """Stack LSTMs read the stack, the buffer and the past actions. An arc composes two subtrees."""

    @dataclass(frozen=True)
    class Settings(TreeSettings):
        """
        Attributes:
            size: of the LSTMs of the stack and the buffer.
            layers: of each stack LSTM.
            hidden_size: of the layer that joins their states.
            action_size: of the embeddings of actions.
            history_size: of the LSTM of past actions.
            dropout: in the network that scores actions.
            swap: add SWAP, for crossing arcs.
            beam: the width of the search; 1 is greedy.
        """

        size: Size = 100
        layers: Size = 2
        hidden_size: Size = 100
        action_size: Size = 20
        history_size: Size = 100
        dropout: Rate = 0.0
        swap: bool = True
        beam: Size = 1

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(ArcStandard(len(vocabulary.labels), swap=settings.swap), settings.beam)
        self.stack = StackLSTM(input_size, settings.size, settings.layers)
        self.buffer = StackLSTM(input_size, settings.size, settings.layers)
        self.history = StackLSTM(settings.action_size, settings.history_size, settings.layers)
        self.actions = nn.Embedding(self.system.actions, settings.action_size)
        self.relations = nn.Embedding(self.system.actions, settings.action_size)
        self.composition = nn.Linear(2 * input_size + settings.action_size, input_size)
        self.hidden = nn.Linear(2 * settings.size + settings.history_size, settings.hidden_size)
        self.output = nn.Linear(settings.hidden_size, self.system.actions)
        self.dropout = Dropout(settings.dropout)

    def finish(self, tops: Tensor, history: Tensor) -> Tensor:
        """Return ``[rows, actions]`` scores, from the top states of stack, buffer and history."""
        return self.output(self.dropout(self.hidden(self.dropout(torch.cat([tops, history], 1))).relu()))

    def scorer(self, vectors: Tensor, batch: Batch) -> "_Scorer":
        return _Scorer(self, vectors, batch.lengths)

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        stacks, steps = _Stacks(self, vectors, batch.lengths), []
        swaps = (batch.gold.actions == SWAP).any(0).tolist()
        for (state, actions), may_swap in zip(self.gold_run(batch), swaps, strict=True):
            steps.append((stacks.top_rows(state), self.system.allowed(state), actions[:, 0]))
            stacks.follow(state, actions, may_swap)
        rows, allowed, actions = (torch.stack(column, 1) for column in zip(*steps, strict=True))
        # With the actions known beforehand, the history is an ordinary LSTM.
        history = self.history.push_all(self.actions(actions[:, :-1]), cells=False)
        live = actions != IDLE
        scores = self.finish(stacks.tops(rows[live]), history[live])
        return action_loss(scores, legal_actions(allowed[live], self.system.labels), actions[live], batch)


class _Stacks:
    """Stack and buffer as rows of two tables, in the columns where the state keeps their words.

    Attributes:
        item_rows: each item's own vector, composed of its subtree.
        memory_rows: the LSTM's memory once that item was pushed.
    """

    def __init__(self, decoder: StackLSTMDecoder, vectors: Tensor, lengths: Tensor) -> None:
        self.decoder = decoder
        batch, size, _ = vectors.shape
        first_rows = torch.arange(batch, device=vectors.device)[:, None] * size
        positions = torch.arange(-MARGIN, size + MARGIN, device=vectors.device)
        self.items = VectorTable(vectors.flatten(0, 1))
        self.item_rows = first_rows + positions.clamp(0, size - 1)
        # The buffer is fed from its far end, so that b0 is on top.
        self.memories = VectorTable(
            decoder.buffer.push_all(pick(vectors[:, 1:], reversal(lengths, size - 1))).flatten(0, 1)
        )
        self.memory_rows = first_rows + (lengths[:, None] + 1 - positions).clamp(0, size - 1)
        self.memory_rows[:, MARGIN, None] = self.memories.append(decoder.stack.push_all(vectors[:, :1])[:, 1])

    def top_rows(self, state: State) -> Tensor:
        return self.memory_rows.gather(1, torch.cat([state.top, state.front], 1))

    def tops(self, rows: Tensor) -> Tensor:
        return self.memories[rows].view(len(rows), 2, -1)[:, :, : self.decoder.stack.size].flatten(1)

    def follow(self, state: State, actions: Tensor, may_swap: bool) -> None:
        """Every move ends by pushing one item on the stack: b0, s0 again, or a composed one."""
        decoder = self.decoder
        move, _ = split_actions(actions)
        s0, s1, b0 = self.item_rows.gather(1, torch.cat([state.top, state.top - 1, state.front], 1)).split(
            1, 1
        )
        shift, right = move == SHIFT, move == RIGHT
        pair = self.items[torch.cat([s1.where(right, s0), s0.where(right, s1)], 1)]
        relation = decoder.relations(actions[:, 0]).to(pair.dtype)
        composed = self.items.append(decoder.composition(torch.cat([pair, relation], 1)).tanh())
        item = composed.where(move >= LEFT, b0.where(shift, s0))
        if may_swap:
            self._push(decoder.buffer, s1, state.front, (state.front - 1) * (move == SWAP))
        below = state.top - 2 * (~shift).long()
        self._push(decoder.stack, item, below, (below + 1) * (move != IDLE))

    def _push(self, lstm: StackLSTM, item: Tensor, onto: Tensor, column: Tensor) -> None:
        """Rows that push nothing write to column 0, which lies in the margin."""
        memory = lstm.push(self.items[item], self.memories[self.memory_rows.gather(1, onto)])
        self.item_rows = self.item_rows.scatter(1, column, item)
        self.memory_rows = self.memory_rows.scatter(1, column, self.memories.append(memory))


class _Scorer(_Stacks):
    """The two stacks, and the history advanced step by step."""

    def __init__(self, decoder: StackLSTMDecoder, vectors: Tensor, lengths: Tensor) -> None:
        super().__init__(decoder, vectors, lengths)
        self.history = decoder.history.push_all(decoder.actions(lengths.new_zeros(len(lengths), 0)))[:, 0]

    def scores(self, state: State) -> Tensor:
        return self.decoder.finish(
            self.tops(self.top_rows(state)), self.history[:, : self.decoder.history.size]
        )

    def advance(self, state: State, actions: Tensor) -> None:
        self.follow(state, actions, may_swap=self.decoder.system.swap)
        self.history = self.decoder.history.push(self.decoder.actions(actions[:, 0]), self.history)

    def select(self, rows: Tensor) -> None:
        self.item_rows = self.item_rows[rows]
        self.memory_rows = self.memory_rows[rows]
        self.history = self.history[rows]
