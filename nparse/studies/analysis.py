"""One setup's parsers beside each other, and combined in every way. Each choice is made on dev."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import torch

from nparse.ensembles.tuning import Plan, Trial, trials_of, tune
from nparse.evaluation.comparison import Comparison, Oracle, compare
from nparse.evaluation.scores import Scores, score
from nparse.sentences.sentence import Sentence
from nparse.sentences.tree_checks import shape_of
from nparse.studies.design import Setup
from nparse.studies.outcomes import Outcome, ranked
from nparse.treebanks.splits import Treebank

METHODS = {
    "majority": Plan("majority", "w2", False),
    "switching": Plan("switching", "w2", False),
    "cle w2": Plan("cle", "w2", False),
    "cle w3": Plan("cle", "w3", False),
    "cle w4": Plan("cle", "w4", False),
    "eisner": Plan("eisner", "w2", False),
}
EVERYONE = "all, best first"
ENSEMBLE, STUDENT = "best ensemble", "distilled"

Parses = Mapping[str, Sequence[Sentence]]


@dataclass(frozen=True)
class Combined:
    """One set of voters under one method. The counts are of test sentences."""

    voter_set: str
    voters: list[str]
    method: str
    dev: Scores
    test: Scores
    malformed: int
    non_projective: int


@dataclass(frozen=True)
class Analysis:
    """
    Attributes:
        ranking: each parser's best run, the best first.
        agreement: on dev, of each ordered pair of parsers.
        best: the ensemble with the highest dev LAS.
        comparison: on test, of the parsers, the best ensemble and the student.
    """

    setup: Setup
    ranking: list[Outcome]
    student: Outcome | None
    agreement: dict[tuple[str, str], float]
    oracles: dict[str, Oracle]
    ensembles: list[Combined]
    best: Combined
    comparison: Comparison


def analyse(setup: Setup, outcomes: Sequence[Outcome], gold: Treebank) -> Analysis | None:
    """Return None if there are not two parsers to compare."""
    ranking = ranked(outcomes, setup)
    if len(ranking) < 2:
        return None
    dev, test = ({each.run.model: each.parses(split) for each in ranking} for split in ("dev", "test"))
    pairs = compare(gold.dev, dev, samples=1, worst=0).pairs
    agreement = {key: p.agreement for p in pairs for key in ((p.first, p.second), (p.second, p.first))}
    ensembles: list[Combined] = []
    for name, voters in voter_sets(list(dev), agreement, _trials(gold.dev, dev, list(dev))).items():
        ensembles += (each for each, _ in _combine(name, voters, METHODS, gold, dev, test))
    best = max(ensembles, key=lambda each: each.dev.las)
    ((_, parsed),) = _combine(
        best.voter_set, best.voters, {best.method: METHODS[best.method]}, gold, dev, test
    )
    student = next((each for each in outcomes if each.run.setup == setup and each.run.is_student), None)
    systems = test | {ENSEMBLE: parsed} | ({STUDENT: student.parses("test")} if student else {})
    oracles = compare(gold.test, test, samples=1, worst=0).oracles
    return Analysis(setup, ranking, student, agreement, oracles, ensembles, best, compare(gold.test, systems))


def voter_sets(
    ranking: list[str], agreement: Mapping[tuple[str, str], float], dev: Sequence[Trial]
) -> dict[str, list[str]]:
    """Return the five sets of Antonelli (2018), and the one that forward selection finds."""
    best, *others = ranking
    selected = tune(Plan("cle", "w3", True), dev).voters
    return {
        "best three": ranking[:3],
        "worst three": ranking[::-1][:3],
        "best and two least alike": [best, *sorted(others, key=lambda other: agreement[best, other])[:2]],
        "all, worst first": ranking[::-1],
        EVERYONE: ranking,
        "selected on dev": [ranking[voter] for voter in selected],
    }


def _trials(gold: Sequence[Sentence], parses: Parses, voters: Sequence[str]) -> list[Trial]:
    return trials_of(list(zip(gold, *(parses[voter] for voter in voters), strict=True)), torch.device("cpu"))


def _combine(
    name: str, voters: list[str], methods: Mapping[str, Plan], gold: Treebank, dev: Parses, test: Parses
) -> Iterator[tuple[Combined, list[Sentence]]]:
    """Yield each method's result, with its parses of test. The votes are gathered once for all."""
    on_dev, on_test = _trials(gold.dev, dev, voters), _trials(gold.test, test, voters)
    for method, plan in methods.items():
        _, rule, dev_scores, _ = tune(plan, on_dev)
        combined = {
            id(expected): sentence
            for trial in on_test
            for expected, sentence in zip(trial.gold, rule.apply(trial.votes, False), strict=True)
        }
        parsed = [combined[id(sentence)] for sentence in gold.test]  # Batches are by length, not in order.
        shapes = Counter(shape_of(sentence.heads) for sentence in parsed)
        scores = score(gold.test, parsed)
        counts = shapes["malformed"], shapes["crossing"]
        yield Combined(name, voters, method, dev_scores, scores, *counts), parsed
