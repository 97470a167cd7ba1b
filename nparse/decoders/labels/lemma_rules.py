"""Rules that edit a form into its lemma."""

from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple


class LemmaRule(NamedTuple):
    """Change the case, then swap the two ends around the longest stretch that form and lemma share."""

    case: str = "keep"
    old_prefix: str = ""
    new_prefix: str = ""
    old_suffix: str = ""
    new_suffix: str = ""

    @classmethod
    def between(cls, form: str, lemma: str) -> "LemmaRule":
        with_capital = "capitalize" if form.capitalize() == lemma != form else "keep"
        case = "lower" if lemma == lemma.lower() else with_capital
        form = form if case == "keep" else getattr(form, case)()
        start, other, size = SequenceMatcher(None, form, lemma, autojunk=False).find_longest_match()
        return cls(case, form[:start], lemma[:other], form[start + size :], lemma[other + size :])

    def apply(self, form: str) -> str | None:
        """Return None if the form has other ends."""
        case, old_prefix, new_prefix, old_suffix, new_suffix = self
        form = form.lower() if case == "lower" else form.capitalize() if case == "capitalize" else form
        if not (form.endswith(old_suffix) and form.startswith(old_prefix)):
            return None
        start, end = len(old_prefix), len(form) - len(old_suffix)
        return (start <= end and (new_prefix + form[start:end] + new_suffix).strip()) or None


@lru_cache(100_000)
def rule_text(form: str, lemma: str) -> str:
    """Return the rule between two canonical forms, with tabs between its fields."""
    return "\t".join(LemmaRule.between(form, lemma))
