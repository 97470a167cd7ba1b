"""What people and spreadsheets put around the words: a title, a header, fences, quotation marks."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from nparse.formats.files import Lines
from nparse.sentences.rows import WHITE_SPACE, cells_in, is_quoted

_FENCE_OR_HEADER = re.compile(
    r'\s*((```+|~~~+)[\w -]*|"?ID"?\s+"?FORM"?(\s+"?[A-Z]+"?){8})\s*', re.IGNORECASE
)
_TITLE = re.compile(r'(?!"?[#0-9])(?!.*( _ |=))[^\t]{1,100}(?<![.!?])')
"""A short line that is no sentence, and no damaged word or comment."""
_MOST_TITLE_LINES, _LAST_TITLE_LINE = 3, 10


def without_title(numbered: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Leave out the first few lines, if they are a title. One with nothing below it stays, as a fault."""
    lines, title = iter(numbered), Lines()
    for number, line in lines:
        text = line.replace('""', "").strip()
        if not text or _FENCE_OR_HEADER.fullmatch(text):
            continue
        if not _TITLE.fullmatch(text):
            return chain([(number, line)], lines)
        title.append((number, line))
        if len(title) > _MOST_TITLE_LINES or number > _LAST_TITLE_LINE:
            break
    return chain(title, lines)


def without_fences(numbered: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Leave out the fences of a file that begins with one, and a spreadsheet's first line ``sep=,``."""
    lines = iter(numbered)
    for first in lines:
        if re.fullmatch(r"```\w*\s*", first[1]):
            return (each for each in lines if each[1].strip() != "```")
        return lines if re.fullmatch("sep=.", first[1]) else chain([first], lines)
    return lines


def unwrapped(lines: Lines) -> Lines:
    """Return a sentence's lines, without the fences and headers at its ends, and with its cells unquoted."""
    start, end = 0, len(lines)
    while start < end and _FENCE_OR_HEADER.fullmatch(lines[start][1]):
        start += 1
    while start < end and _FENCE_OR_HEADER.fullmatch(lines[end - 1][1]):
        end -= 1
    lines = lines[start:end]
    with_quotes = [line for _, line in lines if '"' in line]
    # A spreadsheet would have quoted such a comment too, so then the quotation marks are the text's own.
    if not with_quotes or with_quotes[0].startswith("#"):
        return lines
    return [
        (number, "\t".join(cells_in(line, WHITE_SPACE)) if is_quoted(line) else line)
        for number, line in lines
    ]
