"""Windows: lists of what has come so far. A parser answers for one window before it asks for the next.

A window ends when it is full, or when its input pauses. Among a reader's items, None marks such a pause.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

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
    comments = sum(1 + len(line) // _COMMENT_CHARACTERS_FOR_WORD for _, line in item.other_lines)
    return 1 + len(item.words) + comments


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
