"""Sentences as padded tensors."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import chain
from operator import attrgetter
from typing import NamedTuple, TypeVar

import numpy as np
import torch
from torch import Tensor

from nparse.data.sentence import Sentence
from nparse.data.vocabulary import (
    END,
    FALLBACK_LABEL,
    MAX_CHARACTERS,
    PADDING,
    ROOT_LABEL,
    START,
    Vocabulary,
    composed,
)

Key = TypeVar("Key", bound=Hashable)


class Gold(NamedTuple):
    """What a loss aims at: ``[batch, n + 1]`` ids, 0 at ROOT and in padding."""

    heads: Tensor
    labels: Tensor
    upos: Tensor


class Batch(NamedTuple):
    """Position 0 of every sentence is ROOT. Distinct forms and tag sets are stored once.

    Attributes:
        lengths: ``[batch]`` words in each sentence, ROOT not counted.
        mask: ``[batch, n + 1]``, true at words, false at ROOT and in padding.
        forms: ``[batch, n + 1]`` rows of ``word_ids``, ``vector_ids`` and ``spellings``.
        word_ids, vector_ids: ``[forms]`` ids in the learnt and the pretrained table.
        spellings: ``[forms, characters]`` character ids.
        tag_sets: ``[batch, n + 1]`` rows of ``main_tags`` and ``extra_tags``.
        main_tags, extra_tags: ``[sets, tags]`` ids from the required column and from the optional ones.
        targets: None unless the batch is for training.
    """

    lengths: Tensor
    mask: Tensor
    forms: Tensor
    word_ids: Tensor
    vector_ids: Tensor
    spellings: Tensor
    tag_sets: Tensor
    main_tags: Tensor
    extra_tags: Tensor
    targets: Gold | None = None

    @property
    def gold(self) -> Gold:
        if self.targets is None:
            raise RuntimeError("Gold trees exist only in training batches.")
        return self.targets


def make_batch(
    sentences: Sequence[Sentence], vocabulary: Vocabulary, device: torch.device, *, gold: bool = False
) -> Batch:
    """Encode sentences of one word or more. Their trees are read only if ``gold`` is true."""
    lengths = np.array([len(sentence) for sentence in sentences])
    positions = np.arange(lengths.max() + 1)
    mask = (positions > 0) & (positions <= lengths[:, None])
    words = [word for sentence in sentences for word in sentence.words]

    def tensor(values: Sequence[int] | np.ndarray) -> Tensor:
        return torch.as_tensor(values, device=device)

    def by_position(values: Sequence[int], root: int = 0) -> Tensor:
        grid = np.zeros(mask.shape, dtype=np.int64)
        grid[mask], grid[:, 0] = values, root
        return tensor(grid)

    distinct, form_rows = _distinct(word.form for word in words)
    forms = [composed(form) for form in distinct]
    columns = vocabulary.tag_columns
    tag_sets, tag_rows = _distinct(map(attrgetter("upos", "upos", *columns), words))
    tags = [list(map(vocabulary.tag_ids, columns, values[2:])) for values in tag_sets]
    targets = None
    if gold:
        labels, fallback = vocabulary.label_ids, vocabulary.label_ids.get(FALLBACK_LABEL, 1)
        targets = Gold(
            by_position([word.head or 0 for word in words]),
            by_position([labels.get(word.deprel, fallback) if word.head else ROOT_LABEL for word in words]),
            by_position([vocabulary.upos_ids.get(word.upos, 0) for word in words]),
        )
    return Batch(
        tensor(lengths),
        tensor(mask),
        by_position(form_rows, root=1),
        tensor([PADDING, START, *map(vocabulary.word_id, forms)]),
        tensor([0, 0, *map(vocabulary.vector_id, forms)]),
        tensor(padded([[END], [START, END], *map(vocabulary.spelling, forms)], MAX_CHARACTERS + 2)),
        by_position(tag_rows, root=1),
        tensor(padded([[], [START], *(list(chain(*ids[:1])) for ids in tags)])),
        tensor(padded([[], [], *(list(chain(*ids[1:])) for ids in tags)])),
        targets,
    )


def pad_heads(sentences: Sequence[Sentence], device: torch.device) -> tuple[Tensor, Tensor]:
    """Return the ``[batch, n + 1]`` heads and ``[batch]`` lengths that ``nparse.trees`` takes."""
    heads = padded([[0, *(word.head or 0 for word in sentence.words)] for sentence in sentences])
    return torch.as_tensor(heads, device=device), torch.tensor([len(s) for s in sentences], device=device)


def _distinct(values: Iterable[Key]) -> tuple[list[Key], list[int]]:
    """Return the distinct values and the row of each value; rows 0 and 1 are left for padding and ROOT."""
    rows: dict[Key, int] = {}
    indices = [rows.setdefault(value, len(rows) + 2) for value in values]
    return list(rows), indices


def padded(rows: Sequence[Sequence[int]], width: int = 0) -> np.ndarray:
    lengths = np.array([len(row) for row in rows])
    grid = np.zeros((len(rows), width or max(lengths.max(), 1)), dtype=np.int64)
    grid[np.arange(grid.shape[1]) < lengths[:, None]] = list(chain.from_iterable(rows))
    return grid
