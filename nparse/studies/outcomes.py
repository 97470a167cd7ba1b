"""What a finished run gives: its parses of dev and test, their scores, and its times."""

import hashlib
import json
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

import torch

from nparse.checkpoint.files import WEIGHTS, errors_naming
from nparse.evaluation.scores import Scores, score
from nparse.formats.outputs import write_text
from nparse.formats.reading import read
from nparse.formats.writing import write
from nparse.parsers.base import load_parser
from nparse.sentences.sentence import Sentence
from nparse.settings import from_mapping, to_plain
from nparse.studies.corpora import Corpora
from nparse.studies.design import Run, Setup
from nparse.training.folder import METRICS
from nparse.treebanks.splits import Treebank

_PREDICTIONS = "predictions"
_SCORED = ("dev", "test")


@dataclass(frozen=True)
class Measures:
    """
    Attributes:
        scores: by treebank, and then ``dev`` or ``test``.
        words_per_second: in parsing those sentences, without loading, reading and writing.
    """

    scores: dict[str, dict[str, Scores]]
    training_seconds: float
    words_per_second: float


@dataclass(frozen=True)
class Outcome:
    run: Run
    folder: Path
    measures: Measures
    max_words: int

    def scores(self, split: str, treebank: str | None = None) -> Scores:
        return self.measures.scores[treebank or self.run.setup.home][split]

    def parses(self, split: str) -> list[Sentence]:
        return list(read(_predictions(self.folder, self.run.setup.home, split), max_words=self.max_words))


def outcome_of(run: Run, folder: Path, corpora: Corpora, device: torch.device) -> Outcome:
    """Parse dev and test, unless these weights have parsed these sentences before."""
    tests = {name: corpora.treebanks[name] for name in run.setup.tests}
    record, max_words = folder / _PREDICTIONS / "measures.json", corpora.reading.max_words
    with errors_naming(folder / WEIGHTS):
        digest = hashlib.sha256((folder / WEIGHTS).read_bytes())
    for name in tests:
        for split in _SCORED:
            digest.update(corpora.path(name, split).read_bytes())
    with suppress(OSError, ValueError, LookupError):  # Whatever is missing or damaged is made again.
        earlier = json.loads(record.read_bytes())
        is_whole = all(_predictions(folder, name, split).exists() for name in tests for split in _SCORED)
        if is_whole and earlier["digest"] == digest.hexdigest():
            return Outcome(run, folder, from_mapping(Measures, earlier["measures"]), max_words)
    measures = _measure(folder, tests, device, max_words)
    write_text(record, json.dumps({"digest": digest.hexdigest(), "measures": to_plain(measures)}))
    return Outcome(run, folder, measures, max_words)


def _predictions(folder: Path, treebank: str, split: str) -> Path:
    return folder / _PREDICTIONS / f"{treebank}.{split}.conllu"


def _measure(folder: Path, tests: Mapping[str, Treebank], device: torch.device, max_words: int) -> Measures:
    parser = load_parser(folder).to(device)
    scores: dict[str, dict[str, Any]] = {name: {} for name in tests}
    words, seconds = 0, 0.0
    for name, treebank in tests.items():
        # The first call also prepares kernels.
        parser.parse(treebank.dev[:10], deps="clear", max_words=max_words)
        for split in _SCORED:
            gold, started = getattr(treebank, split), time.perf_counter()
            parsed = parser.parse(gold, deps="clear", max_words=max_words)
            words, seconds = words + sum(map(len, gold)), seconds + time.perf_counter() - started
            write(parsed, _predictions(folder, name, split))
            scores[name][split] = score(gold, parsed)
    with errors_naming(folder / METRICS):
        return Measures(scores, parser.history[-1]["seconds"], words / seconds)


def by_model(outcomes: Iterable[Outcome], setup: Setup) -> dict[str, list[Outcome]]:
    """Return the runs of each parser on a setup, without its student."""
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        if outcome.run.setup == setup and not outcome.run.is_student:
            groups.setdefault(outcome.run.model, []).append(outcome)
    return groups


def ranked(outcomes: Iterable[Outcome], setup: Setup) -> list[Outcome]:
    """Return each parser's best run by the mean of the setup's dev files, the best parser first."""

    def dev_las(outcome: Outcome) -> float:
        return fmean(outcome.scores("dev", treebank).las for treebank in setup.train)

    best = (max(runs, key=dev_las) for runs in by_model(outcomes, setup).values())
    return sorted(best, key=dev_las, reverse=True)
