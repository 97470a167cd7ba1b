"""Several systems beside gold and beside each other, in one pass over their sentences."""

import heapq
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from nparse.errors import NparseError
from nparse.evaluation.alignment import aligned
from nparse.evaluation.breakdowns import Accuracy, Breakdowns, Calibration, LabelScores
from nparse.evaluation.scores import Arc, ScoreOptions, Scores, Tally, percent, with_gold_heads
from nparse.evaluation.significance import Significance, mcnemar, paired_bootstrap
from nparse.evaluation.tagging import TagCounts
from nparse.sentences.sentence import Sentence
from nparse.sentences.tree_checks import shape_of


@dataclass(frozen=True)
class SystemResults(Scores):
    """``malformed`` counts sentences that are no tree; ``non_projective`` counts only trees."""

    malformed: int
    non_projective: int
    by_label: dict[str, LabelScores]
    by_tag: dict[str, Accuracy]
    by_arc_length: dict[str, Accuracy]
    by_sentence_length: dict[str, Accuracy]
    calibration: Calibration | None
    upos: float | None
    xpos: float | None
    feats: float | None
    lemma: float | None


@dataclass(frozen=True)
class Pair:
    """``agreement`` is the percentage of words to which both give the same head and label."""

    first: str
    second: str
    agreement: float
    uas: Significance
    las: Significance


@dataclass(frozen=True)
class Oracle:
    uas: float
    las: float
    label_score: float


@dataclass(frozen=True)
class Example:
    """A sentence, numbered from 1, with each system's tree and its count of wrong words."""

    number: int
    gold: Sentence
    systems: dict[str, Sentence]
    errors: dict[str, int]


@dataclass(frozen=True)
class Comparison:
    """What ``compare`` finds.

    Attributes:
        oracles: ``micro`` takes the best system for each word, and ``macro`` for each sentence.
        worst: the sentences with most errors, over all systems.
    """

    systems: dict[str, SystemResults]
    pairs: list[Pair]
    oracles: dict[str, Oracle]
    gold_non_projective: int
    options: ScoreOptions
    worst: list[Example]

    def to_dict(self) -> dict[str, Any]:
        """Return what JSON can hold; of the worst sentences, only their numbers and error counts."""
        worst = [{"sentence": example.number, "errors": example.errors} for example in self.worst]
        return asdict(replace(self, worst=[])) | {"worst": worst}


def compare(
    gold: Iterable[Any],
    systems: Mapping[str, Iterable[Any]],
    *,
    punctuation: bool = True,
    symbols: bool = True,
    subtypes: bool = True,
    samples: int = 10_000,
    seed: int = 1,
    worst: int = 10,
) -> Comparison:
    """Compare named streams of sentences with gold. The switches are those of ``score``.

    Args:
        samples: for the paired bootstrap.
        seed: of those samples.
        worst: how many of the worst sentences to keep.
    """
    if not isinstance(systems, Mapping) or not systems:
        raise NparseError("Nothing to compare: pass one system or more, as {name: sentences}.")
    counts = _Counts(list(systems), ScoreOptions(punctuation, symbols, subtypes), worst)
    for expected, *predicted in with_gold_heads(aligned([gold, *systems.values()], ["gold", *systems])):
        counts.add(expected, predicted)
    return counts.comparison(samples, seed)


