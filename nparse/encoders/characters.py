"""One vector for each distinct word, from its characters."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.batches.vocabulary import PADDING
from nparse.nn.bilstm import BiLSTM
from nparse.nn.layers import Linear, distinct, parses_in_float32, pick

_MANY_FORMS = 100


class CharacterLSTM(nn.Module):
    """The two final states of a BiLSTM (Ling et al. 2015)."""

    def __init__(self, inputs: int, size: int, layers: int, tied: bool) -> None:
        super().__init__()
        self.lstm = BiLSTM(inputs, size // 2, layers, tied=tied)

    def forward(self, characters: Tensor, spellings: Tensor) -> Tensor:
        """Map ``[forms, characters, inputs]`` and their ids to ``[forms, size]``."""
        lengths = (spellings != PADDING).sum(1)
        ahead, back = self.lstm(characters, lengths, spellings).chunk(2, 2)
        return torch.cat([pick(ahead, lengths[:, None] - 1)[:, 0], back[:, 0]], 1)


class CharacterCNN(nn.Module):
    """The maximum of each filter over windows of characters (dos Santos and Zadrozny 2014)."""

    WINDOW = 4

    def __init__(self, inputs: int, size: int) -> None:
        super().__init__()
        self.filters = Linear(self.WINDOW * inputs, size)

    def forward(self, characters: Tensor, spellings: Tensor) -> Tensor:
        """Map ``[forms, characters, inputs]`` and their ids to ``[forms, size]``."""
        if len(spellings) > _MANY_FORMS and parses_in_float32(self.filters, characters):
            responses = self._looked_up(characters, spellings)
        else:
            count = characters.shape[1] - self.WINDOW + 1
            windows = torch.cat([characters[:, shift : shift + count] for shift in range(self.WINDOW)], 2)
            responses = self.filters(windows)
        past_end = spellings[:, self.WINDOW - 1 :] == PADDING
        past_end[:, 0] = False  # A word shorter than the window still has one.
        responses += torch.where(past_end, -torch.inf, 0)[:, :, None]  # Far quicker than masked_fill.
        return functional.tanh(responses.max(1).values if self.training else responses.amax(1))

    def _looked_up(self, characters: Tensor, spellings: Tensor) -> Tensor:
        """Return ``[forms, windows, size]`` as sums over a table of each character in each place."""
        one_of_each, numbers = distinct(spellings)
        weights = self.filters.weight.unflatten(1, (self.WINDOW, -1)).permute(1, 2, 0)
        table = characters.flatten(0, 1)[one_of_each] @ weights
        table[0] += self.filters.bias
        rows = numbers.unfold(1, self.WINDOW, 1) + torch.arange(self.WINDOW, device="cpu") * len(one_of_each)
        sums = functional.embedding_bag(rows.flatten(0, 1), table.flatten(0, 1), mode="sum")
        return sums.unflatten(0, rows.shape[:2])
