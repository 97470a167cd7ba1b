"""What a tokenizer knows besides its weights, and the corrections that follow from it."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import regex

from nparse.batches.word_set import WordSet
from nparse.errors import unknown
from nparse.sentences.forms import EMOJI
from nparse.text.abbreviations import AbbreviationMarker, Abbreviations
from nparse.text.clitics import COMMON, EITHER, KNOWN, WHOLE, CliticMarker
from nparse.text.conventions import CONVENTIONS, apply_conventions
from nparse.text.habits import Habits
from nparse.text.listed import ListMarker
from nparse.text.marks import INSIDE, Marked
from nparse.text.word_lists import WordLists

_JOINERS = "[\u0300-\u036f\u200d\u20e3\ufe0e\ufe0f\U0001f3fb-\U0001f3ff\U000e0020-\U000e007f]"
_WHOLE = re.compile(
    r"(?:https?://|w(?<![A-Za-z]w)ww\.)[!#-;=?-~]*[A-Za-z0-9/]"
    rf"|[\U0001f1e6-\U0001f1ff]{{2}}|{EMOJI}(?:\u200d{EMOJI}|{_JOINERS})*"
)
"""Links and emoji are tokens in any language, though a treebank may have none to learn from."""
_EMAIL = regex.compile(r"@(?<=(\w+(?:[.+-]\w+)*)@)(?:[\w-]+\.)+[a-z]{2,}\b", regex.ASCII)
_PATH = regex.compile(
    r"[/\\](?<=(?<![^ (`'\"])(?|(~|\.\.?|[A-Z]:).|()/(?=[\w.-]+/\w)|([\w.-]+).(?=[\w./\\-]+\.[a-z]{1,4}\b)))"
    r"[\w./\\-]*[\w/\\]"
)
"""It starts as only a path does, or ends in an extension. The group is what precedes its first slash."""
_JOINED = regex.compile(rf"(?=[{_JOINERS[1:-1]}\p{{M}}\u200c])(?<=\S)|[\u200c\u200d](?<=\w.)(?=\w)")
"""No word begins with a combining mark, or ends at a joiner between letters."""


@dataclass(frozen=True)
class TokenizerRules:
    """
    Attributes:
        expansions: the rules of ``nparse.text.edits`` for contractions.
        spaced_tokens: a token may hold a space, as in Vietnamese.
        conventions: names of those that the treebank follows.
        words: the word set that ``nparse.text.clitics`` describes, if there was a lexicon or raw text.
        tails: runs of clitics, with spaces between them, if there was a lexicon.
        transformer: the description of a pretrained encoder, if the network reads one.
        by_language: with several, the expansions and the clitics of each, for ``nparse.text.multiwords``.
        lists, own_lists: the language's, and the user's, which overrule all else.
    """

    characters: dict[str, int]
    expansions: dict[str, tuple[str, ...]]
    spaced_tokens: bool
    conventions: tuple[str, ...] = ()
    abbreviations: Abbreviations = field(default_factory=Abbreviations)
    words: str = ""
    tails: tuple[str, ...] = ()
    transformer: dict[str, str] = field(default_factory=dict)
    habits: Habits = field(default_factory=Habits)
    lists: WordLists = field(default_factory=WordLists)
    own_lists: WordLists = field(default_factory=WordLists)
    by_language: dict[str, dict[str, tuple[str, ...]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in set(self.conventions) - set(CONVENTIONS):
            raise unknown("convention", name, CONVENTIONS)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_markers"}

    @cached_property
    def _markers(self) -> tuple[CliticMarker, AbbreviationMarker, list[ListMarker]]:
        words = WordSet(self.words)

        def is_word(word: str) -> bool:
            return any(kind + word in words for kind in (WHOLE, KNOWN, EITHER))

        clitics = CliticMarker(words, [tuple(tail.split()) for tail in self.tails])
        dots = AbbreviationMarker(
            self.abbreviations, is_word if words else None, lambda word: COMMON + word in words, self.habits
        )
        lists = [ListMarker(each, dots.opens_sentence) for each in (self.lists, self.own_lists) if each]
        return clitics, dots, lists

    def correct(self, marked: Marked) -> None:
        """Overrule the network where more is known; each step overrules the one before."""
        clitics, abbreviations, lists = self._markers
        clitics(marked)
        apply_conventions(self.conventions, marked, abbreviations.function_words)
        abbreviations(marked)
        whole = [match.span() for match in _WHOLE.finditer(marked.text)]
        whole += [(m.start(1), m.end()) for each in (_EMAIL, _PATH) for m in each.finditer(marked.text)]
        for start, end in whole:
            marked.join(start, end)
        for mark_listed in lists:
            mark_listed(marked, [range(start + 1, end) for start, end in whole])
        marked.marks[[match.end() - 1 for match in _JOINED.finditer(marked.text)]] = INSIDE
