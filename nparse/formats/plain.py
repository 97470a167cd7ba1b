"""Plain text, read in chunks of bounded size."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain, count
from typing import Literal, NamedTuple

import regex

from nparse.errors import NparseError
from nparse.formats.encodings import first_not_text, with_plain_lines
from nparse.formats.line_breaks import with_blank_lines
from nparse.formats.locating import BROKEN_WORD, Locator
from nparse.sentences.forms import BREAKING, SILENT, composed
from nparse.sentences.sentence import Sentence
from nparse.sentences.tokens import Segment

Layout = Literal["document", "text", "paragraphs", "lines", "words"]
"""Running text with blank lines between paragraphs; or a line for each paragraph, or each sentence.

In a ``document``, headings and list items stand alone too.
"""

NO_TOKENIZER = (
    "This checkpoint has no tokenizer, so it cannot read plain text. Pass CoNLL-U or lists of words, or "
    "input_format=words if spaces part the words, or train with pipeline=true."
)
LONGEST_CHUNK = 3000
_LONGEST_HELD = 1 << 16
_FINISHED_LINE = regex.compile(r"(?r)[\p{Sentence_Terminal}…][\p{Pe}\p{Pf}\"']*[^\S\n]*\n\Z")
_BREAKING, _SILENT = re.compile(f"[{BREAKING}]"), re.compile(f"[{SILENT}]")


class TextChunk(NamedTuple):
    """Part of a passage, in composed form, with one space for each gap, and nothing invisible.

    A passage is a paragraph or a line, as the layout says. None starts or ends with a space.
    """

    text: str
    ends_passage: bool
    opens_paragraph: bool
    source: "PlainText"


class PlainText:
    """One file or string. It gives chunks, and makes sentences of the tokens that are found in them.

    Args:
        numbers: for its sentences; the files of one input share them.
        offset, line: of its first character, if it is a shard of a file.

    Attributes:
        opening: comments for its first sentence.
        is_skipped: it comes before a shard, and is split only to number the shard's sentences.
        is_read: all its chunks have been given.
        count: its sentences so far.
    """

    def __init__(
        self,
        blocks: Iterable[str],
        name: str,
        layout: Layout,
        dehyphenate: bool = False,
        numbers: Iterator[int | str] | None = None,
        offset: int = 0,
        line: int = 1,
    ) -> None:
        self.name, self.layout, self._numbers = name, layout, numbers or count(1)
        self._locator = Locator(blocks, name, dehyphenate, offset, line)
        self.opening: list[str] = []
        self.is_skipped = self.is_read = False
        self.count = 0

    def chunks(self) -> Iterator[TextChunk | None]:
        """Yield None for a pause."""
        return self._chunks_of(self._locator.blocks())

    def _chunks_of(self, blocks: Iterable[str]) -> Iterator[TextChunk | None]:
        gap = re.compile(r"\n[^\S\n]*\n" if self.layout in ("document", "text") else "\n")
        held, is_open, opens_paragraph = "", False, True
        blocks = with_plain_lines(blocks)
        for block in chain(with_blank_lines(blocks) if self.layout == "document" else blocks, ["\n\n"]):
            held += _BREAKING.sub(" ", block)
            held = BROKEN_WORD.sub("", held) if self._locator.dehyphenate else held
            *passages, held = gap.split(_SILENT.sub("", held))
            for passage in passages:
                if (text := _tidy(passage, is_open)) or is_open:
                    yield from self._cut(text, True, opens_paragraph)
                is_open, opens_paragraph = False, True
            if not block:
                if _FINISHED_LINE.search(held):  # Someone may be waiting for the answer, so the passage ends.
                    yield from self._cut(_tidy(held, is_open), True, opens_paragraph)
                    held, is_open, opens_paragraph = "\n", False, False
                yield None
            elif len(held) > _LONGEST_HELD:
                cut = _safe_cut(held)
                if text := _tidy(held[:cut], is_open):
                    yield from self._cut(text, False, opens_paragraph)
                    is_open = True
                held = re.sub(r"[^\S\n]+", " ", held[cut:])
        self.is_read = True

    def _cut(self, text: str, ends_passage: bool, opens_paragraph: bool) -> Iterator[TextChunk]:
        for start in range(0, len(text) or 1, LONGEST_CHUNK):
            end = start + LONGEST_CHUNK
            yield TextChunk(text[start:end], ends_passage and end >= len(text), opens_paragraph, self)

    def sentence(self, tokens: list[Segment], opens_paragraph: bool) -> Sentence:
        """Return its next sentence, with the place of each token in the text as it was written."""
        sentence = self._locator.sentence(tokens, next(self._numbers), opens_paragraph)
        if not self.count:
            sentence.other_lines[:0] = [(0, comment) for comment in self.opening]
        self.count += 1
        return sentence


def count_passages(blocks: Iterable[str], layout: Layout, dehyphenate: bool) -> int:
    chunks = PlainText((), "", layout, dehyphenate)._chunks_of(blocks)  # With no locator, nothing is kept.
    return sum(chunk.ends_passage for chunk in chunks if chunk)


def _safe_cut(text: str) -> int:
    """Hold back the last letter with its accents, and the white space around it, which may end a passage."""
    end = len(text.rstrip())
    last = next(
        (i for i in range(end - 1, max(end - 30, 0), -1) if not unicodedata.combining(text[i])), end - 30
    )
    return len(text[: max(last, 0)].rstrip())


def _tidy(text: str, continues: bool) -> str:
    words = composed(text).split()
    return " " * (continues and bool(words) and text[0].isspace()) + " ".join(words)


def blocks_of(text: str, name: str = "The text") -> list[str]:
    """Return a string in blocks, as if it had been read from a file."""
    if match := first_not_text(text):
        raise NparseError(f"{name} holds {match.group()!r}, which CoNLL-U cannot store. Remove it.")
    return [text[start : start + _LONGEST_HELD] for start in range(0, len(text), _LONGEST_HELD)]
