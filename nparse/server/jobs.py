"""One request's work, in steps that are short enough for others to go between."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from itertools import islice, repeat
from operator import attrgetter
from typing import NamedTuple

from nparse.batches.grouping import BatchLimits, map_in_batches
from nparse.errors import NparseError
from nparse.formats.plain import Layout, PlainText, blocks_of
from nparse.formats.reading import ReadOptions
from nparse.formats.windows import SentenceStream, Window, windows_of
from nparse.parsers.base import BaseParser
from nparse.parsers.request import Request
from nparse.sentences.enhanced import Deps
from nparse.sentences.sentence import Sentence, with_columns
from nparse.sentences.tree_checks import NeededTrees
from nparse.sentences.word import EMPTY, TAG_COLUMNS, Word
from nparse.text.splitting import Splitter

CHARACTERS_IN_STEP = 3000
WORDS_IN_STEP = 600
_SHORT_CHARACTERS, _SHORT_WORDS = 1000, 150


def fits_one_step(text: str, is_conllu: bool = False) -> bool:
    """Whether a request is sure to be quick. One long sentence is not, as its cost is cubic."""
    if is_conllu:
        return text.count("\n") + text.count("\r") <= _SHORT_WORDS and len(text) <= 20 * _SHORT_CHARACTERS
    return len(text) <= _SHORT_CHARACTERS and len(re.findall(r"[\u2e80-\ud7ff]|\w+|\S", text)) <= _SHORT_WORDS


def conllu_in(text: str, max_words: int, trees: NeededTrees | None = None) -> SentenceStream:
    options = ReadOptions(max_words=max_words)
    return SentenceStream(options.sentences_in("conllu", blocks_of(text), "the text", trees, is_file=False))


class Analysis(NamedTuple):
    """What to add to sentences. Those of all requests with the same analysis share batches."""

    parser: BaseParser
    tags: bool
    parses: bool
    confidence: bool = False
    keeps_own_tags: bool = False
    deps: Deps = "auto"

    def of(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        return list(map_in_batches(self._of_batch, sentences, BatchLimits.of(self.parser.device)))

    def _of_batch(self, given: list[Sentence]) -> list[Sentence]:
        results = with_columns(given, dict.fromkeys(TAG_COLUMNS, repeat(EMPTY))) if self.tags else given
        if not self.parses:
            tag = self.parser.tag if self.tags else list
            return [s for (s,) in self.parser.in_own_words(lambda some: [[s] for s in tag(some)], results)]
        results = [
            tree for (tree,) in self.parser.trees_of(Request(self.confidence, deps=self.deps), results)
        ]
        if self.tags or self.keeps_own_tags:
            return results
        # A pipeline may tag for its parser's sake, but that was not asked for.
        pairs = zip(given, results, strict=True)
        words = [word for old, new in pairs for word in ([Word(0, "")] * len(new) if old.source else old)]
        return with_columns(results, {name: map(attrgetter(name), words) for name in TAG_COLUMNS})


class Text(NamedTuple):
    text: str
    layout: Layout

    def open(self) -> PlainText:
        return PlainText(blocks_of(self.text, "the text"), "the text", self.layout)


@dataclass(eq=False)
class Job:
    """All is read before anything is analysed, so that bad input is refused early.

    Attributes:
        render: gives a finished sentence's part of the reply, so that the sentence need not be kept.
        is_short: it goes in the lane of short requests.
    """

    analysis: Analysis
    source: Text | Iterator[Sentence]
    render: Callable[[Sentence], str]
    max_words: int
    language: str | None = None
    is_short: bool = False
    treebank: str | None = None
    result: Future[list[str]] = field(default_factory=Future)
    is_read: bool = False
    is_abandoned: bool = False
    waiting: deque[Sentence] = field(default_factory=deque)
    pieces: list[str] = field(default_factory=list)
    _steps: Iterator[None] | None = None

    def accept(self, sentence: Sentence) -> None:
        if len(sentence) > self.max_words:
            raise NparseError(
                f"{sentence.origin}: {len(sentence)} words, over the limit of {self.max_words}."
            )
        if self.analysis.parses and not self.analysis.tags:
            self.analysis.parser.check(sentence)
        self.waiting.append(sentence.in_language(self.language).in_treebank(self.treebank))

    def read_some(self) -> None:
        self._steps = self._steps or self._read()
        next(self._steps, None)

    def _read(self) -> Iterator[None]:
        """Read a window in each step."""
        windows: Iterator[Window] = (
            windows_of(self.source.open().chunks(), WORDS_IN_STEP)
            if isinstance(self.source, Text)
            else windows_of(self.source, 10 * WORDS_IN_STEP)
        )
        split = Splitter(self.analysis.parser.tokenizer, self.max_words)
        for number, window in enumerate(windows):
            if number:
                yield
            for sentence in split(window):
                self.accept(sentence)
        self.is_read = True

    def next_sentences(self, words: int) -> list[Sentence]:
        taken: list[Sentence] = []
        while self.waiting and words > 0:
            taken.append(self.waiting.popleft())
            words -= 1 + len(taken[-1])
        return taken


def read_together(jobs: Sequence[Job]) -> None:
    """Split short texts in shared batches. They have one parser."""
    texts = [job.source.open() for job in jobs if isinstance(job.source, Text)]
    split = Splitter(jobs[0].analysis.parser.tokenizer, jobs[0].max_words)
    sentences = iter(split([chunk for text in texts for chunk in text.chunks() if chunk]))
    for job, text in zip(jobs, texts, strict=True):
        job.source = iter(list(islice(sentences, text.count)))
