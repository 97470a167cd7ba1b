"""The network that marks, at each character, whether a word, a token or a sentence ends there."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.batches.vocabulary import RESERVED, UNKNOWN
from nparse.nn.embedding import EmbeddingTable
from nparse.nn.layers import Dropout
from nparse.nn.lstm import BiLSTM
from nparse.settings import Rate, Size

INSIDE, WORD_END, TOKEN_END, CONTRACTION_END = range(4)
"""WORD_END cuts a token (``stampa|me|lo``); a contraction's words are spelt otherwise (``della``)."""

_CATEGORIES = "Lu Ll Lo Lm Mn Mc Nd No Pc Pd Ps Pe Po Sc Sk Sm So Zs".split()  # noqa: SIM905
_PLAIN_MARKS = str.maketrans("\u2018\u2019\u02bc\u201c\u201d\u201e\u00ab\u00bb", '\'\'\'"""""')
_BUCKETS = 16381
_LONGEST_GRAM = 5


def seen_as(character: str) -> str:
    """Case is read from the category, and all kinds of quotation mark are alike."""
    return character.translate(_PLAIN_MARKS).lower()[0]


def _category(character: str) -> int:
    category = unicodedata.category(character.translate(_PLAIN_MARKS))
    return [*_CATEGORIES, category].index(category)


@dataclass(frozen=True)
class BoundarySettings:
    embedding_size: Size = 48
    size: Size = 64
    layers: Size = 2
    dropout: Rate = 0.2


class BoundaryNetwork(nn.Module):
    """A BiLSTM over characters, their Unicode categories, and hashed n-grams that end at each.

    Args:
        characters: those known, in the order of their ids, with their counts.
    """

    def __init__(self, settings: BoundarySettings, characters: dict[str, int]) -> None:
        super().__init__()
        size = settings.embedding_size
        self.characters = EmbeddingTable(characters.values(), size, 0.5, rarity=4)
        self.categories = EmbeddingTable([1] * (len(_CATEGORIES) + 1), size, 0.5)
        self.grams = EmbeddingTable([1] * _BUCKETS, size, 0)
        self.dropout = Dropout(settings.dropout)
        self.lstm = BiLSTM(size, settings.size, settings.layers, dropout=settings.dropout, residual=True)
        self.output = nn.Linear(2 * settings.size, 5)
        self._ids = {character: index for index, character in enumerate(characters, RESERVED)}

    def _codes(self, texts: Sequence[str]) -> np.ndarray:
        """Return ``[batch, characters]``: 32 times each character's id, plus that of its category."""
        points, inverse = np.unique(
            np.frombuffer("".join(texts).encode("utf-32-le"), np.uint32), return_inverse=True
        )
        codes = [
            self._ids.get(seen_as(each), UNKNOWN) * 32 + _category(each) for each in map(chr, points.tolist())
        ]
        lengths = np.array(list(map(len, texts)))
        grid = np.zeros((len(texts), lengths.max()), dtype=np.int64)
        grid[np.arange(grid.shape[1]) < lengths[:, None]] = np.array(codes)[inverse]
        return grid

    def forward(self, texts: Sequence[str]) -> tuple[Tensor, Tensor]:
        """Return ``[batch, characters, 4]`` scores of marks, and ``[batch, characters]`` of stops."""
        device = self.output.weight.device
        grid = self._codes(texts)
        codes = torch.as_tensor(np.pad(grid, ((0, 0), (0, -grid.shape[1] % 16))), device=device)
        hashes = ids = self.characters.dropped(codes // 32)
        vectors = self.characters(ids) + self.categories(codes % 32)
        for _ in range(_LONGEST_GRAM - 1):
            hashes = (functional.pad(hashes, (1, -1)) * 1009 + ids + 1) * 31 % _BUCKETS
            kept = self.dropout(self.dropout(torch.ones_like(vectors[:, :, :1])))
            vectors = vectors + self.grams(hashes) * kept
        lengths = torch.tensor(list(map(len, texts)), device=device)
        scores = self.output(self.dropout(self.lstm(self.dropout(vectors), lengths)))[
            :, : grid.shape[1]
        ].float()
        return scores[:, :, :4], scores[:, :, 4]
