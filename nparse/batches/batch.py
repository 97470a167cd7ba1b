"""Sentences as padded tensors."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain, count
from operator import attrgetter
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import torch
from torch import Tensor

from nparse.batches.padding import padded
from nparse.batches.transfer import to_device
from nparse.batches.vocabulary import END, PADDING, START, Vocabulary, pack
from nparse.sentences.sentence import Sentence

Key = TypeVar("Key", bound=Hashable)


Targets = Mapping[str, Sequence[int]]
"""What one decoder should learn from one sentence: rows of ids, by name."""


class Gold(SimpleNamespace):
    """What a loss aims at: a tensor for each name in the decoder's targets, padded with 0.

    A parser has ``heads``, ``labels`` and ``upos``, each ``[batch, n + 1]``, with 0 at ROOT.
    """


class Batch(NamedTuple):
    """Position 0 of every sentence is ROOT. Distinct forms and tag sets are stored once.

    Attributes:
        lengths: ``[batch]`` words in each sentence, ROOT not counted.
        mask: ``[batch, n + 1]``, true at words, false at ROOT and in padding.
        word_positions: ``[words]``, where the flattened mask is true.
        forms: ``[batch, n + 1]`` rows of ``word_ids``, ``vector_ids`` and ``spellings``.
        word_ids, vector_ids: ``[forms]`` ids in the learnt and the pretrained table.
        spellings: ``[forms, characters]`` character ids.
        tag_sets: ``[batch, n + 1]`` rows of ``main_tags`` and ``extra_tags``.
        main_tags, extra_tags: ``[sets, tags]`` ids from the required column and from the optional ones.
        treebanks: ``[batch]`` ids.
        texts: each sentence's forms, for an encoder with a vocabulary of its own.
        form_values, tag_values: the distinct forms and tag sets, from row 2 on.
        languages: each sentence's, where it is given.
        found: the columns that decoders have written so far.
        targets: None unless the batch is for training.
    """

    lengths: Tensor
    mask: Tensor
    word_positions: Tensor
    forms: Tensor
    word_ids: Tensor
    vector_ids: Tensor
    spellings: Tensor
    tag_sets: Tensor
    main_tags: Tensor
    extra_tags: Tensor
    treebanks: Tensor
    texts: Sequence[Sequence[str]]
    form_values: Sequence[str]
    tag_values: Sequence[tuple[str, ...]]
    targets: Gold | None = None
    languages: Sequence[str | None] = ()
    found: Mapping[str, Sequence[Any]] = {}

    @property
    def gold(self) -> Gold:
        if self.targets is None:
            raise RuntimeError("Gold trees exist only in training batches.")
        return self.targets

    def with_targets(self, targets: Sequence[Targets]) -> "Batch":
        """Return a training batch, given each sentence's targets."""
        tensors = to_device(
            [padded([each[name] for each in targets]) for name in targets[0]], self.mask.device
        )
        return self._replace(targets=Gold(**dict(zip(targets[0], tensors, strict=True))))

    def select(self, rows: Tensor) -> "Batch":
        """Return some sentences of a batch that has no targets, with the same padding."""
        own: dict[str, Any] = {
            name: getattr(self, name)[rows] for name in ("lengths", "mask", "forms", "tag_sets", "treebanks")
        }
        own |= {name: [getattr(self, name)[row] for row in rows.tolist()] for name in ("texts", "languages")}
        return self._replace(**own, word_positions=own["mask"].flatten().nonzero()[:, 0])

    def by_word(self, values: Tensor) -> Tensor:
        """Map ``[batch, n + 1, ...]`` to ``[words, ...]``, as ``values[mask]`` does, but with no wait."""
        return values.flatten(0, 1).index_select(0, self.word_positions)

    def by_position(self, values: Tensor) -> Tensor:
        """Map ``[words, size]`` to ``[batch, n + 1, size]``, with 0 at ROOT and in padding."""
        rows = values.new_zeros(self.mask.numel(), values.shape[1])
        return rows.index_copy_(0, self.word_positions, values).unflatten(0, self.mask.shape)


def make_batch(sentences: Sequence[Sentence], vocabulary: Vocabulary, device: torch.device) -> Batch:
    """Encode sentences of one word or more. Their trees are never read."""
    texts = [[word.form for word in sentence.words] for sentence in sentences]
    lengths = np.array(list(map(len, texts)))
    positions = np.arange(lengths.max() + 1)
    mask = (positions > 0) & (positions <= lengths[:, None])
    words = [word for sentence in sentences for word in sentence.words]

    def by_position(values: np.ndarray) -> np.ndarray:
        grid = np.zeros(mask.shape, dtype=np.int64)
        grid[mask], grid[:, 0] = values, 1
        return grid

    forms, form_rows = _distinct(chain(*texts))
    packed = [pack(PADDING, 0, END), pack(START, 0, START, END), *map(vocabulary.encode_form, forms)]
    form_ids = np.frombuffer(b"".join(packed), np.int32).reshape(len(packed), -1)
    columns = [map(attrgetter(column), words) for column in vocabulary.tag_columns]
    tag_sets, tag_rows = _distinct(zip(*columns, strict=True) if columns else [()] * len(words))
    main_tags, extra_tags = zip(*map(vocabulary.encode_tags, tag_sets), strict=True)
    arrays = {
        "lengths": lengths,
        "mask": mask,
        "word_positions": np.flatnonzero(mask),
        "forms": by_position(form_rows),
        "word_ids": form_ids[:, 0],
        "vector_ids": form_ids[:, 1],
        "spellings": form_ids[:, 2:],
        "tag_sets": by_position(tag_rows),
        "main_tags": padded([[], [START], *main_tags]),
        "extra_tags": padded([[], [], *extra_tags]),
        "treebanks": np.array([vocabulary.treebank_id(sentence.treebank) for sentence in sentences]),
    }
    tensors: dict[str, Any] = dict(zip(arrays, to_device([*arrays.values()], device), strict=True))
    tensors["mask"] = tensors["mask"].bool()
    languages = [sentence.language for sentence in sentences]
    return Batch(**tensors, texts=texts, form_values=forms, tag_values=tag_sets, languages=languages)


def _distinct(values: Iterable[Key]) -> tuple[list[Key], np.ndarray]:
    """Return the distinct values and the row of each value; rows 0 and 1 are left for padding and ROOT."""
    rows: dict[Key, int] = defaultdict(count(2).__next__)
    distinct_rows = np.fromiter(map(rows.__getitem__, values), np.int64)
    return list(rows), distinct_rows
