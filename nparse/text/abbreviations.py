"""Which words take a dot, and whether a sentence ends after one, as raw text shows (Kiss and Strunk 2006)."""

from collections import Counter
from collections.abc import Callable, Container, Iterable
from dataclasses import astuple, dataclass
from itertools import islice

import regex

from nparse.text.habits import Habits
from nparse.text.marks import INSIDE, Marked

_WORD = regex.compile(r"(?<![\w.@#/-])(\p{L}[\p{L}\p{M}]*)(?:(\.)(?!\.) ?(\p{L}[\p{L}\p{M}]*|\S|$)?|( \.))?")
_DOTTED = r"(?<![\w.@#/°-])(\p{L}[\p{L}\p{M}]*+(?:\.\p{L})*)\.(?!\.)"
_FOLLOWING = r" ?(\p{L}[\p{L}\p{M}]*|\S|$)"
_LONGEST, _LONGEST_GUESSED = 8, 5
_STARTERS, _FUNCTION_WORDS, _SURE_STARTERS = 600, 120, 60
"""Of the starters, the first are nearly all function words, and the very first begin no name."""
_TWO_CAPITALS = regex.compile(r" ?\p{Lu}\w* \p{Lu}\w")
_WORD_BEFORE = regex.compile(r"(?r)(\p{L}+) \Z")


@dataclass(frozen=True)
class Abbreviations:
    """All in lower case, and without their dot.

    Attributes:
        always: seldom seen without a dot.
        sometimes: words too, which are abbreviations where the sentence plainly goes on.
        titles: those that names follow, so that no sentence ends with them.
        starters: common words, whose capital letter therefore may open a sentence; the likeliest first.
    """

    always: tuple[str, ...] = ()
    sometimes: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()
    starters: tuple[str, ...] = ()

    @property
    def function_words(self) -> frozenset[str]:
        return frozenset(self.starters[:_FUNCTION_WORDS])


class DotCounts:
    """How each word stands to the dot in some text."""

    def __init__(self, lines: Iterable[str]) -> None:
        self.bare, self.dotted, self.going_on, self.before_name = (Counter[str]() for _ in range(4))
        capitalised_after: Counter[tuple[str, str]] = Counter()
        self.lower: Counter[str] = Counter()
        for line in lines:
            for word, dot, following, apart in _WORD.findall(line, overlapped=True):
                lower = word.lower()
                self.lower[lower] += word == lower
                if dot:
                    self.dotted[lower] += 1
                    self.going_on[lower] += _goes_on(following)
                    capitalised_after[lower, following.lower()] += following[:1].isupper()
                elif not apart:  # Text that is already tokenized says nothing by a dot that stands apart.
                    self.bare[lower] += 1
        opening: Counter[str] = Counter()
        for (word, following), count in capitalised_after.items():
            opening[following] += count * (self.bare[word] > self.dotted[word])
        common = (
            word
            for word, count in opening.most_common()
            if count > 1 and 2 * self.lower[word] > self.bare[word]
        )
        self.starters = tuple(islice(common, _STARTERS))
        starters = set(self.starters)
        for (word, following), count in capitalised_after.items():
            self.before_name[word] += count * (following not in starters)

    def abbreviations(self, listed: Iterable[str], words: Container[str]) -> Abbreviations:
        """``listed`` have a dot in a treebank or a lexicon, and ``words`` stand there without one."""
        always, sometimes = set(), set()
        for word in {*listed, *(word for word in self.dotted if len(word) <= _LONGEST)}:
            dotted, bare, going_on = self.dotted[word], self.bare[word], self.going_on[word]
            # A rare word may be seen only at the ends of sentences, by chance.
            is_within = going_on + self.before_name[word] >= 2 + (word in words)
            if (is_within and dotted >= max(3, 4 * bare)) or (
                word in listed and word not in words and bare <= dotted + 1
            ):
                always.add(word)
            elif (going_on >= 3 and 3 * going_on >= dotted) or word in listed:
                sometimes.add(word)
        titles = (word for word in always if 2 * self.before_name[word] > self.dotted[word])
        return Abbreviations(
            tuple(sorted(always)), tuple(sorted(sometimes)), tuple(sorted(titles)), self.starters
        )


