"""Rules that turn a form into its lemma, and a token into its words."""

from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from os.path import commonprefix
from typing import NamedTuple

from nparse.sentences.forms import canonical


class LemmaRule(NamedTuple):
    """Change the case, then swap the two ends around the longest stretch that form and lemma share."""

    case: str = "keep"
    old_prefix: str = ""
    new_prefix: str = ""
    old_suffix: str = ""
    new_suffix: str = ""

    @classmethod
    def between(cls, form: str, lemma: str) -> "LemmaRule":
        case = (
            "lower"
            if lemma == lemma.lower()
            else "capitalize"
            if form.capitalize() == lemma != form
            else "keep"
        )
        form = form if case == "keep" else getattr(form, case)()
        start, other, size = SequenceMatcher(None, form, lemma, autojunk=False).find_longest_match()
        return cls(case, form[:start], lemma[:other], form[start + size :], lemma[other + size :])

    def apply(self, form: str) -> str | None:
        """Return None if the form has other ends."""
        form = {"lower": form.lower(), "capitalize": form.capitalize()}.get(self.case, form)
        start, end = len(self.old_prefix), len(form) - len(self.old_suffix)
        if start > end or form[:start] != self.old_prefix or form[end:] != self.old_suffix:
            return None
        return (self.new_prefix + form[start:end] + self.new_suffix).strip() or None


def expansion_rules(token: str, words: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Return a rule for the whole token and, after ``-``, one for any token that ends as this does."""
    token, words = token.lower(), [word.lower() for word in words]
    stem = len(commonprefix([token, words[0]]))
    rules = {f"={token}": tuple(words)}
    return rules | {f"-{token[stem:]}": (words[0][stem:], *words[1:])} if 2 < stem < len(token) else rules


def expand(token: str, rules: Mapping[str, Sequence[str]]) -> list[str]:
    """Return the words by the rule for the token, else by that for its longest ending, else the token."""
    lower = canonical(token).lower()
    words = list(rules.get(f"={lower}", ()))
    for stem in range(max(1, len(lower) - 20), len(lower)):
        if not words and (ending := rules.get(f"-{lower[stem:]}")):
            words = [lower[:stem] + ending[0], *ending[1:]]
    if not words:
        return [token]
    if token.isupper() and len(token) > 1:
        return [word.upper() for word in words]
    return [words[0].capitalize() if token[0].isupper() else words[0], *words[1:]]
