"""A sentence as it was written: its tokens, which may hold several words, and the spaces between them."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from nparse.sentences.word import EMPTY, Word

NO_SPACE = "SpaceAfter=No"
_TEXT_COMMENT = re.compile(r"#\s*text\s*=(.*)")


class Token(NamedTuple):
    """``della`` is one token of the two words ``di`` and ``la``."""

    form: str
    words: Sequence[str]
    space_after: bool


def tokens_of(words: Sequence[Word], other_lines: Sequence[tuple[int, str]]) -> list[Token]:
    """Spaces are those of the ``# text`` comment if that spells the tokens, else those that MISC gives."""
    ranges = {}
    for _, line in other_lines:
        identifier, *columns = line.split("\t")
        first, dash, last = identifier.partition("-")
        if dash and first.isdecimal() and last.isdecimal():
            ranges[int(first) - 1] = (int(last), columns[0], columns[-1])
    tokens, start = [], 0
    while start < len(words):
        word = words[start]
        end, form, misc = ranges.get(start, (start + 1, word.form, word.misc))
        parts = [each.form for each in words[start : max(end, start + 1)]]
        tokens.append(Token(form, parts, NO_SPACE not in misc.split("|")))
        start += len(parts)
    text = next((found[1] for _, line in other_lines if (found := _TEXT_COMMENT.match(line))), "")
    return _spaced_as(text, tokens) or tokens


def _spaced_as(text: str, tokens: list[Token]) -> list[Token] | None:
    spaced = []
    for token in tokens[:-1]:
        text = text.lstrip()
        if not text.startswith(token.form):
            return None
        text = text[len(token.form) :]
        spaced.append(token._replace(space_after=text[:1].isspace()))
    return spaced + tokens[-1:]


def text_of(tokens: Iterable[Token]) -> str:
    """Return the text, with the space that follows the last token."""
    return "".join(token.form + " " * token.space_after for token in tokens)


def words_of(tokens: Sequence[Token]) -> tuple[list[Word], list[tuple[int, str]]]:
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
