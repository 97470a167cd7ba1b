"""Plain text: cutting a stream of it into passages."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Literal, NamedTuple

import regex

from nparse.errors import NparseError
from nparse.formats.encodings import first_not_text, with_plain_lines
from nparse.formats.files import MAX_LINE
from nparse.sentences.forms import BREAKING, SILENT, composed
from nparse.sentences.pauses import PAUSE
from nparse.sentences.sentence import Sentence
from nparse.sentences.tokens import Segment

Layout = Literal["text", "paragraphs", "lines", "words"]
"""Running text with blank lines between paragraphs; or a line for each paragraph, or each sentence."""

_FINISHED_LINE = regex.compile(r"(?r)[\p{Sentence_Terminal}…][\p{Pe}\p{Pf}\"']*[^\S\n]*\n\Z")
BROKEN_WORD = regex.compile(r"(?<=[\p{L}\p{M}])[-\u00ad\u2010][ \t]*(?:\r\n?|\n)[ \t]*(?=\p{Ll})")
"""A hyphen at the end of a line, in a word that goes on in the next."""
_BREAKING, _SILENT = re.compile(f"[{BREAKING}]"), re.compile(f"[{SILENT}]")
_LONGEST_HELD = 1 << 16


class NoTokenizerError(NparseError):
    """A checkpoint cannot cut plain text."""


class Stretch(NamedTuple):
    """Part of a paragraph or line, in composed form, with one space for each gap, and nothing invisible."""

    text: str
    is_last: bool
    opens_paragraph: bool


class Found(NamedTuple):
    """The tokens of a sentence."""

    segments: list[Segment]
    opens_paragraph: bool


Split = Callable[[Iterable[Stretch | Sentence], Layout, int], Iterator[Found | Sentence]]
"""Cuts stretches into sentences of at most so many words. It passes on the markers among them."""


def has_tokenizer(split: Split) -> bool:
    try:
        split((), "text", 1)
    except NoTokenizerError:
        return False
    return True


def stretches(
    blocks: Iterable[str], layout: Layout, dehyphenate: bool = False
) -> Iterator[Stretch | Sentence]:
    """Yield bounded stretches however long a line is, and ``PAUSE``.

    No passage starts or ends with a space.
    """
    gap = re.compile(r"\n[^\S\n]*\n" if layout == "text" else "\n")
    held, is_open, opens_paragraph = "", False, True
    for block in chain(with_plain_lines(blocks), ["\n\n"]):
        held += _BREAKING.sub(" ", block)
        *passages, held = gap.split(_SILENT.sub("", BROKEN_WORD.sub("", held) if dehyphenate else held))
        for passage in passages:
            if (text := _tidy(passage, is_open)) or is_open:
                yield Stretch(text, True, opens_paragraph)
            is_open, opens_paragraph = False, True
        if not block:
            # Someone may be waiting for the answer, so the sentence ends here.
            if _FINISHED_LINE.search(held):
                yield Stretch(_tidy(held, is_open), True, opens_paragraph)
                held, is_open, opens_paragraph = "\n", False, False
            yield PAUSE
        elif len(held) > _LONGEST_HELD:
            cut = _safe_cut(held)
            if text := _tidy(held[:cut], is_open):
                yield Stretch(text, False, opens_paragraph)
                is_open = True
            held = re.sub(r"[^\S\n]+", " ", held[cut:])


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


def split_at_spaces(
    items: Iterable[Stretch | Sentence], layout: Layout, max_words: int
) -> Iterator[Found | Sentence]:
    """Yield the tokens of each line, whose words are already apart."""
    line, number = "", 1
    for item in items:
        if isinstance(item, Sentence):
            yield item
            continue
        line += item.text
        if len(line) > MAX_LINE and len(line) - line.rfind(" ") > MAX_LINE:
            raise NparseError(
                f"Sentence {number} has a word of over {MAX_LINE} characters. Part its words by spaces."
            )
        if line.count(" ") >= max_words:
            raise too_long(number, max_words)
        if item.is_last:
            yield Found([Segment(form, [form], True) for form in line.split()], False)
            line, number = "", number + 1


def too_long(number: int, max_words: int) -> NparseError:
    return NparseError(
        f"Sentence {number} is over the limit of {max_words} words. Raise max_words=N, "
        "or pass input_format=text if a line may hold several sentences."
    )


def blocks_of(text: str, name: str = "The text") -> list[str]:
    """Return a string in blocks, as if it had been read from a file."""
    if found := first_not_text(text):
        raise NparseError(f"{name} holds {found.group()!r}, which CoNLL-U cannot store. Remove it.")
    return [text[start : start + _LONGEST_HELD] for start in range(0, len(text), _LONGEST_HELD)]
