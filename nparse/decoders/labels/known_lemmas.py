"""What a lexicon and a treebank say of lemmas: their edit rules, and whether a lemma is a form's."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

from nparse.batches.memo import Memo
from nparse.batches.word_set import WordSet, encoded_set, united
from nparse.decoders.labels.lemma_rules import LemmaRule, rule_text
from nparse.sentences.word import EMPTY
from nparse.treebanks.lexicon import Entry

_LONGEST_ENDING = 16


def learn_lemmas(entries: Collection[Entry], earlier: Mapping[str, str]) -> dict[str, str]:
    pairs = {(form.lower(), lemma) for form, lemma, _ in entries}
    rules = Counter(rule_text(form, lemma) for form, lemma in sorted(pairs) if lemma == lemma.lower())
    known = {f"{form}\t{lemma}" for form, lemma in pairs} | {lemma for _, lemma in pairs}
    known |= {f"{form.lower()}\t{lemma}\t{upos}" for form, lemma, upos in entries if upos != EMPTY}
    lines = [*earlier.get("lemma_rules", "").split("\n"), *(rule for rule, _ in rules.most_common())]
    return {
        "lemmas": united(earlier.get("lemmas", ""), encoded_set(known)),
        "lemma_rules": "\n".join(dict.fromkeys(filter(None, lines))),
    }


class KnownLemmas:
    def __init__(self, learnt: Mapping[str, str]) -> None:
        self._known = WordSet(learnt.get("lemmas", ""))
        self._asked = Memo(self._look_up)
        self._rules: dict[tuple[str, str], list[LemmaRule]] = defaultdict(list)
        for line in filter(None, learnt.get("lemma_rules", "").split("\n")):
            rule = LemmaRule(*line.split("\t"))
            self._rules[rule.old_prefix[:1], rule.old_suffix].append(rule)

    def __bool__(self) -> bool:
        return bool(self._known)

    def lacks(self, rule: LemmaRule) -> bool:
        """Whether no known word has this edit, whatever its case."""
        edits = self._rules.get((rule.old_prefix[:1], rule.old_suffix), ())
        return bool(self._rules) and any(rule[1:]) and rule._replace(case="lower") not in edits

    def exists(self, lemma: str) -> bool:
        return lemma in self._known

    def confirms(self, form: str, lemma: str) -> bool:
        return f"{form.lower()}\t{lemma}" in self._known

    def for_tag(self, form: str, lemma: str, upos: str) -> str:
        """Return the lemma, unless only another one is known for the form with this UPOS."""

        if self.confirms(form, f"{lemma}\t{upos}"):
            return lemma
        return next((each for each in self.of(form) if self.confirms(form, f"{each}\t{upos}")), lemma)

    def of(self, form: str) -> list[str]:
        """Return the form's known lemmas in lower case, those by the most particular rules first."""
        return self._asked[form.lower()]

    def _look_up(self, lower: str) -> list[str]:
        endings = (lower[start:] for start in range(max(0, len(lower) - _LONGEST_ENDING), len(lower) + 1))
        rules = (
            rule
            for ending in endings
            for first in (lower[:1], "")
            for rule in self._rules.get((first, ending), ())
        )
        lemmas = dict.fromkeys(filter(None, (rule.apply(lower) for rule in rules)))
        return [lemma for lemma in lemmas if self.confirms(lower, lemma) and self.exists(lemma)]
