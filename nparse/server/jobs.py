"""One request's work, in steps that are short enough for others to go between."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from itertools import repeat, takewhile
from typing import NamedTuple

from nparse.base_parser import BaseParser
from nparse.batches.grouping import BatchLimits, map_in_batches
from nparse.errors import NparseError
from nparse.formats.plain import Found, Layout, Stretch
from nparse.formats.texts import locators_of, sentences_of_texts
from nparse.sentences.pauses import END_OF_TEXT, PAUSE
from nparse.sentences.sentence import Sentence, with_columns
from nparse.sentences.word import EMPTY, TAG_COLUMNS

CHARACTERS_IN_STEP = 3000
WORDS_IN_STEP = 600


class Analysis(NamedTuple):
    """What to add to sentences. Those of all requests with the same analysis share batches."""

    parser: BaseParser
    tags: bool
    parses: bool
    confidence: bool = False
    keeps_own_tags: bool = False

    def of(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        return list(map_in_batches(self._of_batch, sentences, BatchLimits.of(self.parser.device)))

    def _of_batch(self, given: list[Sentence]) -> list[Sentence]:
        results = with_columns(given, dict.fromkeys(TAG_COLUMNS, repeat(EMPTY))) if self.tags else given
        if not self.parses:
            return self.parser.tag(results) if self.tags else results
        results = self.parser.parse_batch(results, self.confidence)
        if self.tags or self.keeps_own_tags:
            return results
        # A pipeline may tag for its parser's sake, but that was not asked for.
        return with_columns(
            results, {name: [getattr(w, name) for each in given for w in each] for name in TAG_COLUMNS}
        )


class PlainText(NamedTuple):
    text: str
    layout: Layout


@dataclass(eq=False)
class Job:
    """All is read before anything is analysed, so that bad input is refused early.

    Attributes:
        render: gives a finished sentence's part of the reply, so that the sentence need not be kept.
    """

    analysis: Analysis
    source: PlainText | Iterator[Sentence]
    render: Callable[[Sentence], str]
    max_words: int
    result: Future[list[str]] = field(default_factory=Future)
    is_read: bool = False
    is_abandoned: bool = False
    waiting: deque[Sentence] = field(default_factory=deque)
    pieces: list[str] = field(default_factory=list)

    def accept(self, sentence: Sentence) -> None:
        if len(sentence) > self.max_words:
            raise NparseError(
                f"{sentence.origin}: {len(sentence)} words, over the limit of {self.max_words}."
            )
        if self.analysis.parses and not self.analysis.tags:
            self.analysis.parser.check(sentence)
        self.waiting.append(sentence)

    def read_some(self) -> None:
        if isinstance(self.source, PlainText):
            texts = locators_of([self.source.text], False)
            self.source = sentences_of_texts(
                texts, self.source.layout, self._split_with_pauses, self.max_words
            )
        words = 0
        for sentence in self.source:
            if sentence is PAUSE:
                return
            if sentence is not END_OF_TEXT:
                self.accept(sentence)
            if (words := words + 1 + len(sentence)) > 10 * WORDS_IN_STEP:
                return
        self.is_read = True

    def _split_with_pauses(
        self, items: Iterable[Stretch | Sentence], layout: Layout, max_words: int
    ) -> Iterator[Found | Sentence]:
        return self.analysis.parser.split(_with_pauses(items), layout, max_words)

    def next_sentences(self, words: int) -> list[Sentence]:
        taken: list[Sentence] = []
        while self.waiting and words > 0:
            taken.append(self.waiting.popleft())
            words -= 1 + len(taken[-1])
        return taken


def _with_pauses(items: Iterable[Stretch | Sentence]) -> Iterator[Stretch | Sentence]:
    """Without pauses, a tokenizer would read far ahead before it gave anything."""
    size = 0
    for item in items:
        while isinstance(item, Stretch) and size + len(item.text) > CHARACTERS_IN_STEP:
            if head := item.text[: CHARACTERS_IN_STEP - size].rstrip():
                yield item._replace(text=head, is_last=False)
            yield PAUSE
            item, size = item._replace(text=item.text[len(head) :]), 0
        size += len(item.text) if isinstance(item, Stretch) else 0
        yield item


def read_together(jobs: Sequence[Job]) -> None:
    """Split short texts in shared batches. They have one parser and one layout."""
    sources = [job.source for job in jobs if isinstance(job.source, PlainText)]
    texts = (locator for source in sources for locator in locators_of([source.text], False))
    found = iter(
        list(sentences_of_texts(texts, sources[0].layout, jobs[0].analysis.parser.split, jobs[0].max_words))
    )
    for job in jobs:
        job.source = iter(list(takewhile(lambda sentence: sentence is not END_OF_TEXT, found)))
