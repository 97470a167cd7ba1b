"""Windows: lists of what has come so far. A parser answers for one window before it asks for the next.

A window ends when it is full, or when its input pauses. Among a reader's items, None marks such a pause.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from nparse.formats.files import PAUSE_SECONDS
from nparse.formats.plain import TextChunk
from nparse.sentences.sentence import Sentence

Item = TypeVar("Item")
Window = list[Sentence | TextChunk]
_CHARACTERS_IN_WORD = 5
_COMMENT_CHARACTERS_FOR_WORD = 200
"""A word takes about as much memory as so many characters."""


def size_in_words(item: Sentence | TextChunk) -> int:
    if isinstance(item, TextChunk):
        return 1 + len(item.text) // _CHARACTERS_IN_WORD
    return (
        1
        + len(item.words)
        + sum(1 + len(line) // _COMMENT_CHARACTERS_FOR_WORD for _, line in item.other_lines)
    )


def windows_of(
    items: Iterable[Item | None], words: int, size_of: Callable[[Any], int] = size_in_words
) -> Iterator[list[Item]]:
    window, size = [], 0
    for item in items:
        if item is not None:
            window.append(item)
            size += size_of(item)
        if size >= words or (window and item is None):
            yield window
            window, size = [], 0
    if window:
        yield window


class SentenceStream(Iterator[Sentence]):
    """What ``nparse.read`` returns. Others take it a sentence at a time, and a parser a window at a time."""

    def __init__(self, items: Iterator[Sentence | None]) -> None:
        self.items = items

    def __next__(self) -> Sentence:
        while (sentence := next(self.items)) is None:
            pass
        return sentence.linked()

    def close(self) -> None:
        self.items = iter(())


def pausing_when_slow(given: object, items: Iterator[Item]) -> Iterator[Item | None]:
    """An iterator cannot say that it will block, so pause after its first item, and after a slow one.

    ``items`` are made from ``given``. If that is a collection, it has no pauses.
    """
    before = -float("inf")
    for item in items:
        waited = _idle_seconds() - before
        yield item
        if waited > PAUSE_SECONDS and isinstance(given, Iterator):
            yield None
        before = _idle_seconds()


def _idle_seconds() -> float:
    return time.monotonic() - time.thread_time()
