"""Telling the line break after a heading or a list item from one that only wraps prose, in any language."""

import re
from collections.abc import Iterable, Iterator

import regex

from nparse.drawing.arcs import text_width

_WIDEST_WRAP, _NARROWEST_WRAP = 130, 50
"""Columns. Narrower prose is known by its lines that begin in lower case."""
_RAGGED = 12
"""Columns by which the full lines of one paragraph may differ."""
_FULL = 0.75
"""Proportional type wraps at uneven counts, so a line counts as full from this share of the width on."""
LIST_MARK = regex.compile(
    r"[-*+\u00b7\u2013\u2014\u2022\u2023\u2043\u2190-\u21ff\u2219\u25a0-\u27bf\uf000-\uf0ff]\ufe0f?"
    r"|\d{1,3}[.)]|\(?[a-z0-9]\)"
)
"""Bullets, arrows and ticks, those of Word's symbol fonts among them; or an item's number."""
_ITEM = regex.compile(rf"\s*(?:(?:{LIST_MARK.pattern})(?:\s|\Z)|[\u2022\u25e6\u25aa\u2023]|o\t)")
_DANGLING = regex.compile(r"(?r)(?<!\S)\p{Ll}{1,3}\Z")
"""A short word, such as an article or a preposition, with which no heading ends."""
_OPENS_SENTENCE = regex.compile(r"(?!\p{L}{5,} \p{Ll}{1,3} )[\p{Lu}\d][\p{L}\d'\u2019]* \p{Ll}+ \S")
"""A long word with a capital before a short one is more often a name within a sentence."""
_CLAUSE_MARK = re.compile(r"[.,;!?(\"]")
_HEADING = re.compile(r"#{1,6} ")
_ENDS_SENTENCE = regex.compile(r"(?r)[\p{Sentence_Terminal}…][\p{Pe}\p{Pf}\"']*\Z")
_GOES_ON = regex.compile(r"(?r)[,;\p{Pd}\p{Ps}\u00ad'\u2019\u060c\u3001\uff0c]\Z")


class _Lines:
    """What is remembered of a paragraph: its last line, and the width at which its prose has wrapped."""

    def __init__(self) -> None:
        self.start, self.end, self.wrapped_at = "", "", 0
        self.is_first = True

    def stands_apart(self, line: str) -> bool:
        """Return whether a passage ends before the line that begins so."""
        before, end, words = self.start.rstrip(), self.end.rstrip(), line.split()
        if not (before and words):
            self.wrapped_at, self.is_first = 0, True
            return False
        width, ends_sentence = text_width(before), bool(_ENDS_SENTENCE.search(end))
        wrap = max(self.wrapped_at or _NARROWEST_WRAP, min(text_width(line.rstrip()), _WIDEST_WRAP))
        next_word = min(text_width(words[0]), 20)
        is_full = width <= _WIDEST_WRAP and width + 1 + next_word > _FULL * wrap
        is_first, self.is_first = self.is_first, False
        if _HEADING.match(before) or _HEADING.match(line):
            return True
        if _ITEM.match(line):
            return not is_full or ends_sentence or end.endswith((":", ";")) or bool(_ITEM.match(before))
        if LIST_MARK.fullmatch(before.strip()):  # A pasted list may have each bullet on a line of its own.
            return False
        if words[0][0].islower() or _GOES_ON.search(end):
            self.wrapped_at = width
            return False
        if ends_sentence:  # The tokenizer knows better.
            return False
        is_dangling = bool(_DANGLING.search(end))
        if not is_full:
            return not (is_dangling and words[0][0].isdigit())
        # A long heading or item is as wide as wrapped prose, but is a whole phrase before a sentence.
        is_heading = is_first and not _CLAUSE_MARK.search(before) and abs(text_width(line) - width) > _RAGGED
        return (
            bool(is_heading or _ITEM.match(before)) and bool(_OPENS_SENTENCE.match(line)) and not is_dangling
        )

    def add(self, text: str, is_new_line: bool) -> None:
        start, end = ("", "") if is_new_line else (self.start, self.end)
        self.start, self.end = (start + text)[: 2 * _WIDEST_WRAP], (end + text)[-_WIDEST_WRAP:]


def with_blank_lines(blocks: Iterable[str]) -> Iterator[str]:
    """Put a blank line wherever a single line break ends a passage. An empty block is a pause.

    The start of each line is held back until enough of it has come.
    """
    lines, held, is_decided = _Lines(), "", False
    for block in blocks:
        pieces = []
        for text, line_break in re.findall(r"([^\n]*)(\n|\Z)", held + block):
            is_enough = line_break or len(text) >= _WIDEST_WRAP or (text and not block)
            if not (is_decided or is_enough):
                held = text
                break
            pieces.append(
                "\n" * (not is_decided and lines.stands_apart(text[:_WIDEST_WRAP])) + text + line_break
            )
            lines.add(text, is_new_line=not is_decided)
            held, is_decided = "", not line_break
            if not line_break:
                break
        yield from filter(None, ["".join(pieces)])
        if not block:
            yield block
    if held:
        yield "\n" * lines.stands_apart(held) + held