def _goes_on(following: str) -> bool:
    return following[:1].islower() or following[:1].isdigit() or following in (",", ";", ":")


class AbbreviationMarker:
    """
    Args:
        is_word: tells the words of the language; None if too few are known to tell.
        is_common: tells those that are mostly written in lower case.
    """

    def __init__(
        self,
        known: Abbreviations,
        is_word: Callable[[str], bool] | None,
        is_common: Callable[[str], bool],
        habits: Habits,
    ) -> None:
        self.always, self.sometimes, self.titles, self.starters = map(frozenset, astuple(known))
        self.is_word, self.is_common, self.function_words = is_word, is_common, known.function_words
        self.sure_starters = frozenset(known.starters[:_SURE_STARTERS])
        ending = rf"\p{{Ll}}{{2,{habits.ending_after_dot}}}\b" if habits.ending_after_dot > 1 else "(?!)"
        self._dotted = regex.compile(f"{_DOTTED}(?=({ending})|{_FOLLOWING})")

    def __call__(self, marked: Marked) -> None:
        for match in self._dotted.finditer(marked.text) if self.always or self.starters else ():
            (word, ending, following), (start, end) = match.groups(""), match.span()
            lower, opens = word.lower(), following[:1].isupper() and following.lower() in self.starters
            if ending:
                if lower in self.always:
                    marked.join(start, end + len(ending))
            elif marked.text[end : end + 1].islower() and marked.marks[end - 1] == INSIDE:
                continue  # A dotted name.
            elif len(word) == 1 and self._is_last_letter(marked.text, start, following):
                marked.join(end - 1, end)
                marked.stop(end, True)
            elif self._is_abbreviation(word, following, opens, marked.text[end : end + 1].isalnum()):
                marked.join(start, end)
                marked.stop(end, lower not in self.titles and self.opens_sentence(following, marked, end))
            elif (
                self.is_word
                and word.islower()
                and self.is_word(lower)
                and (not following or following[0].isupper())
            ):
                marked.join(end - 1, end)
                marked.stop(end, True)

    def opens_sentence(self, word: str, marked: Marked, end: int) -> bool:
        """Whether the word after an abbreviation does, and is no part of a name, as in "U.S. Air Force"."""
        if not word[:1].isupper():
            return False
        lower = word.lower()
        if _TWO_CAPITALS.match(marked.text, end):
            return lower in self.sure_starters
        return lower in self.function_words or (lower in self.starters and marked.stops[end - 1])

    def _is_last_letter(self, text: str, start: int, following: str) -> bool:
        """Whether a capital ends its sentence, as in "vitamin C. Doctors", and is no initial of a name."""
        before = _WORD_BEFORE.search(text, max(start - 30, 0), start)
        if not (before and text[start].isupper() and following.istitle() and following[1:]):
            return False
        is_named = before[1].islower() and before[1] not in self.function_words  # As "gate" names its D.
        return following.lower() in self.function_words or (is_named and self.is_common(following.lower()))

    def _is_abbreviation(self, word: str, following: str, opens: bool, is_glued: bool) -> bool:
        lower = word.lower()
        before_name = following[:1].isupper() and not opens
        if len(word) == 1:
            return _goes_on(following) or (before_name and word.isupper())
        if lower in self.always or "." in word:
            return True
        if lower in self.sometimes and _goes_on(following):
            return True
        is_new = self.is_word is not None and len(word) <= _LONGEST_GUESSED and not self.is_word(lower)
        return (
            is_new
            and not is_glued
            and (
                (_goes_on(following) and not word.isupper())
                or (
                    before_name
                    and (
                        lower in self.sometimes or (word.islower() and not self.is_common(following.lower()))
                    )
                )
            )
        )
