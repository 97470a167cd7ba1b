"""A sentence as it was written: its tokens, which may hold several words, and the spaces between them."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from nparse.sentences.word import EMPTY, Word

NO_SPACE = "SpaceAfter=No"
_TOKEN_RANGE = re.compile(r"(?:^|\|)TokenRange=([0-9]{1,18}):([0-9]{1,18})")
_TEXT_COMMENT = re.compile(r"#\s*text\s*=(.*)")


Span = tuple[int, int]


class Segment(NamedTuple):
    """A token as a tokenizer finds it: ``della`` has the two parts ``di`` and ``la``."""

    form: str
    parts: Sequence[str]
    space_after: bool


class Token(NamedTuple):
    """What stands in the text, and the one or more words that it holds.

    Attributes:
        start_char, end_char: its offsets in the text that it was read from, if it was.
    """

    form: str
    words: list[Word]
    space_after: bool
    start_char: int | None = None
    end_char: int | None = None

    @property
    def text(self) -> str:
        return self.form


def tokens_of(
    words: list[Word], other_lines: Sequence[tuple[int, str]], spans: Sequence[Span] = ()
) -> list[Token]:
    """Spaces are those of the ``# text`` comment if that spells the tokens, else those that MISC gives.

    Offsets are the ``spans``, or else those of ``TokenRange`` in MISC.
    """
    ranges = {}
    for _, line in other_lines:
        identifier, *columns = line.split("\t")
        first, dash, last = identifier.partition("-")
        if dash and first.isdecimal() and last.isdecimal():
            ranges[int(first) - 1] = (int(last), columns[0], columns[-1])
    tokens, start, known_spans = [], 0, iter(spans)
    while start < len(words):
        word = words[start]
        end, form, misc = ranges.get(start, (start + 1, word.form, word.misc))
        match = "TokenRange" in misc and _TOKEN_RANGE.search(misc)
        span = next(known_spans, (int(match[1]), int(match[2])) if match else ())
        tokens.append(Token(form, words[start : max(end, start + 1)], NO_SPACE not in misc.split("|"), *span))
        start += len(tokens[-1].words)
    text = next((match[1] for _, line in other_lines if (match := _TEXT_COMMENT.match(line))), "")
    return _spaced_as(text, tokens) or tokens


def _spaced_as(text: str, tokens: list[Token]) -> list[Token] | None:
    spaced = []
    for token in tokens[:-1]:
        text = text.lstrip()
        if not text.startswith(token.form):
            return None
        text = text[len(token.form) :]
        space_after = text[:1].isspace()
        spaced.append(token if token.space_after == space_after else token._replace(space_after=space_after))
    return spaced + tokens[-1:]


def text_of(tokens: Iterable[Token | Segment]) -> str:
    """Return the text, with the space that follows the last token."""
    return "".join(token.form + " " * token.space_after for token in tokens)


def word_spans(token: Token, written: Callable[[Token], str]) -> list[Span | None]:
    """Words that only cut their token, as ``stampa|me|lo``, get their own part of it; others get it whole."""
    if token.start_char is None or token.end_char is None:
        return [None] * len(token.words)
    if len(token.words) == 1 or "".join(word.form for word in token.words) != written(token):
        return [(token.start_char, token.end_char)] * len(token.words)
    return list(pairwise(accumulate((len(word.form) for word in token.words), initial=token.start_char)))


def words_of(tokens: Sequence[Segment]) -> tuple[list[Word], list[tuple[int, str]]]:
    """Return the words, and the line of each multiword token with the number of words before it."""
    words: list[Word] = []
    ranges = []
    for form, parts, space_after in tokens:
        misc, start = EMPTY if space_after else NO_SPACE, len(words)
        if len(parts) == 1:
            words.append(Word(start + 1, form, misc=misc))
        else:
            ranges.append((start, "\t".join([f"{start + 1}-{start + len(parts)}", form, *EMPTY * 7, misc])))
            words += [Word(index, part) for index, part in enumerate(parts, start + 1)]
    return words, ranges
