"""A stream of text into sentences of words."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import regex
import torch
from torch import nn

from nparse.formats.plain import PAUSE_STRETCH, Layout, Stretch, stretches, too_long
from nparse.sentences.pauses import PAUSE
from nparse.sentences.sentence import Sentence
from nparse.sentences.tokens import Token
from nparse.text.boundaries import (
    CONTRACTION_END,
    INSIDE,
    TOKEN_END,
    WORD_END,
    BoundaryNetwork,
    BoundarySettings,
)
from nparse.text.edits import expand

_CORE, _CONTEXT = 600, 80
_WINDOWS_AT_ONCE, _WINDOWS_IN_BATCH = 256, 32
_LONGEST_TOKEN, _LONGEST_SENTENCE = 2000, 300
"""Characters and words. Running text is cut there even if the network sees no end."""

_EMOJI = "[\u2600-\u27bf\U0001f000-\U0001faff]"
_JOINERS = "[\u0300-\u036f\u200d\u20e3\ufe0e\ufe0f\U0001f3fb-\U0001f3ff\U000e0020-\U000e007f]"
_WHOLE = re.compile(
    rf"https?://[!#-;=?-~]*[A-Za-z0-9/]|[\U0001f1e6-\U0001f1ff]{{2}}|{_EMOJI}(?:\u200d{_EMOJI}|{_JOINERS})*"
)
"""Links and emoji are tokens in any language, though a treebank may have none to learn from."""
_JOINED = regex.compile(rf"\S(?={_JOINERS}|[\p{{M}}\u200c])|(?<=\w)[\u200c\u200d](?=\w)")
"""No word begins with a combining mark, or ends at a joiner between letters."""


@dataclass(frozen=True)
class Spelling:
    """What a tokenizer knows besides its weights.

    Attributes:
        expansions: the rules of ``nparse.text.edits`` for contractions.
        spaced_tokens: a token may hold a space, as in Vietnamese.
    """

    characters: dict[str, int]
    expansions: dict[str, tuple[str, ...]]
    spaced_tokens: bool


class _Window(NamedTuple):
    """Only ``text[start:end]`` is decided here; the rest is context."""

    text: str
    start: int
    end: int
    is_last: bool
    opens_paragraph: bool


_Marked = tuple[_Window, np.ndarray, np.ndarray]


class _Found(NamedTuple):
    """A token, what ends with it, and whether its passage opens a paragraph."""

    token: Token
    ends_sentence: bool
    ends_passage: bool
    opens_paragraph: bool


class Tokenizer(nn.Module):
    def __init__(self, settings: BoundarySettings, spelling: Spelling) -> None:
        super().__init__()
        self.settings, self.spelling = settings, spelling
        self.network = BoundaryNetwork(settings, spelling.characters)

    def split(self, blocks: Iterable[str], layout: Layout, max_words: int) -> Iterator[Sentence]:
        """Yield the sentences of running text or of lines, in memory that does not grow with the input."""
        tokens: list[Token] = []
        number, words, opens, passage_ended = 1, 0, True, True
        limit = min(max_words, _LONGEST_SENTENCE) if layout == "text" else max_words
        for found in self._tokens(_windows(stretches(blocks, layout))):
            if found is None:
                yield PAUSE
                continue
            token = found.token
            if passage_ended:
                opens = found.opens_paragraph and layout == "text"
            if tokens and words + len(token.words) > limit:
                if layout != "text":
                    raise too_long(number, max_words)
                yield Sentence.from_tokens(tokens, number, opens)
                tokens, number, words, opens = [], number + 1, 0, False
            tokens.append(token)
            words, passage_ended = words + len(token.words), found.ends_passage
            if passage_ended or (found.ends_sentence and layout == "text"):
                yield Sentence.from_tokens(tokens, number, opens)
                tokens, number, words, opens = [], number + 1, 0, False

    def _tokens(self, windows: Iterator[_Window | None]) -> Iterator[_Found | None]:
        """None is a pause, here and below."""
        held, held_cuts = "", []
        for marked in self._marked(windows):
            if marked is None:
                yield None
                continue
            window, marks, stops = marked
            text, start = window.text, window.start
            for index in (np.flatnonzero(marks[start : window.end]) + start).tolist():
                held += text[start : index + 1]
                held, start = held.lstrip(), index + 1
                if marks[index] == WORD_END and len(held) < _LONGEST_TOKEN:
                    held_cuts.append(len(held))
                    continue
                ends_passage = window.is_last and start == len(text)
                words = self._words(held, held_cuts, marks[index] == CONTRACTION_END)
                token = Token(held, words, ends_passage or text[start] == " ")
                yield _Found(token, bool(stops[index]), ends_passage, window.opens_paragraph)
                held, held_cuts = "", []
            held += text[start : window.end]
            if len(held) >= _LONGEST_TOKEN and not held.endswith(" "):
                yield _Found(
                    Token(held.lstrip(), [held], text[window.end] == " "),
                    False,
                    False,
                    window.opens_paragraph,
                )
                held, held_cuts = "", []

    def _words(self, form: str, cuts: list[int], is_contraction: bool) -> list[str]:
        if " " in form or not (cuts or is_contraction) or len(cuts) > 8:
            return [form]
        if is_contraction and len(words := expand(form, self.spelling.expansions)) > 1:
            return words
        return [form[start:end] for start, end in pairwise([0, *cuts, len(form)])]

    def _marked(self, windows: Iterator[_Window | None]) -> Iterator[_Marked | None]:
        some: list[_Window] = []
        for window in windows:
            if window:
                some.append(window)
            if not window or len(some) == _WINDOWS_AT_ONCE:
                yield from self._mark_all(some)
                some = []
            if not window:
                yield None
        yield from self._mark_all(some)

    def _mark_all(self, windows: Sequence[_Window]) -> list[_Marked]:
        order = sorted(range(len(windows)), key=lambda index: len(windows[index].text))
        results: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        for first in range(0, len(order), _WINDOWS_IN_BATCH):
            chosen = order[first : first + _WINDOWS_IN_BATCH]
            results.update(zip(chosen, self._decide([windows[index].text for index in chosen]), strict=True))
        return [(window, *results[index]) for index, window in enumerate(windows)]

    @torch.inference_mode()
    def _decide(self, texts: Sequence[str]) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return each character's mark, and whether a sentence ends there."""
        scores, stops = (tensor.cpu().numpy() for tensor in self.network.eval()(texts))
        results = []
        for text, table, stop in zip(texts, scores, stops, strict=True):
            marks = table[: len(text)].argmax(1)
            spaces = np.frombuffer(f"{text} ".encode("utf-32-le"), np.uint32) == ord(" ")
            must_end = spaces[1:] & (not self.spelling.spaced_tokens)
            must_end[-1] = True
            marks = np.where(must_end, TOKEN_END + table[: len(text), TOKEN_END:].argmax(1), marks)
            for found in _WHOLE.finditer(text):
                start, end = found.span()
                marks[max(start - 1, 0)] = max(marks[max(start - 1, 0)], TOKEN_END)
                marks[start : end - 1], marks[end - 1] = INSIDE, TOKEN_END
            marks[[found.start() for found in _JOINED.finditer(text)]] = INSIDE
            marks[spaces[:-1]] = INSIDE
            results.append((marks, stop > 0))
        return results


def _windows(parts: Iterable[Stretch]) -> Iterator[_Window | None]:
    text, start = "", 0
    for part in parts:
        if part is PAUSE_STRETCH:
            yield None
        text += part.text
        while len(text) - start > _CORE + _CONTEXT:
            left = max(start - _CONTEXT, 0)
            yield _Window(
                text[left : start + _CORE + _CONTEXT],
                start - left,
                start - left + _CORE,
                False,
                part.opens_paragraph,
            )
            start += _CORE
        left = max(start - _CONTEXT, 0)
        text, start = text[left:], start - left
        if part.is_last:
            yield _Window(text, start, len(text), True, part.opens_paragraph)
            text, start = "", 0
