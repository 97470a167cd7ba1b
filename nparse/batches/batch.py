"""Sentences as padded tensors."""

from collections.abc import Hashable, Sequence
from itertools import chain, count
from operator import attrgetter
from typing import NamedTuple, TypeVar

import numpy as np
import torch
from torch import Tensor

from nparse.batches.vocabulary import (
    END,
    FALLBACK_LABEL,
    PADDING,
    ROOT_LABEL,
    START,
    Vocabulary,
    pack,
)
from nparse.sentences.sentence import Sentence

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
        texts: each sentence's forms, for an encoder with a vocabulary of its own.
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
    texts: Sequence[Sequence[str]]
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

    texts = [[word.form for word in sentence.words] for sentence in sentences]
    forms, form_rows = _distinct(list(chain(*texts)))
    packed = [
        pack(PADDING, 0, END),
        pack(START, 0, START, END),
        *map(vocabulary.encoded_forms.__getitem__, forms),
    ]
    form_ids = np.frombuffer(b"".join(packed), np.int32).reshape(len(packed), -1).astype(np.int64)
    columns = [map(attrgetter(column), words) for column in vocabulary.tag_columns]
    tag_sets, tag_rows = _distinct(list(zip(*columns, strict=True)) or [()] * len(words))
    main_tags, extra_tags = zip(*map(vocabulary.encoded_tags.__getitem__, tag_sets), strict=True)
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
        tensor(form_ids[:, 0]),
        tensor(form_ids[:, 1]),
        tensor(form_ids[:, 2:]),
        by_position(tag_rows, root=1),
        tensor(padded([[], [START], *main_tags])),
        tensor(padded([[], [], *extra_tags])),
        texts,
        targets,
    )


def pad_heads(sentences: Sequence[Sentence], device: torch.device) -> tuple[Tensor, Tensor]:
    """Return the ``[batch, n + 1]`` heads and ``[batch]`` lengths that ``nparse.trees`` takes."""
    heads = padded([[0, *(word.head or 0 for word in sentence.words)] for sentence in sentences])
    return torch.as_tensor(heads, device=device), torch.tensor([len(s) for s in sentences], device=device)


def _distinct(values: Sequence[Key]) -> tuple[list[Key], list[int]]:
    """Return the distinct values and the row of each value; rows 0 and 1 are left for padding and ROOT."""
    rows = dict(zip(dict.fromkeys(values), count(2)))
    return list(rows), list(map(rows.__getitem__, values))


def padded(rows: Sequence[Sequence[int]]) -> np.ndarray:
    lengths = np.array(list(map(len, rows)))
    grid = np.zeros((len(rows), max(lengths.max(), 1)), dtype=np.int64)
    grid[np.arange(grid.shape[1]) < lengths[:, None]] = list(chain.from_iterable(rows))
    return grid
