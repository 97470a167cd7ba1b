"""Splitting sentences into batches of like length."""

import gc
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import torch

from nparse.sentences.sentence import Sentence

Item = TypeVar("Item")
BATCH_WORDS = 5000
ARCS_PER_WORD = 64
"""A batch of ``words`` padded words may hold ``words * ARCS_PER_WORD`` possible arcs."""
_BATCHES_IN_WINDOW = 10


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


def map_in_batches(
    function: Callable[[list[Item]], list[Sentence]], items: Iterable[tuple[Item, int]], words: int
) -> Iterator[Sentence]:
    """Apply a function to batches of like length from a stream of items and their lengths, keeping the order.

    Items are sorted within a window of a few batches: little padding, and flat memory.
    An item of length 0, which is a sentence with no words, passes through.
    """
    windows = _windows(items, words * _BATCHES_IN_WINDOW)
    while True:
        with _no_collection():
            if not (window := next(windows, None)):
                return
            results: list[Any] = [item for item, _ in window]
            for group in group_by_length([length for _, length in window], words):
                with torch.inference_mode():
                    outputs = function([results[index] for index in group])
                for index, output in zip(group, outputs, strict=True):
                    results[index] = output
            window.clear()
        yield from results


@contextmanager
def _no_collection() -> Iterator[None]:
    """Words form no cycles, yet making many sets off the cycle collector, which is slow."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _windows(items: Iterable[tuple[Item, int]], words: int) -> Iterator[list[tuple[Item, int]]]:
    window, size = [], 0
    for item in items:
        window.append(item)
        size += item[1] + 1
        if size >= words:
            yield window
            window, size = [], 0
    if window:
        yield window
