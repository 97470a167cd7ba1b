"""Pauses in a stream of sentences. What came before one is answered at once, rather than kept for a batch."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from nparse.sentences.sentence import Sentence

PAUSE = Sentence([], origin="a pause")
END_OF_TEXT = Sentence([], origin="the end of a text")
"""Stands after each of many texts that share batches."""
PAUSE_SECONDS = 0.05


class SentenceStream(Iterator[Sentence]):
    """The sentences of a reader that knows when its input pauses. Only a parser sees the pauses."""

    def __init__(self, with_pauses: Iterator[Sentence]) -> None:
        self.with_pauses = with_pauses

    def __next__(self) -> Sentence:
        while (sentence := next(self.with_pauses)) is PAUSE:
            pass
        return sentence.linked()

    def close(self) -> None:
        self.with_pauses = iter(())


def with_pauses(items: Iterable[Any], convert: Callable[[Iterable[Any]], Iterator[Any]]) -> Iterator[Any]:
    """Convert items to sentences, with pauses if they are a stream that may be slow.

    A collection has none.
    """
    if isinstance(items, SentenceStream):
        return items.with_pauses
    return _pausing_when_slow(convert(items)) if isinstance(items, Iterator) else convert(items)


def _pausing_when_slow(items: Iterator[Any]) -> Iterator[Any]:
    """An iterator cannot say that it will block, so pause after its first item, and after a slow one."""
    before = -float("inf")
    for item in items:
        waited = _idle_seconds() - before
        yield item
        if waited > PAUSE_SECONDS:
            yield PAUSE
        before = _idle_seconds()


def _idle_seconds() -> float:
    return time.monotonic() - time.thread_time()
