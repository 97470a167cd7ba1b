"""Splitting sentences into batches of like length."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import torch

from nparse.errors import NparseError, is_out_of_memory
from nparse.formats.windows import size_in_words, windows_of
from nparse.sentences.sentence import Sentence
from nparse.settings import Size, checked

Item = TypeVar("Item")
BATCH_WORDS = 5000
"""On a CPU."""
ARCS_PER_WORD = 64
"""A batch of ``words`` padded words may hold ``words * ARCS_PER_WORD`` possible arcs."""


class BatchLimits(NamedTuple):
    """
    Attributes:
        words: the most in a batch, padding included.
        window: sentences are sorted by length within so many words.
        cost: a batch takes about as long to set up as so many words do to parse.
    """

    words: int
    window: int
    cost: int

    @classmethod
    def of(cls, device: torch.device, words: int | None = None) -> "BatchLimits":
        """``words`` is the user's ``batch_words``, if any."""
        default, batches, cost = (BATCH_WORDS, 10, 150) if device.type == "cpu" else (50_000, 2, 25_000)
        words = default if words is None else checked(Size, words, "batch_words")
        return cls(words, words * min(words, batches), cost)


def group_by_length(
    lengths: Sequence[int], words: int, *, sentences: int | None = None, order: Iterable[int] | None = None
) -> list[list[int]]:
    """Split the indices of non-empty sentences into batches of like length, under a word and an n² budget.

    Sentences of one length keep their ``order``. One that is over the budget is a batch by itself.
    """
    groups: list[list[int]] = []
    for index in sorted(range(len(lengths)) if order is None else order, key=lengths.__getitem__):
        length = lengths[index]
        if not length:
            continue
        room = min(words // length, words * ARCS_PER_WORD // length**2, sentences or words)
        if not groups or len(groups[-1]) >= room:
            groups.append([])
        groups[-1].append(index)
    return groups


def with_little_padding(group: Sequence[int], lengths: Sequence[int], cost: int) -> list[list[int]]:
    """Cut a batch, sorted by length, wherever padding would cost more than a further batch does."""
    parts: list[list[int]] = [[]]
    words = 0
    for index in group:
        if len(parts[-1]) * lengths[index] - words > max(cost, words // 8):
            parts.append([])
            words = 0
        parts[-1].append(index)
        words += lengths[index]
    return parts


def halve_on_oom(function: Callable[[list[Item]], Sequence[Any]], batch: list[Item]) -> Sequence[Any]:
    """Apply a function to a batch, or to its halves if memory runs out. One item alone must fit."""
    try:
        return function(batch)
    except (MemoryError, RuntimeError) as error:
        if not is_out_of_memory(error):
            raise
    # Only out here has the traceback let go of the failed batch's tensors.
    if len(batch) == 1:
        where = f"{batch[0].origin}: " if isinstance(batch[0], Sentence) else ""
        raise NparseError(
            f"{where}Out of memory, even with one sentence at a time. Split it, or free the device."
        )
    middle = len(batch) // 2
    return [*halve_on_oom(function, batch[:middle]), *halve_on_oom(function, batch[middle:])]


def batches_of(lengths: Sequence[int], limits: BatchLimits) -> Iterator[list[int]]:
    """Yield the indices of a window's non-empty sentences, in batches of like length."""
    for group in group_by_length(lengths, limits.words):
        yield from with_little_padding(group, lengths, limits.cost)


def map_in_batches(
    function: Callable[[list[Item]], Sequence[Any]],
    items: Iterable[Item],
    limits: BatchLimits,
    sentence_in: Callable[[Any], Sentence] = lambda item: item,
) -> Iterator[Any]:
    """Apply a function to a stream in batches, keeping its order. A sentence with no words passes through."""
    for window in windows_of(items, limits.window, lambda item: size_in_words(sentence_in(item))):
        results = list(map(sentence_in, window))
        for batch in batches_of(list(map(len, results)), limits):
            with torch.inference_mode():
                outputs = halve_on_oom(function, [window[index] for index in batch])
            for index, output in zip(batch, outputs, strict=True):
                results[index] = output
        yield from results
