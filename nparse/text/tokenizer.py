"""A stream of text into sentences of tokens. Markers in the stream, such as a pause, keep their place."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from torch import nn

from nparse.batches.grouping import in_halves
from nparse.formats.plain import Found, Layout, Stretch, too_long
from nparse.nn.devices import scale_for
from nparse.sentences.pauses import PAUSE
from nparse.sentences.sentence import Sentence
from nparse.sentences.tokens import Segment
from nparse.text.boundaries import BoundaryNetwork, BoundarySettings
from nparse.text.edits import expand
from nparse.text.marks import CONTRACTION_END, INSIDE, TOKEN_END, WORD_END, Marked
from nparse.text.spelling import Spelling

_CORE, _CONTEXT = 1200, 80
"""Characters. A pretrained encoder, whose attention costs more on longer text, takes half the core."""
_CHARACTERS_AT_ONCE, _CHARACTERS_IN_BATCH = 190_000, 24_000
_MARKER_SIZE = 20
_LONGEST_TOKEN, _LONGEST_SENTENCE = 2000, 300
"""Characters and words. Running text is cut there even if the network sees no end."""


class _Window(NamedTuple):
    """Only ``text[start:end]`` is decided here; the rest is context."""

    text: str
    start: int
    end: int
    is_last: bool
    opens_paragraph: bool


class _Token(NamedTuple):
    """A token, what ends with it, and whether its passage opens a paragraph."""

    segment: Segment
    ends_sentence: bool
    ends_passage: bool
    opens_paragraph: bool


class Tokenizer(nn.Module):
    def __init__(self, settings: BoundarySettings, spelling: Spelling) -> None:
        super().__init__()
        self.settings, self.spelling = settings, spelling
        self.network = BoundaryNetwork(settings, spelling.characters, spelling.transformer)

    def split(
        self, items: Iterable[Stretch | Sentence], layout: Layout, max_words: int
    ) -> Iterator[Found | Sentence]:
        """Yield the sentences, in memory that does not grow with the input."""
        segments: list[Segment] = []
        number, words, opens, passage_ended, is_running = 1, 0, True, True, layout != "lines"
        limit = min(max_words, _LONGEST_SENTENCE) if is_running else max_words
        for token in self._tokens(_windows(items, _CORE // 2 if self.settings.pretrained else _CORE)):
            if isinstance(token, Sentence):
                yield token
                continue
            if passage_ended:
                opens = token.opens_paragraph and is_running
            if segments and words + len(token.segment.parts) > limit:
                if not is_running:
                    raise too_long(number, max_words)
                yield Found(segments, opens)
                segments, number, words, opens = [], number + 1, 0, False
            segments.append(token.segment)
            words, passage_ended = words + len(token.segment.parts), token.ends_passage
            if passage_ended or (token.ends_sentence and is_running):
                yield Found(segments, opens)
                segments, number, words, opens = [], number + 1, 0, False

    def _tokens(self, windows: Iterator[_Window | Sentence]) -> Iterator[_Token | Sentence]:
        held, held_cuts = "", []
        for window, marked in self._marked(windows):
            if isinstance(window, Sentence):
                yield window
                continue
            (text, marks, stops), start = marked, window.start
            ends = np.flatnonzero(marks[start : window.end]) + start
            for index, mark, stop in zip(
                ends.tolist(), marks[ends].tolist(), stops[ends].tolist(), strict=True
            ):
                held, start = (held + text[start : index + 1]).lstrip(), index + 1
                if mark == WORD_END and len(held) < _LONGEST_TOKEN:
                    held_cuts.append(len(held))
                    continue
                ends_passage = window.is_last and start == len(text)
                segment = Segment(
                    held, self._parts(held, held_cuts, mark), ends_passage or text[start] == " "
                )
                yield _Token(segment, stop, ends_passage, window.opens_paragraph)
                held, held_cuts = "", []
            held += text[start : window.end]
            if len(held) >= _LONGEST_TOKEN and not held.endswith(" "):
                yield _Token(
                    Segment(held.lstrip(), [held], text[window.end] == " "),
                    False,
                    False,
                    window.opens_paragraph,
                )
                held, held_cuts = "", []

    def _parts(self, form: str, cuts: list[int], mark: int) -> list[str]:
        if not (cuts or mark >= CONTRACTION_END) or " " in form or len(cuts) > 8:
            return [form]
        if (
            mark >= CONTRACTION_END
            and len(words := expand(form, self.spelling.expansions, mark - CONTRACTION_END)) > 1
        ):
            return words
        return [form[start:end] for start, end in pairwise([0, *cuts, len(form)])]

    def _marked(self, windows: Iterator[_Window | Sentence]) -> Iterator[tuple[_Window | Sentence, Marked]]:
        some, size = [], 0
        for window in windows:
            some.append(window)
            size += _MARKER_SIZE if isinstance(window, Sentence) else len(window.text)
            if window is PAUSE or size >= _CHARACTERS_AT_ONCE:
                yield from zip(some, self._mark_all(some), strict=True)
                some, size = [], 0
        yield from zip(some, self._mark_all(some), strict=True)

    def _mark_all(self, windows: Sequence[_Window | Sentence]) -> list[Marked]:
        texts = ["" if isinstance(window, Sentence) else window.text for window in windows]
        results = [Marked("", np.empty(0), np.empty(0))] * len(texts)
        order = sorted(filter(texts.__getitem__, range(len(texts))), key=lambda index: -len(texts[index]))
        device = self.network.output.weight.device
        while order:
            longest = len(texts[order[0]])
            batch = order[: max(1, scale_for(device, _CHARACTERS_IN_BATCH) // longest)]
            if device.type == "cpu":  # There, padding costs more than another batch does.
                batch = [index for index in batch if 3 * len(texts[index]) + 60 >= 2 * longest]
            order = order[len(batch) :]
            for index, marked in zip(batch, in_halves(self._decide, [texts[i] for i in batch]), strict=True):
                results[index] = marked
        return results

    @torch.inference_mode()
    def _decide(self, texts: Sequence[str]) -> list[Marked]:
        results = []
        scores = self.network.eval()(texts).cpu().numpy()
        for text, table, stop in zip(texts, scores[:, :, :-1], scores[:, :, -1], strict=True):
            spaces = np.frombuffer(f"{text} ".encode("utf-32-le"), np.uint32) == ord(" ")
            must_end = spaces[1:] & (not self.spelling.spaced_tokens)
            must_end[-1] = True
            table = table[: len(text)]
            marks = np.where(must_end, TOKEN_END + table[:, TOKEN_END:].argmax(1), table.argmax(1))
            self.spelling.correct(marked := Marked(text, marks, stop[: len(text)] > 0))
            marks[spaces[:-1]] = INSIDE
            results.append(marked)
        return results


def _windows(items: Iterable[Stretch | Sentence], core: int) -> Iterator[_Window | Sentence]:
    text, start = "", 0
    for part in items:
        if isinstance(part, Sentence):
            yield part
            continue
        text += part.text
        while len(text) - start > core + _CONTEXT:
            left = max(start - _CONTEXT, 0)
            yield _Window(
                text[left : start + core + _CONTEXT],
                start - left,
                start - left + core,
                False,
                part.opens_paragraph,
            )
            start += core
        left = max(start - _CONTEXT, 0)
        text, start = text[left:], start - left
        if part.is_last:
            yield _Window(text, start, len(text), True, part.opens_paragraph)
            text, start = "", 0
