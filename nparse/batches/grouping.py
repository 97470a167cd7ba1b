"""Splitting sentences into batches of like length."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import torch

from nparse.batches.memory import collecting_rarely, free_window, raise_heap_thresholds
from nparse.errors import NparseError, is_out_of_memory
from nparse.sentences.pauses import PAUSE
from nparse.sentences.sentence import Sentence
from nparse.settings import Size, checked

Item = TypeVar("Item")
BATCH_WORDS = 5000
"""On a CPU."""
ARCS_PER_WORD = 64
"""A batch of ``words`` padded words may hold ``words * ARCS_PER_WORD`` possible arcs."""
_CHARACTERS_PER_WORD = 200
"""A word takes about as much memory as so many characters."""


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


def in_halves(function: Callable[[list[Item]], Sequence[Any]], batch: list[Item]) -> Sequence[Any]:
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
    return [*in_halves(function, batch[:middle]), *in_halves(function, batch[middle:])]


def map_in_batches(
    function: Callable[[list[Item]], Sequence[Any]],
    items: Iterable[Item],
    limits: BatchLimits,
    sentence_in: Callable[[Any], Sentence] = lambda item: item,
) -> Iterator[Any]:
    """Apply a function to batches of like length from a stream of sentences, keeping their order.

    Items are sorted within a window of a few batches: little padding, and flat memory. ``PAUSE`` ends a
    window early. Any other sentence with no words passes through.
    """
    raise_heap_thresholds()
    windows = _windows(items, limits.window, sentence_in)
    while True:
        with collecting_rarely():
            if not (window := next(windows, None)):
                return
            results = list(map(sentence_in, window))
            lengths = list(map(len, results))
            for whole in group_by_length(lengths, limits.words):
                for group in with_little_padding(whole, lengths, limits.cost):
                    with torch.inference_mode():
                        outputs = in_halves(function, [window[index] for index in group])
                    for index, output in zip(group, outputs, strict=True):
                        results[index] = output
            window.clear()
        yield from results
        results = outputs = output = []  # These names would keep the window alive.
        if sum(lengths) >= BATCH_WORDS:
            free_window()


def _windows(
    items: Iterable[Item], words: int, sentence_in: Callable[[Item], Sentence]
) -> Iterator[list[Item]]:
    window, size = [], 0
    for item in items:
        if item is not PAUSE:
            window.append(item)
            sentence = sentence_in(item)
            size += 1 + len(sentence.words)
            for _, line in sentence.other_lines:  # Comments take memory too.
                size += 1 + len(line) // _CHARACTERS_PER_WORD
        if size >= words or (window and item is PAUSE):
            yield window
            window, size = [], 0
    if window:
        yield window
