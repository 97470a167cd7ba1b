"""What ends at each character of a text."""

from typing import NamedTuple

import numpy as np

INSIDE, WORD_END, TOKEN_END, CONTRACTION_END = range(4)
"""WORD_END cuts a token (``stampa|me|lo``); a contraction's words are spelt otherwise (``della``). Higher
marks are contractions too, with their second or later spelling."""


class Marked(NamedTuple):
    """A text with single spaces; ``[characters]`` marks, and whether a sentence ends at each."""

    text: str
    marks: np.ndarray
    stops: np.ndarray

    def cut(self, position: int) -> None:
        """End a token before this position."""
        if position > 0 and self.text[position - 1] != " ":
            self.marks[position - 1] = max(self.marks[position - 1], TOKEN_END)

    def join(self, start: int, end: int) -> None:
        """Make one token, and one word, of a stretch."""
        self.cut(start)
        self.marks[start : end - 1], self.marks[end - 1] = INSIDE, TOKEN_END

    def stop(self, position: int, ends: bool) -> None:
        """Say whether a sentence ends before this position."""
        self.stops[position - 1] = ends
        if ends:
            self.cut(position)

    def go_on(self, position: int) -> None:
        """End no sentence before this position if a word in lower case follows, whatever dots came before."""
        if self.text[position : position + 2].strip()[:1].islower():
            self.stop(position, False)
