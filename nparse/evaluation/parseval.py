"""Parseval, as evalb counts it with COLLINS.prm."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from nparse.errors import NparseError
from nparse.evaluation.alignment import NoTreeError
from nparse.evaluation.scores import percent
from nparse.evaluation.spans import Overlap
from nparse.formats.objects import as_sentences
from nparse.sentences.constituents import TRACE, Bracket
from nparse.sentences.sentence import Sentence

_DELETED = frozenset(["TOP", TRACE, ",", ":", "``", "''", "."])
_SHORT = 40


@dataclass(frozen=True)
class BracketScores(Overlap):
    """
    Attributes:
        mean_crossing: brackets in a sentence that cross one of gold's.
        errors: sentences left out, since the two trees have other words once each has lost its punctuation.
        short: the same for sentences of up to 40 words.
    """

    complete_match: float
    mean_crossing: float
    no_crossing: float
    two_crossing_or_fewer: float
    tag_accuracy: float
    sentences: int
    errors: int
    short: "BracketScores | None" = None


def score_brackets(gold: Iterable[Any], system: Iterable[Any]) -> BracketScores:
    """Score two streams of sentences with phrase-structure trees."""
    every, short = Counter[str](), Counter[str]()
    for number, (expected, predicted) in enumerate(zip_longest(as_sentences(gold), as_sentences(system)), 1):
        if expected is None or predicted is None:
            raise NparseError(
                f"{'Gold' if expected is None else 'The system'} has no tree {number}, but the other has."
            )
        every.update(counts := _counts(expected, predicted))
        short.update(counts if len(expected) <= _SHORT else {})
    return replace(_scores(every), short=_scores(short))


def _same_label(label: str) -> str:
    return "ADVP" if label == "PRT" else label


def _brackets(sentence: Sentence) -> list[Bracket]:
    if sentence.tree is None:
        raise NoTreeError(f"{sentence.origin}: the sentence has no phrase-structure tree. Parse it first.")
    cut = (
        each._replace(label=_same_label(re.split("[-=]", each.label)[0]))
        for each in sentence.tree.brackets(_DELETED)
    )
    return [bracket for bracket in cut if bracket.label not in _DELETED]


def _counts(gold: Sentence, system: Sentence) -> dict[str, int]:
    expected, predicted = _brackets(gold), _brackets(system)
    words = [[word for word in sentence if word.xpos not in _DELETED] for sentence in (gold, system)]
    if [word.form for word in words[0]] != [word.form for word in words[1]]:
        return {"errors": 1}
    matched = (Counter(expected) & Counter(predicted)).total()
    # The phrases of a unary chain share one span, which is compared once.
    spans, counts = {each[1:] for each in expected}, Counter(each[1:] for each in predicted)
    crossing = sum(n for (a, b), n in counts.items() if any(a < c < b < d or c < a < d < b for c, d in spans))
    return {
        "sentences": 1,
        "gold": len(expected),
        "system": len(predicted),
        "matched": matched,
        "complete": matched == len(expected) == len(predicted),
        "crossing": crossing,
        "no crossing": crossing == 0,
        "few crossing": crossing <= 2,
        "words": len(words[0]),
        "tags": sum(_same_label(a.xpos) == _same_label(b.xpos) for a, b in zip(*words, strict=True)),
    }


def _scores(counts: Counter[str]) -> BracketScores:
    sentences = counts["sentences"]
    return BracketScores(
        **vars(Overlap.of(counts["gold"], counts["system"], counts["matched"])),
        complete_match=percent(counts["complete"], sentences),
        mean_crossing=counts["crossing"] / max(sentences, 1),
        no_crossing=percent(counts["no crossing"], sentences),
        two_crossing_or_fewer=percent(counts["few crossing"], sentences),
        tag_accuracy=percent(counts["tags"], counts["words"]),
        sentences=sentences,
        errors=counts["errors"],
    )
