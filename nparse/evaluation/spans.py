"""Precision and recall of entities and chunks, as conlleval counts them, and of empty nodes."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from nparse.evaluation.alignment import aligned
from nparse.evaluation.scores import percent
from nparse.sentences.empty_nodes import empty_nodes
from nparse.sentences.sentence import Sentence
from nparse.sentences.spans import OUTSIDE, SPAN, Span, spans_in
from nparse.sentences.word import EMPTY, value_of


@dataclass(frozen=True)
class Overlap:
    """Percentages, and how many items gold has, the system has, and both have."""

    precision: float
    recall: float
    f1: float
    gold: int
    system: int
    matched: int

    @staticmethod
    def of(gold: int, system: int, matched: int) -> "Overlap":
        precision, recall = percent(matched, system), percent(matched, gold)
        return Overlap(precision, recall, percent(2 * matched, gold + system), gold, system, matched)


@dataclass(frozen=True)
class SpanScores(Overlap):
    """``accuracy`` is that of the words' tags, O included."""

    accuracy: float | None = None
    labels: dict[str, Overlap] = field(default_factory=dict)


def span_tags(sentence: Sentence, key: str) -> list[str]:
    return [OUTSIDE if (value := value_of(word, key)) == EMPTY else value for word in sentence.words]


def score_spans(gold: Iterable[Any], system: Iterable[Any], key: str = SPAN) -> SpanScores:
    """Score the spans under a key of MISC, where a column file's tags are too.

    Label and both ends must match.
    """
    pairs = [
        [span_tags(each, key) for each in pair] for pair in aligned([gold, system], ["gold", "the system"])
    ]
    right = sum(sum(map(str.__eq__, *tags)) for tags in pairs)
    scores = _by_label([spans_in(sentence_tags) for sentence_tags in tags] for tags in pairs)
    return replace(scores, accuracy=percent(right, sum(len(tags[0]) for tags in pairs)))


def score_empty_nodes(gold: Iterable[Any], system: Iterable[Any]) -> SpanScores:
    """An empty node is right if gold has one of its form between the same two words."""
    return _by_label(
        [[Span(node.form, after, after) for after, node in empty_nodes(sentence)] for sentence in pair]
        for pair in aligned([gold, system], ["gold", "the system"])
    )


def _by_label(pairs: Iterable[list[list[Span]]]) -> SpanScores:
    expected, predicted, matched = Counter[str](), Counter[str](), Counter[str]()
    for wanted, given in (map(Counter, pair) for pair in pairs):
        for counts, spans in ((expected, wanted), (predicted, given), (matched, wanted & given)):
            counts.update(span.label for span in spans.elements())
    whole = Overlap.of(expected.total(), predicted.total(), matched.total())
    labels = sorted(expected | predicted)
    by_label = {label: Overlap.of(expected[label], predicted[label], matched[label]) for label in labels}
    return SpanScores(**vars(whole), labels=by_label)
