"""One vector for each distinct word, from its characters."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.batches.vocabulary import PADDING
from nparse.nn.bilstm import BiLSTM
from nparse.nn.layers import Linear, pick


class CharacterLSTM(nn.Module):
    """The two final states of a BiLSTM (Ling et al. 2015)."""

    def __init__(self, inputs: int, size: int, layers: int, tied: bool) -> None:
        super().__init__()
        self.lstm = BiLSTM(inputs, size // 2, layers, tied=tied)

    def forward(self, characters: Tensor, spellings: Tensor) -> Tensor:
        """Map ``[forms, characters, inputs]`` and their ids to ``[forms, size]``."""
        lengths = (spellings != PADDING).sum(1)
        ahead, back = self.lstm(characters, lengths).chunk(2, 2)
        return torch.cat([pick(ahead, lengths[:, None] - 1)[:, 0], back[:, 0]], 1)


class CharacterCNN(nn.Module):
    """The maximum of each filter over windows of characters (dos Santos and Zadrozny 2014)."""

    WINDOW = 4

    def __init__(self, inputs: int, size: int) -> None:
        super().__init__()
        self.filters = Linear(self.WINDOW * inputs, size)

    def forward(self, characters: Tensor, spellings: Tensor) -> Tensor:
        """Map ``[forms, characters, inputs]`` and their ids to ``[forms, size]``."""
        responses = self.responses(characters, spellings)
        past_end = spellings[:, self.WINDOW - 1 :] == PADDING
        past_end[:, 0] = False  # A word shorter than the window still has one.
        responses += torch.where(past_end, -torch.inf, 0)[:, :, None]  # Far quicker than masked_fill.
        return functional.tanh(responses.max(1).values if self.training else responses.amax(1))

    def responses(self, characters: Tensor, spellings: Tensor) -> Tensor:
        """Return ``[forms, windows, size]``: each filter on each window."""
        count = characters.shape[1] - self.WINDOW + 1
        return self.filters(torch.cat([characters[:, at : at + count] for at in range(self.WINDOW)], 2))
