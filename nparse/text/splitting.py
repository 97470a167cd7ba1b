"""Cutting chunks of plain text into sentences, one window after another."""

from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from nparse.errors import NparseError
from nparse.formats.files import MAX_LINE
from nparse.formats.line_breaks import LIST_MARK
from nparse.formats.plain import PlainText, TextChunk
from nparse.formats.windows import Window
from nparse.sentences.sentence import Sentence
from nparse.sentences.tokens import Segment
from nparse.text.edits import expand, has_stressed_host
from nparse.text.marks import CONTRACTION_END, TOKEN_END, WORD_END, Marked
from nparse.text.tokenizer import MarkBatches, Tokenizer

_CORE, _CONTEXT = 1200, 80
"""Characters. A pretrained encoder, whose attention costs more on longer text, takes half the core."""
_LONGEST_TOKEN, _LONGEST_SENTENCE = 2000, 300
"""Characters and words. Running text is cut there even if the network sees no end."""


class TokenizedSentence(NamedTuple):
    tokens: list[Segment]
    opens_paragraph: bool
    source: PlainText


class _View(NamedTuple):
    """What the tokenizer sees at once. Only ``text[start:end]`` is decided here; the rest is context."""

    text: str
    start: int
    end: int
    ends_passage: bool
    chunk: TextChunk


class Splitter:
    """Keeps the text, the token and the sentence that a window leaves unfinished, for the next."""

    def __init__(
        self, tokenizer: Tokenizer | None, max_words: int, mark_batches: MarkBatches | None = None
    ) -> None:
        self.tokenizer, self.max_words = tokenizer, max_words
        self._mark_batches = mark_batches
        self._text, self._start = "", 0
        self._token, self._cuts = "", list[int]()
        self._tokens, self._words = list[Segment](), 0
        self._is_in_passage = self._opens_paragraph = False

    def __call__(self, window: Window) -> list[Sentence]:
        """Return the sentences that end in this window. Those that it holds as such pass through."""
        sentences: list[Sentence] = []
        for layout, items in groupby(window, lambda item: isinstance(item, TextChunk) and item.source.layout):
            chunks: list = list(items)
            if not layout:
                sentences += chunks
                continue
            split = self._at_spaces if layout == "words" else self._tokenize
            for tokens, opens_paragraph, source in split(chunks):
                sentence = source.sentence(tokens, opens_paragraph)
                if not source.is_skipped:
                    sentences.append(sentence)
        return sentences

    def _at_spaces(self, chunks: Iterable[TextChunk]) -> Iterator[TokenizedSentence]:
        for text, ends_passage, _, source in chunks:
            self._text = line = self._text + text
            if len(line) > MAX_LINE and len(line) - line.rfind(" ") > MAX_LINE:
                raise NparseError(
                    f"Sentence {source.count + 1} has a word of over {MAX_LINE} characters. "
                    "Part its words by spaces."
                )
            if line.count(" ") >= self.max_words:
                raise self._too_long(source)
            if ends_passage and line:
                yield TokenizedSentence([Segment(form, [form], True) for form in line.split()], False, source)
                self._text = ""

    def _tokenize(self, chunks: Iterable[TextChunk]) -> Iterator[TokenizedSentence]:
        assert self.tokenizer
        views = list(self._views(chunks, _CORE // 2 if self.tokenizer.settings.pretrained else _CORE))
        marks = self.tokenizer.mark([view.text for view in views], self._mark_batches)
        for view, marked in zip(views, marks, strict=True):
            source, is_running = view.chunk.source, view.chunk.source.layout != "lines"
            limit = min(self.max_words, _LONGEST_SENTENCE) if is_running else self.max_words
            if not self._is_in_passage:
                self._opens_paragraph = view.chunk.opens_paragraph and is_running
            for token, ends_sentence in self._tokens_in(view, marked):
                if self._tokens and self._words + len(token.parts) > limit:
                    if not is_running:
                        raise self._too_long(source)
                    yield self._end_sentence(source)
                self._tokens.append(token)
                self._words += len(token.parts)
                if ends_sentence and is_running and not self._is_opening_mark():
                    yield self._end_sentence(source)
            if view.ends_passage and self._tokens:
                yield self._end_sentence(source)
            self._is_in_passage = not view.ends_passage

    def _is_opening_mark(self) -> bool:
        """Whether the sentence so far is only the bullet, number or mark of Markdown that opens a passage."""
        if not self._opens_paragraph:
            return False
        opening = "".join(token.form for token in self._tokens)
        return bool(LIST_MARK.fullmatch(opening) or not opening.strip("#>"))

    def _end_sentence(self, source: PlainText) -> TokenizedSentence:
        sentence = TokenizedSentence(self._tokens, self._opens_paragraph, source)
        self._tokens, self._words, self._opens_paragraph = [], 0, False
        return sentence

    def _views(self, chunks: Iterable[TextChunk], core: int) -> Iterator[_View]:
        for chunk in chunks:
            text, start = self._text + chunk.text, self._start
            while len(text) - start > core + _CONTEXT:
                left = max(start - _CONTEXT, 0)
                yield _View(
                    text[left : start + core + _CONTEXT], start - left, start - left + core, False, chunk
                )
                start += core
            left = max(start - _CONTEXT, 0)
            self._text, self._start = text[left:], start - left
            if chunk.ends_passage:
                yield _View(self._text, self._start, len(self._text), True, chunk)
                self._text, self._start = "", 0

    def _tokens_in(self, view: _View, marked: Marked) -> Iterator[tuple[Segment, bool]]:
        """Yield each token that ends in the view, and whether the network ends a sentence with it."""
        (text, marks, stops), start, form, cuts = marked, view.start, self._token, self._cuts
        ends = np.flatnonzero(marks[start : view.end]) + start
        for end, mark, stop in zip(
            (ends + 1).tolist(), marks[ends].tolist(), stops[ends].tolist(), strict=True
        ):
            form, start = (form + text[start:end]).lstrip(), end
            if mark == WORD_END and len(form) < _LONGEST_TOKEN:
                cuts.append(len(form))
                continue
            words = self._words_in(form, cuts, mark) if cuts or mark > TOKEN_END else [form]
            yield Segment(form, words, end == len(text) or text[end] == " "), stop
            form, cuts = "", []
        form += text[start : view.end]
        if len(form) >= _LONGEST_TOKEN and not form.endswith(" "):
            yield Segment(form.lstrip(), [form], text[view.end] == " "), False
            form, cuts = "", []
        self._token, self._cuts = form, cuts

    def _words_in(self, form: str, cuts: list[int], mark: int) -> list[str]:
        assert self.tokenizer
        if " " in form or len(cuts) > 8:
            return [form]
        rules, accents = self.tokenizer.rules.expansions, self.tokenizer.rules.habits.host_accents
        is_respelt = mark >= CONTRACTION_END or (cuts and has_stressed_host(form, cuts[0], rules, accents))
        if is_respelt and (words := expand(form, rules, accents, max(0, mark - CONTRACTION_END)))[1:]:
            return words
        return [form[start:end] for start, end in pairwise([0, *cuts, len(form)])]

    def _too_long(self, source: PlainText) -> NparseError:
        return NparseError(
            f"Sentence {source.count + 1} is over the limit of {self.max_words} words. Raise max_words=N, "
            "or pass input_format=text if a line may hold several sentences."
        )
