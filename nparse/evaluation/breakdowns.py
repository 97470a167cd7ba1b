"""Where a system's errors fall: by label, tag, arc length, sentence length and confidence."""

from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from nparse.evaluation.scores import Arc, percent
from nparse.sentences.sentence import Sentence

_ARC_LENGTHS = {0: "root", 1: "1", 2: "2", 4: "3-4", 7: "5-7", 12: "8-12", 10**9: "13+"}
_SENTENCE_LENGTHS = {5: "1-5", 10: "6-10", 15: "11-15", 20: "16-20", 30: "21-30", 50: "31-50", 10**9: "51+"}
_CONFIDENCE_BINS = 10


@dataclass(frozen=True)
class Accuracy:
    uas: float
    las: float
    words: int


@dataclass(frozen=True)
class LabelScores:
    """An arc is right if its head and its label are. ``gold`` and ``predicted`` count arcs."""

    precision: float
    recall: float
    f1: float
    gold: int
    predicted: int


@dataclass(frozen=True)
class ConfidenceBin:
    confidence: float
    las: float
    words: int


@dataclass(frozen=True)
class Calibration:
    """``error`` is the expected calibration error (Guo et al. 2017) over ten bins, in points of LAS."""

    error: float
    bins: dict[str, ConfidenceBin]


class Breakdowns:
    """Counts for one system. Tags and arc lengths are those of gold."""

    def __init__(self) -> None:
        self._gold_labels: Counter[str] = Counter()
        self._predicted_labels: Counter[str] = Counter()
        self._right_labels: Counter[str] = Counter()
        self._marks: dict[tuple[str, Any], list[int]] = defaultdict(lambda: [0, 0, 0])
        self._confidences: Counter[tuple[float, bool]] = Counter()

    def add(
        self, gold: Sentence, system: Sentence, expected: list[Arc], predicted: list[Arc], counted: list[int]
    ) -> None:
        for index in counted:
            (head, label), word = expected[index], gold.words[index]
            right = predicted[index] == (head, label)
            self._gold_labels[label] += 1
            self._predicted_labels[predicted[index][1]] += 1
            self._right_labels[label] += right
            for key in (("tag", word.upos), ("arc", head and abs(head - word.id)), ("sentence", len(gold))):
                marks = self._marks[key]
                marks[0] += predicted[index][0] == head
                marks[1] += right
                marks[2] += 1
            if (confidence := system.words[index].confidence) is not None:
                self._confidences[confidence, right] += 1

    def by_label(self) -> dict[str, LabelScores]:
        """The commonest gold label first."""
        scores = {}
        for label in sorted({*self._gold_labels, *self._predicted_labels}, key=self._rank):
            right, gold = self._right_labels[label], self._gold_labels[label]
            predicted = self._predicted_labels[label]
            f1 = percent(2 * right, gold + predicted)
            scores[label] = LabelScores(percent(right, predicted), percent(right, gold), f1, gold, predicted)
        return scores

    def _rank(self, label: str) -> tuple[int, str]:
        return -self._gold_labels[label], label

    def by_tag(self) -> dict[str, Accuracy]:
        return dict(sorted(self._accuracies("tag").items(), key=lambda item: -item[1].words))

    def by_arc_length(self) -> dict[str, Accuracy]:
        return self._accuracies("arc", _ARC_LENGTHS)

    def by_sentence_length(self) -> dict[str, Accuracy]:
        return self._accuracies("sentence", _SENTENCE_LENGTHS)

    def _accuracies(self, kind: str, ranges: dict[int, str] | None = None) -> dict[str, Accuracy]:
        """``ranges`` names each group of values by its largest."""
        groups, limits = defaultdict(list), list(ranges or ())
        for value in sorted(value for marked_kind, value in self._marks if marked_kind == kind):
            name = ranges[limits[bisect_left(limits, value)]] if ranges else value
            groups[name].append(self._marks[kind, value])
        totals = {name: map(sum, zip(*rows, strict=True)) for name, rows in groups.items()}
        return {
            name: Accuracy(percent(heads, words), percent(both, words), words)
            for name, (heads, both, words) in totals.items()
        }

    def calibration(self) -> Calibration | None:
        """None unless the system's words have a confidence."""
        if not self._confidences:
            return None
        groups = defaultdict(list)
        for (confidence, right), count in sorted(self._confidences.items()):
            tenth = min(int(confidence * _CONFIDENCE_BINS), _CONFIDENCE_BINS - 1)
            name = f"{tenth / _CONFIDENCE_BINS:.1f}-{(tenth + 1) / _CONFIDENCE_BINS:.1f}"
            groups[name].append((confidence * count, right * count, count))
        bins = {}
        for name, rows in groups.items():
            confidence, correct, words = map(sum, zip(*rows, strict=True))
            bins[name] = ConfidenceBin(percent(confidence, words), percent(correct, words), words)
        gaps = sum(abs(each.confidence - each.las) * each.words for each in bins.values())
        return Calibration(gaps / self._confidences.total(), bins)
