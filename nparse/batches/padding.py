"""Rows of unequal length as one tensor, and back."""

from collections.abc import Mapping, Sequence
from itertools import chain
from operator import attrgetter

import numpy as np
import torch
from torch import Tensor

from nparse.sentences.sentence import Sentence


def padded(rows: Sequence[Sequence[int]]) -> np.ndarray:
    lengths = np.array(list(map(len, rows)))
    grid = np.zeros((len(rows), max(lengths.max(), 1)), dtype=np.int64)
    grid[np.arange(grid.shape[1]) < lengths[:, None]] = list(chain.from_iterable(rows))
    return grid


def padded_ids(rows: Sequence[Sequence[int]], device: torch.device | str) -> Tensor:
    return torch.as_tensor(padded(rows), device=device)


def pad_heads(sentences: Sequence[Sentence], device: torch.device | str) -> tuple[Tensor, Tensor]:
    """Return the ``[batch, n + 1]`` heads and ``[batch]`` lengths that ``nparse.trees`` takes."""
    heads = padded_ids([[0, *(word.head or 0 for word in sentence.words)] for sentence in sentences], device)
    return heads, torch.tensor([len(sentence) for sentence in sentences], device=device)


def column_ids(sentence: Sentence, column: str, ids: Mapping[str, int], unknown: int = -1) -> list[int]:
    """Return 0 for ROOT, and then the id of each word's value in a column."""
    return [0, *(ids.get(value, unknown) for value in map(attrgetter(column), sentence.words))]


def pad_column(
    sentences: Sequence[Sentence],
    column: str,
    ids: Mapping[str, int],
    device: torch.device,
    unknown: int = -1,
) -> Tensor:
    """Return the ``[batch, n + 1]`` ids of a column."""
    return padded_ids([column_ids(sentence, column, ids, unknown) for sentence in sentences], device)


def names_of(ids: Tensor | np.ndarray, names: Sequence[str]) -> list[str]:
    """Return the name of each of ``[words]`` ids."""
    return list(map(names.__getitem__, ids.tolist()))
