"""The parser of Dyer, Ballesteros, Ling, Matthews and Smith (2015), with the weights of a trained one."""

import torch
from torch import Tensor

from nparse.decoders.transition.stack_lstm import StackLSTM, StackLSTMDecoder
from nparse.transitions.actions import LEFT, SHIFT, SWAP, split_actions


class Stack:
    """A stack whose LSTM has read it from the bottom to the top: the paper's section 2.2."""

    def __init__(self, weights: StackLSTM) -> None:
        self.lstms = weights.lstms
        self.items: list[tuple[int, Tensor]] = []
        self.memories = [[(torch.zeros(weights.size), torch.zeros(weights.size)) for _ in self.lstms]]
        self.push(-1, weights.guard)  # So that an empty stack has a summary too.

    def push(self, name: int, x: Tensor) -> None:
        """One step of each layer, from the memory that is now on top."""
        self.items.append((name, x))
        memory = []
        for lstm, (h, c) in zip(self.lstms, self.memories[-1], strict=True):
            i, f, g, o = (lstm.input_weight @ x + lstm.state_weight @ h + lstm.bias).chunk(4)
            c = f.sigmoid() * c + i.sigmoid() * g.tanh()
            x = h = o.sigmoid() * c.tanh()
            memory.append((h, c))
        self.memories.append(memory)

    def pop(self) -> tuple[int, Tensor]:
        """Nothing is computed: the memory below is on top again."""
        self.memories.pop()
        return self.items.pop()

    def summary(self) -> Tensor:
        h, _ = self.memories[-1][-1]
        return h


class Configuration:
    """The stack S, the buffer B and the actions A of one sentence, whose ``[n + 1, size]`` vectors are x."""

    def __init__(self, decoder: StackLSTMDecoder, x: Tensor) -> None:
        self.decoder, self.heads = decoder, [0] * len(x)
        self.S, self.B, self.A = Stack(decoder.stack), Stack(decoder.buffer), Stack(decoder.history)
        self.S.push(0, x[0])
        for word in reversed(range(1, len(x))):
            self.B.push(word, x[word])

    def scores(self) -> Tensor:
        """Return the score of each action: section 3.1."""
        p = self.decoder.hidden(torch.cat([self.S.summary(), self.B.summary(), self.A.summary()])).relu()
        return self.decoder.output(p)

    def apply(self, action: int) -> None:
        """The moves are arc-standard's, from section 3.2, and Nivre's (2009) SWAP."""
        move, _ = split_actions(torch.tensor(action))
        self.A.push(action, self.decoder.actions.weight[action])
        if move == SHIFT:
            self.S.push(*self.B.pop())
            return
        top, below = self.S.pop(), self.S.pop()
        if move == SWAP:
            self.B.push(*below)
            self.S.push(*top)
            return
        (head, h), (dependent, d) = (top, below) if move == LEFT else (below, top)
        self.heads[dependent] = head
        # The head goes back as the whole subtree: c = tanh(U [h; d; r] + e), from section 3.4.
        r = self.decoder.relations.weight[action]
        self.S.push(head, self.decoder.composition(torch.cat([h, d, r])).tanh())
