"""Overruling the tokenizer's network where a list has the word."""

from collections.abc import Callable, Collection, Iterable
from itertools import accumulate, pairwise

import regex

from nparse.sentences.forms import APOSTROPHES, canonical
from nparse.text.marks import TOKEN_END, WORD_END, Marked
from nparse.text.word_lists import WordLists

_APOSTROPHE = f"['\u2019{APOSTROPHES}]"
_DOTTED = regex.compile(
    r"\.(?![.\p{Ll}])(?<=([^\s\p{Ps}\p{Pi}\"'\u2019\u2013\u2014/,;:]{1,60})\.)(?= ?(?:\((?=\d))?(\w*)(.?))"
)
"""A dot, with the word before it, and the word or else the mark after it."""
_LAST_NUMBER = regex.compile(r" ?\d+\.(?= \p{Lu})")
_IN_QUOTES = regex.compile(r"(?r)(?<![^ (])['\u2018]\p{L}[^'\u2019]{0,60}\Z")


def _any_of(entries: Iterable[str]) -> str:
    """A pattern that takes the longest of them, with any kind of apostrophe."""
    escaped = (regex.escape(entry) for entry in sorted(entries, key=lambda entry: (-len(entry), entry)))
    return f"(?:{'|'.join(escaped)})".replace("'", _APOSTROPHE)


def _undotted(entries: Iterable[str]) -> set[str]:
    """One that is listed in lower case may also open a sentence, unless it is then an initial."""
    words = {canonical(entry).removesuffix(".") for entry in entries}
    return words | {word[0].upper() + word[1:] for word in words if word[1:]}


class ListMarker:
    def __init__(self, lists: WordLists, opens_sentence: Callable[[str, Marked, int], bool]) -> None:
        self.opens_sentence = opens_sentence
        self.never_last, self.closing = _undotted(lists.abbreviations), _undotted(lists.closing_abbreviations)
        self.before_numbers = _undotted(lists.before_numbers)
        self.dotted = self.never_last | self.closing | self.before_numbers
        self.in_capitals = {word.upper(): word for word in sorted(self.dotted) if word[1:]}
        self.pieces = {
            spelling: list(map(len, map(canonical, pieces)))
            for case in (str.upper, lambda token: token[0].upper() + token[1:], str)
            for token, pieces in lists.tokens.items()
            if len(spelling := case(canonical(token))) == len(canonical(token))
        }
        self._tokens = self.pieces and regex.compile(
            rf"(?!(?<=\w)\w){_any_of(self.pieces)}(?!(?<=\w)\w)(?!\.\p{{Ll}})"
        )
        self._units = lists.units and regex.compile(
            rf"\d(?<=(?<![\w#]|[\p{{L}}][-./])[\d.,]+)({_any_of(lists.units)})(?!\w)"
        )
        self._endings = lists.endings and regex.compile(rf"{_any_of(lists.endings)}(?!\w)")

    def __call__(self, marked: Marked, addresses: Collection[range]) -> None:
        """Nothing is marked within the ``addresses``, which are links and e-mail addresses."""
        text = marked.text

        def found(pattern: regex.Pattern[str] | object) -> list[regex.Match[str]]:
            matches = pattern.finditer(text) if isinstance(pattern, regex.Pattern) else ()
            return [m for m in matches if not any(m.end() in each or m.start() in each for each in addresses)]

        for match in found(self._units):
            marked.join(*match.span(1))
            marked.go_on(match.end())
        for match in found(self._endings):
            start = match.start()
            while start and text[start - 1].isalpha():
                start -= 1
            is_quoted = not match[0][-1].isalpha() and _IN_QUOTES.search(text, 0, match.end() - 1)
            if start < match.start() and not is_quoted:
                marked.join(start, match.end())
        for match in found(self.dotted and _DOTTED):
            self._mark_abbreviation(marked, match)
        for match in found(self._tokens):
            self._mark_token(marked, *match.span())

    def _mark_abbreviation(self, marked: Marked, match: regex.Match[str]) -> None:
        (word, following, mark), end = match.groups(), match.end()
        word = word if word in self.dotted else word.rpartition("-")[2]
        start, is_number = end - 1 - len(word), following[:1].isdigit()
        if word not in self.dotted and (is_number or (following[1:] and following.isupper())):
            word = self.in_capitals.get(word, word)
        if word in self.never_last or (word in self.before_numbers and is_number):
            marked.join(start, end)
            marked.stop(end, False)
            is_label = start < 2 or marked.stops[start - 2]  # As in the heading "Art. 5. Definitions".
            last = word in self.before_numbers and _LAST_NUMBER.match(marked.text, end)
            if last and not is_label:
                marked.join(last.end() - 1, last.end())
                marked.stop(last.end(), True)
        elif word in self.closing:
            marked.join(start, end)
            if following or mark in (",", ";", ":", "("):
                marked.stop(end, self.opens_sentence(following, marked, end))

    def _mark_token(self, marked: Marked, start: int, end: int) -> None:
        """Pieces that part a run of letters are the words of one token, as in ``can|not``."""
        text = marked.text
        lengths = self.pieces.get(canonical(text[start:end]), [end - start])
        for first, last in pairwise(accumulate(lengths, initial=start)):
            marked.join(first, last)
        for cut in list(accumulate(lengths, initial=start))[1:-1]:
            is_inner = text[cut - 1].isalpha() and (text[cut].isalpha() or canonical(text[cut:end])[0] == "'")
            marked.marks[cut - 1], marked.stops[cut - 1] = WORD_END if is_inner else TOKEN_END, False
        marked.go_on(end)
