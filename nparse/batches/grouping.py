"""Splitting sentences into batches of like length."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import torch

from nparse.batches.memory import collecting_rarely, free_window, raise_heap_thresholds
from nparse.sentences.pauses import PAUSE
from nparse.sentences.sentence import Sentence

Item = TypeVar("Item")
BATCH_WORDS = 5000
ARCS_PER_WORD = 64
"""A batch of ``words`` padded words may hold ``words * ARCS_PER_WORD`` possible arcs."""
_BATCHES_IN_WINDOW = 10
_COST_OF_BATCH = 150
"""On a CPU, a batch takes about as long to set up as so many words do to parse."""
_CHARACTERS_PER_WORD = 200
"""A word takes about as much memory as so many characters."""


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


def with_little_padding(group: Sequence[int], lengths: Sequence[int]) -> list[list[int]]:
    """Cut a batch, sorted by length, wherever padding would cost more than a further batch does."""
    parts: list[list[int]] = [[]]
    words = 0
    for index in group:
        if len(parts[-1]) * lengths[index] - words > max(_COST_OF_BATCH, words // 8):
            parts.append([])
            words = 0
        parts[-1].append(index)
        words += lengths[index]
    return parts


def map_in_batches(
    function: Callable[[list[Item]], Sequence[Any]],
    items: Iterable[Item],
    words: int,
    sentence_in: Callable[[Any], Sentence] = lambda item: item,
) -> Iterator[Any]:
    """Apply a function to batches of like length from a stream of sentences, keeping their order.

    Items are sorted within a window of a few batches: little padding, and flat memory. ``PAUSE`` ends a
    window early. Any other sentence with no words passes through.
    """
    raise_heap_thresholds()
    windows = _windows(items, words * min(words, _BATCHES_IN_WINDOW), sentence_in)
    while True:
        with collecting_rarely():
            if not (window := next(windows, None)):
                return
            results = list(map(sentence_in, window))
            lengths = list(map(len, results))
            for whole in group_by_length(lengths, words):
                for group in with_little_padding(whole, lengths):
                    with torch.inference_mode():
                        outputs = function([window[index] for index in group])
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
