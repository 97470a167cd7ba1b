"""simplemma's dictionaries, and how far a treebank says that they can be trusted.

A dictionary has one lemma for a form, whatever its part of speech, and may have other conventions than UD.
So its answers are counted as right or wrong, by UPOS and by how they look: a German verb's lemma that ends
in -en is nearly always right, and a noun's that has no capital nearly never.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from statistics import fmean

from nparse.decoders.labels.lexicons import Lexicon
from nparse.errors import NparseError
from nparse.treebanks.lexicon import Entry

_OWN_CODES = {"no": ("nb", "nn"), "hr": ("hbs",), "sr": ("hbs",), "bs": ("hbs",)}
_LEAST_COUNT = 3
_ANSWER, _TRUST = 4.0, 1.5
"""An answer weighs the first, plus the second times its log-odds. They were chosen on dev."""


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


def _look_up(form: str, language: str) -> list[str]:
    """Return the lemmas of a form as it is written, in lower case and with a capital."""
    spellings = dict.fromkeys((form, form.lower(), form.capitalize()))
    lemmas = (table.get(spelling) for table in _tables(language) for spelling in spellings)
    return list(dict.fromkeys(filter(None, lemmas)))


def _looks(form: str, lemma: str, upos: str) -> list[tuple[str, str]]:
    """Describe an answer twice, by its kind and an ending: that of the lemma, and that of the form."""
    kind = f"{upos}{'=' if lemma.lower() == form.lower() else '>'}{'a' if lemma.islower() else 'A'}"
    return [(f"{kind}l", lemma[-2:]), (f"{kind}f", form.lower()[-2:])]


class Dictionary(Lexicon, key="trust"):
    rank = 2

    def __init__(self, stored: Mapping[str, str], language: str) -> None:
        self.language, self.trust = language, json.loads(stored["trust"])

    @staticmethod
    def learn(entries: Iterable[Entry], earlier: Mapping[str, str], language: str) -> dict[str, str]:
        """Find the log-odds that an answer is right, by its look. Each distinct word counts once."""
        outcomes = defaultdict[tuple[str, str], list[bool]](list)
        for form, lemma, upos, _ in entries:
            for answer in _look_up(form, language):
                for look in _looks(form, answer, upos):
                    outcomes[look].append(answer == lemma)
        by_look = defaultdict[str, list[bool]](list)
        for (kind, ending), each in outcomes.items():  # Rare endings together stand for those never seen.
            by_look[kind + ending * (len(each) >= _LEAST_COUNT)] += each
        trust = json.loads(earlier.get("trust", "{}"))
        for key, each in sorted(by_look.items()):
            trust[key] = round(math.log((sum(each) + 0.5) / (len(each) - sum(each) + 0.5)), 1)
        return {"trust": json.dumps(trust, ensure_ascii=False)}

    def lemmas(self, form: str, upos: str, feats: str, guess: str) -> dict[str, float]:
        weights = {}
        for lemma in _look_up(form, self.language) if self.trust else ():
            odds = (
                self.trust.get(kind + end, self.trust.get(kind, 0)) for kind, end in _looks(form, lemma, upos)
            )
            weights[lemma] = _ANSWER + _TRUST * fmean(odds)
        return weights
