"""Spans of words, such as entities and chunks, and the tags that spell them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

SPAN = "Span"
"""The key in MISC that holds such tags, unless another is named."""
OUTSIDE = "O"
SPAN_TAG = re.compile(r"O|[BIES](-\S+)?|[LU]-\S+")
Scheme = Literal["bio", "bioes", "iob1"]
_SYNONYMS = {"L": "E", "U": "S"}


class Span(NamedTuple):
    """The words ``sentence.words[start:end]``.

    The offsets are None unless the sentence came from plain text.
    """

    label: str
    start: int
    end: int
    text: str = ""
    start_char: int | None = None
    end_char: int | None = None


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
