"""Real sentences, retyped or with something put into them, and what must then still hold."""

import random
import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from nparse import Sentence
from nparse.decoders.single_labels import kind_of
from nparse.text.word_lists import WordLists

_LIGATURES = {"ffi": "\ufb03", "ffl": "\ufb04", "ff": "\ufb00", "fi": "\ufb01", "fl": "\ufb02"}
RETYPINGS: dict[str, Callable[[str], str]] = {
    "ligatures": lambda text: re.sub("|".join(_LIGATURES), lambda match: _LIGATURES[match[0]], text),
    "U+2011 for the hyphen": lambda text: text.replace("-", "\u2011"),
    "U+2010 for the hyphen": lambda text: text.replace("-", "\u2010"),
    "soft hyphens": lambda text: re.sub(r"(?<=[a-z]{4})(?=[a-z]{4}\b)", "\u00ad", text),
    "curly apostrophes": lambda text: re.sub(r"(?<=\w)'", "\u2019", text),
    "curly quotation marks": lambda text: re.sub(r'(?<![^ (])"', "\u201c", text).replace('"', "\u201d"),
    "no-break spaces": lambda text: re.sub(r" (?=\d|\w\w? )", "\u00a0", text),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "wrapped lines": lambda text: textwrap.fill(text, 72, break_long_words=False, break_on_hyphens=False),
}
_NAMES = [
    "budget.xlsx",
    "main.py",
    "os.path.join",
    "README.md",
    "index.html",
    "user.email",
    "scan_02.jpeg",
    "Node.js",
]
_EMOJI = ["\U0001f680", "\U0001f602", "\u2705", "\U0001f64f\U0001f3fd", "\U0001f914"]


class Case(NamedTuple):
    """A text that has so many sentences, and these words, of which the last may need a UPOS."""

    text: str
    words: Sequence[str] = ()
    upos: str = ""
    sentences: int = 1

    def is_met(self, parsed: Sequence[Sentence]) -> bool:
        tags = {word.form: word.upos for each in parsed for word in each}
        is_tagged = not self.upos or tags.get(self.words[-1]) == self.upos
        return len(parsed) == self.sentences and tags.keys() >= {*self.words} and is_tagged


def tree_of(sentences: Sequence[Sentence]) -> list[tuple[int | None, str]]:
    return [(word.head, word.deprel) for each in sentences for word in each]


def is_impossible(sentence: Sentence) -> bool:
    """Whether a head has two subjects or two objects."""
    arcs = Counter((word.head, kind_of(word.deprel)) for word in sentence)
    return any(count > 1 and kind in ("subject", "object") for (_, kind), count in arcs.items())


def cases_in(sentence: Sentence, lists: WordLists, generator: random.Random) -> Iterator[tuple[str, Case]]:
    """Yield the name of each kind that fits a parsed sentence, and its case."""
    text, tokens = sentence.text, [token for token in sentence.tokens[1:-1] if not token.words[1:]]

    def in_place_of(upos: str, write: Callable[[str], str]) -> str:
        """Return "" if no word in the middle of the sentence has this tag."""
        forms = [
            t.form for t in tokens if t.words[0].upos == upos and t.form.isalnum() and f" {t.form} " in text
        ]
        form = generator.choice(forms or [""])
        return form and text.replace(f" {form} ", f" {write(form)} ", 1)

    name, emoji = generator.choice(_NAMES), generator.choice(_EMOJI)
    title, before_number, unit = (
        generator.choice(each or ("",))
        for each in ([a for a in lists.abbreviations if a.istitle()], lists.before_numbers, lists.units)
    )
    first, last = str(generator.randint(2, 40)), str(generator.randint(41, 99))
    cases = {
        "a title before a name": Case(
            title and in_place_of("PROPN", lambda form: f"{title} {form}"), [title]
        ),
        "an abbreviation before a number": Case(
            before_number and in_place_of("NOUN", lambda form: f"{form} ({before_number} {first})"),
            [before_number],
        ),
        "a number with its unit": Case(unit and in_place_of("NUM", lambda _: first + unit), [first, unit]),
        "a range": Case(in_place_of("NUM", lambda _: f"{first}\u2013{last}"), [first, "\u2013", last]),
        "a file name or a dotted name": Case(in_place_of("NOUN", lambda _: name), [name]),
        "a capital on a noun": Case(in_place_of("NOUN", str.capitalize)),
        "a capital on an adverb": Case(in_place_of("ADV", str.capitalize)),
        "title case": Case(re.sub(r"(?<= )[a-z]", lambda match: match[0].upper(), text.removesuffix("."))),
        "all in capitals": Case(text.upper()),
        "all in lower case": Case(text.lower()),
        "an emoji at the end": Case(f"{text.removesuffix('.')} {emoji}", [emoji], "SYM"),
        "a footnote": Case(
            f"{text}{first} {text}" if re.search(r" [a-z]{3,}\.$", text) else "", [first], sentences=2
        ),
        "two sentences": Case(f"{text} {text}", sentences=2),
    }
    return ((kind, case) for kind, case in cases.items() if case.text)