class _Counts:
    def __init__(self, names: list[str], options: ScoreOptions, worst: int) -> None:
        self.names, self.options, self.most_examples = names, options, worst
        self.breakdowns = [Breakdowns() for _ in names]
        self.tags = [TagCounts() for _ in names]
        self.tallies: list[list[Tally]] = []
        self.shapes: Counter[tuple[int, str, bool]] = Counter()
        self.agreed: Counter[tuple[int, int]] = Counter()
        self.patterns: dict[str, Counter[tuple[bool, ...]]] = {"uas": Counter(), "las": Counter()}
        self.micro = np.zeros(3, dtype=int)
        self.examples: list[tuple[int, int, Example]] = []

    def add(self, gold: Sentence, systems: Sequence[Sentence]) -> None:
        expected, counted = self.options.arcs(gold, gold), self.options.counted(gold)
        predicted = [self.options.arcs(system, gold) for system in systems]
        tallies = [Tally.of(expected, arcs, counted) for arcs in predicted]
        self.tallies.append(tallies)
        for breakdowns, system, arcs in zip(self.breakdowns, systems, predicted, strict=True):
            breakdowns.add(gold, system, expected, arcs, counted)
        for tags, system in zip(self.tags, systems, strict=True):
            tags.add(gold, system)
        for index, heads in enumerate((each.heads for each in (gold, *systems)), -1):
            self.shapes[index, shape_of(heads, single_root=False), heads.count(0) > 1] += 1
        self._add_words(expected, predicted, counted)
        errors = {name: t.words - t.both for name, t in zip(self.names, tallies, strict=True)}
        if total := sum(errors.values()):
            example = Example(len(self.tallies), gold, dict(zip(self.names, systems, strict=True)), errors)
            heapq.heappush(self.examples, (total, -example.number, example))
            if len(self.examples) > self.most_examples:
                heapq.heappop(self.examples)

    def _add_words(self, expected: list[Arc], predicted: list[list[Arc]], counted: list[int]) -> None:
        by_word = list(zip(*predicted, strict=True))
        for arc, guesses in zip(expected, by_word, strict=True):  # McNemar's test counts every word.
            self.patterns["uas"][tuple(guess[0] == arc[0] for guess in guesses)] += 1
            self.patterns["las"][tuple(guess == arc for guess in guesses)] += 1
        self.micro += [
            sum(any(head == expected[i][0] for head, _ in by_word[i]) for i in counted),
            sum(expected[i] in by_word[i] for i in counted),
            sum(any(label == expected[i][1] for _, label in by_word[i]) for i in counted),
        ]
        for first, second in combinations(range(len(predicted)), 2):
            self.agreed[first, second] += sum(predicted[first][i] == predicted[second][i] for i in counted)

    def comparison(self, samples: int, seed: int) -> Comparison:
        tallies = np.array(self.tallies, dtype=int).reshape(-1, len(self.names), len(Tally._fields))
        words = tallies[:, 0, 0].sum()

        def significance(measure: str, column: int, first: int, second: int) -> Significance:
            patterns = self.patterns[measure].items()
            only = [
                sum(count for right, count in patterns if right[one] and not right[other])
                for one, other in ((first, second), (second, first))
            ]
            differences = tallies[:, first, column] - tallies[:, second, column]
            return Significance(
                only[0], only[1], mcnemar(*only), paired_bootstrap(differences, samples, seed)
            )

        pairs = []
        for first, second in combinations(range(len(self.names)), 2):
            agreement = percent(self.agreed[first, second], words)
            tests = significance("uas", 1, first, second), significance("las", 2, first, second)
            pairs.append(Pair(self.names[first], self.names[second], agreement, *tests))
        best = {"micro": self.micro, "macro": tallies[:, :, 1:].max(1).sum(0)}
        return Comparison(
            {name: self._results(index) for index, name in enumerate(self.names)},
            pairs,
            {name: Oracle(*(percent(count, words) for count in right)) for name, right in best.items()},
            self._count(-1, "crossing"),
            self.options,
            [example for *_, example in sorted(self.examples, reverse=True)],
        )

    def _count(self, system: int, wanted: str) -> int:
        """Several roots are malformed, unless gold, which is system -1, has such trees too."""
        allows_several = any(index < 0 and has_several for index, _, has_several in self.shapes)
        return sum(
            count
            for (index, shape, has_several), count in self.shapes.items()
            if index == system and wanted == ("malformed" if has_several and not allows_several else shape)
        )

    def _results(self, index: int) -> SystemResults:
        breakdowns = self.breakdowns[index]
        tags: dict[str, Any] = self.tags[index].scores()
        return SystemResults(
            **asdict(Scores.of(tallies[index] for tallies in self.tallies)),
            **tags,
            malformed=self._count(index, "malformed"),
            non_projective=self._count(index, "crossing"),
            by_label=breakdowns.by_label(),
            by_tag=breakdowns.by_tag(),
            by_arc_length=breakdowns.by_arc_length(),
            by_sentence_length=breakdowns.by_sentence_length(),
            calibration=breakdowns.calibration(),
        )
