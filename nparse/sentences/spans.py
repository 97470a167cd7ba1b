"""Spans of words, such as entities and chunks, and the tags that spell them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from nparse.sentences.word import Word, items_of

SPAN = "Span"
"""The key in MISC that holds such tags, unless another is named."""
ENTITY = "NER"
"""The key under which a parser with a head for entities writes them."""
OUTSIDE = "O"
SPAN_TAG = re.compile(r"O|[BIES](-\S+)?|[LU]-\S+")
_ANY_SPAN_TAG = re.compile(r"([BIMESLU])([-_])(\S+)", re.IGNORECASE)
Scheme = Literal["bio", "bioes", "iob1"]
_SYNONYMS = {"L": "E", "U": "S"}


class _SpanFields(NamedTuple):
    label: str
    start: int
    end: int
    text: str = ""
    start_char: int | None = None
    end_char: int | None = None


class Span(_SpanFields):
    """The words ``sentence.words[start:end]``.

    The offsets are None unless the sentence came from plain text.

    Attributes:
        words: those words, if it came from a sentence.
        root: the one that is nearest the root of the tree; None before parsing.
    """

    words: Sequence[Word] = ()
    root: Word | None = None


class TagSpelling(NamedTuple):
    """How a file writes span tags: perhaps ``b-per`` or ``B_PER``, ``M`` for ``I``, or ``0`` for ``O``."""

    is_lower: bool = False
    joiner: str = "-"
    inside: str = "I"
    outside: str = OUTSIDE

    @classmethod
    def of(cls, tags: Iterable[str]) -> "TagSpelling":
        counts = Counter(tags)
        marks = [match for tag in counts if (match := _ANY_SPAN_TAG.fullmatch(tag)) and match[2]]
        return cls(
            all(match[0].islower() for match in marks) if marks else counts["o"] > counts[OUTSIDE],
            "_" if marks and all(match[2] == "_" for match in marks) else "-",
            "M" if any(match[1] in "Mm" for match in marks) else "I",
            max((OUTSIDE, "0", "o"), key=counts.__getitem__),
        )

    def read(self, tag: str) -> str:
        """Return a tag in the usual spelling, and any other value as it is."""
        if tag in ("0", "o"):
            return OUTSIDE
        if not (match := _ANY_SPAN_TAG.fullmatch(tag)):
            return tag
        prefix, label = match[1].upper().replace("M", "I"), match[3].upper() if self.is_lower else match[3]
        return f"{prefix}-{label}"

    def write(self, tag: str) -> str:
        if tag == OUTSIDE:
            return self.outside
        if not SPAN_TAG.fullmatch(tag):
            return tag
        written = tag[0].replace("I", self.inside) + self.joiner * bool(tag[1:]) + tag[2:]
        return written.lower() if self.is_lower else written


def spans_in(tags: Iterable[str]) -> list[Span]:
    """Read tags of any scheme as conlleval does: a tag that cannot continue a span opens one."""
    spans: list[Span] = []
    is_open = False
    for index, tag in enumerate(tags):
        prefix, _, label = tag.partition("-")
        prefix = _SYNONYMS.get(prefix, prefix)
        if prefix in ("I", "E") and is_open and spans[-1].label == label:
            spans[-1] = spans[-1]._replace(end=index + 1)
        elif prefix in ("B", "I", "E", "S"):
            spans.append(Span(label, index, index + 1))
        is_open = prefix in ("B", "I")
    return spans


def tags_of(spans: Iterable[Span], length: int, scheme: Scheme) -> list[str]:
    tags, previous = [OUTSIDE] * length, ("", -1)
    for label, start, end, *_ in spans:
        prefixes = ["B"] + ["I"] * (end - start - 1)
        if scheme == "bioes":
            prefixes[-1] = "E" if end - start > 1 else "S"
        elif scheme == "iob1" and previous != (label, start):
            prefixes[0] = "I"
        tags[start:end] = (f"{prefix}-{label}" if label else prefix for prefix in prefixes)
        previous = label, end
    return tags


def scheme_of(sentences: Iterable[Sequence[str]]) -> Scheme | None:
    """Return None unless all values are such tags, and some mark a span."""
    openers: Counter[str] = Counter()
    for tags in sentences:
        if not all(map(SPAN_TAG.fullmatch, tags)):
            return None
        openers.update(tags[span.start][0] for span in spans_in(tags))
        openers["end"] += any(tag[0] in "ESLU" for tag in tags)
    if not openers.keys() - {"end"}:
        return None
    return "bioes" if openers["end"] else "iob1" if openers["I"] > openers["B"] else "bio"


def marked_in(words: Sequence[Word]) -> list[Span]:
    """Return the spans that tags in MISC mark, under any key."""
    if not any("-" in word.misc or SPAN in word.misc for word in words):
        return []
    items, found = [items_of(word.misc) for word in words], []
    pairs = (pair for word_items in items for pair in word_items.items())
    for key in dict.fromkeys(key for key, value in pairs if value[1:2] == "-" or key == SPAN):
        tags = [word_items.get(key, OUTSIDE) for word_items in items]
        found += spans_in(tags) if scheme_of([tags]) else []
    return found
