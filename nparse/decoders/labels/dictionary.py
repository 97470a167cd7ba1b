"""simplemma's dictionaries, and how far a treebank says that they can be trusted.

A dictionary has one lemma for a form, whatever its part of speech, and may have other conventions than UD.
So its answers are counted as right or wrong, by UPOS and by how they look: a German verb's lemma that ends
in -en is nearly always right, and a noun's that has no capital nearly never.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from statistics import fmean

from nparse.errors import NparseError
from nparse.treebanks.lexicon import Entry

_OWN_CODES = {"no": ("nb", "nn"), "hr": ("hbs",), "sr": ("hbs",), "bs": ("hbs",)}
_LEAST_COUNT = 3


@cache
def _tables(language: str) -> list[Mapping[str, str]]:
    try:
        from simplemma.strategies.dictionaries import LOW_MEMORY_DICTIONARY_FACTORY, dictionary_factory
    except ImportError as error:
        raise NparseError("This model's lemmas need dictionaries: pip install 'simplemma>=2,<3'") from error
    return [
        LOW_MEMORY_DICTIONARY_FACTORY.get_dictionary(code)
        for code in _OWN_CODES.get(language, (language,))
        if code in dictionary_factory.SUPPORTED_LANGUAGES
    ]


def look_up(form: str, language: str) -> list[str]:
    """Return the lemmas of a form as it is written, in lower case and with a capital."""
    spellings = dict.fromkeys((form, form.lower(), form.capitalize()))
    lemmas = (table.get(spelling) for table in _tables(language) for spelling in spellings)
    return list(dict.fromkeys(filter(None, lemmas)))


def is_lemma(word: str, language: str) -> bool:
    return any(table.get(word) == word for table in _tables(language))


def _looks(form: str, lemma: str, upos: str) -> list[tuple[str, str]]:
    """Describe an answer twice, by its kind and an ending: that of the lemma, and that of the form."""
    kind = f"{upos}{'=' if lemma.lower() == form.lower() else '>'}{'a' if lemma.islower() else 'A'}"
    return [(f"{kind}l", lemma[-2:]), (f"{kind}f", form.lower()[-2:])]


def learn_trust(entries: Iterable[Entry], language: str) -> dict[str, float]:
    """Return the log-odds that an answer is right, by its look. Each distinct word counts once."""
    outcomes = defaultdict[tuple[str, str], list[bool]](list)
    for form, lemma, upos in entries:
        for answer in look_up(form, language):
            for look in _looks(form, answer, upos):
                outcomes[look].append(answer == lemma)
    by_look = defaultdict[str, list[bool]](list)
    for (kind, ending), each in outcomes.items():  # Rare endings together stand for those never seen.
        by_look[kind + ending * (len(each) >= _LEAST_COUNT)] += each
    return {
        look: round(math.log((sum(each) + 0.5) / (len(each) - sum(each) + 0.5)), 1)
        for look, each in sorted(by_look.items())
    }


def trust_in(trust: Mapping[str, float], form: str, lemma: str, upos: str) -> float:
    return fmean(trust.get(kind + end, trust.get(kind, 0.0)) for kind, end in _looks(form, lemma, upos))
