"""The lexicon of format 2: a Bloom filter of lemmas, of forms with lemmas, and of those with tags."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from nparse.batches.word_set import WordSet
from nparse.decoders.labels.lemma_rules import LemmaRule
from nparse.decoders.labels.lexicons import CERTAIN, Lexicon
from nparse.sentences.word import EMPTY, UNIVERSAL_TAG

_LONGEST_ENDING = 16


class BloomLexicon(Lexicon, key="lemmas"):
    """A filter cannot list a form's lemmas. It is asked about each that one of its rules would give."""

    rank = 1

    def __init__(self, stored: Mapping[str, str], language: str) -> None:
        self._known = WordSet(stored["lemmas"])
        self.rules = [LemmaRule(*line.split("\t")) for line in stored["lemma_rules"].split("\n") if line]
        self._by_ends = defaultdict[tuple[str, str], list[LemmaRule]](list)
        for rule in self.rules:
            self._by_ends[rule.old_prefix[:1], rule.old_suffix].append(rule)

    def lemmas(self, form: str, upos: str, feats: str, guess: str) -> dict[str, float]:
        known, lower = self._known, form.lower()
        if upos == "PROPN" or guess != guess.lower() or f"{lower}\t{guess}\t{upos}" in known:
            return {guess: CERTAIN} if f"{lower}\t{guess}\t{upos}" in known else {}
        listed = [each for each in self._candidates(lower) if f"{lower}\t{each}" in known and each in known]
        tagged = [each for each in listed if upos == EMPTY or f"{lower}\t{each}\t{upos}" in known]
        # As in format 2, a lemma for another tag is better than a form that is no lemma at all.
        if not tagged and (guess != lower or guess in known):
            listed = [each for each in listed if self._has_no_tag(lower, each)]
        return dict.fromkeys(tagged or listed, CERTAIN)

    def _candidates(self, form: str) -> Iterator[str]:
        for start in range(max(0, len(form) - _LONGEST_ENDING), len(form) + 1):
            for first in (form[:1], ""):
                yield from filter(None, (r.apply(form) for r in self._by_ends.get((first, form[start:]), ())))

    def _has_no_tag(self, form: str, lemma: str) -> bool:
        return not any(f"{form}\t{lemma}\t{upos}" in self._known for upos in UNIVERSAL_TAG.pattern.split("|"))
