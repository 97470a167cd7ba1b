"""A comparison laid out as tables, for the terminal and for the report."""

from collections.abc import Iterator, Mapping
from dataclasses import astuple
from typing import Any, NamedTuple

from nparse.evaluation.comparison import Comparison, Pair
from nparse.evaluation.conll18 import TextScores
from nparse.evaluation.parseval import BracketScores
from nparse.evaluation.spans import SpanScores
from nparse.sentences.word import TAG_COLUMNS

SIGNIFICANCE_COLUMNS = [
    f"{measure} {test} p" for measure in ("UAS", "LAS") for test in ("McNemar", "bootstrap")
]


class Table(NamedTuple):
    """``chart`` holds percentages worth drawing, by series and then by category."""

    title: str
    header: list[str]
    rows: list[list[Any]]
    chart: dict[str, dict[str, float]] | None = None
    note: str = ""


class PValue(float):
    def __format__(self, specification: str) -> str:
        return "<0.0001" if self < 1e-4 else f"{float(self):.4f}"


def significance_cells(pair: Pair) -> list[PValue]:
    return [PValue(p) for test in (pair.uas, pair.las) for p in (test.mcnemar_p, test.bootstrap_p)]


def text_table(systems: Mapping[str, TextScores]) -> Table:
    names = "tokens sentences words UPOS XPOS UFeats AllTags lemmas UAS LAS CLAS MLAS BLEX ELAS EULAS"
    columns = zip(names.split(), *map(astuple, systems.values()), strict=True)
    rows = [list(row) for row in columns if any(row[1:]) or row[0] not in ("ELAS", "EULAS")]
    return Table("CoNLL 2018 F1", ["", *systems], rows)


def tag_table(systems: Mapping[str, Mapping[str, float | None]]) -> Table:
    rows = [[name, *(scores[column] for column in TAG_COLUMNS)] for name, scores in systems.items()]
    return Table("Tags and lemmas", ["system", *(column.upper() for column in TAG_COLUMNS)], rows)


def span_table(systems: Mapping[str, SpanScores]) -> Table:
    rows = [
        [name, label, each.precision, each.recall, each.f1, each.gold, each.system]
        for name, scores in systems.items()
        for label, each in [("all", scores), *scores.labels.items()]
    ]
    return Table(
        "Precision and recall", ["system", "label", "precision", "recall", "F1", "gold", "found"], rows
    )


def bracket_table(systems: Mapping[str, BracketScores]) -> Table:
    fields = ("precision", "recall", "f1", "complete_match", "mean_crossing", "tag_accuracy", "sentences")
    rows = [
        [name, length, *(getattr(each, field) for field in fields)]
        for name, scores in systems.items()
        for length, each in (("all", scores), ("up to 40", scores.short or scores))
    ]
    header = ["system", "words", "precision", "recall", "F1", "complete", "crossing", "tags", "sentences"]
    errors = ", ".join(f"{scores.errors} of {name}" for name, scores in systems.items() if scores.errors)
    note = errors and f"Left out as in evalb, for other words or punctuation than gold's: {errors}."
    return Table("Parseval", header, rows, note=note)


def summary_tables(comparison: Comparison) -> Iterator[Table]:
    systems = comparison.systems
    yield Table(
        "Scores",
        ["system", "UAS", "LAS", "label score", "exact match", "words", "malformed", "non-projective"],
        [
            [name, s.uas, s.las, s.label_score, s.exact_match, s.words, s.malformed, s.non_projective]
            for name, s in systems.items()
        ],
        {name: {"UAS": s.uas, "LAS": s.las, "label score": s.label_score} for name, s in systems.items()},
    )
    tags = {
        name: {column: getattr(system, column) for column in TAG_COLUMNS} for name, system in systems.items()
    }
    # Tags that are all right were given, not predicted.
    if any(value and value < 100 for scores in tags.values() for value in scores.values()):
        yield tag_table(tags)
    if comparison.pairs:
        rows = [[name.upper(), *astuple(oracle)] for name, oracle in comparison.oracles.items()]
        yield Table("Oracles", ["oracle", "UAS", "LAS", "label score"], rows)
        rows = []
        for pair in comparison.pairs:
            lead = systems[pair.first].las - systems[pair.second].las
            rows.append([pair.first, pair.second, pair.agreement, lead, *significance_cells(pair)])
        header = ["first", "second", "agreement", "LAS lead", *SIGNIFICANCE_COLUMNS]
        yield Table("Agreement and significance", header, rows)
    for name, system in systems.items():
        if calibration := system.calibration:
            bins = calibration.bins
            yield Table(
                f"Calibration of {name}: expected error {calibration.error:.2f} points",
                ["confidence", "mean confidence", "LAS", "words"],
                [[span, *astuple(each)] for span, each in bins.items()],
                {
                    "mean confidence": {span: each.confidence for span, each in bins.items()},
                    "LAS": {span: each.las for span, each in bins.items()},
                },
            )


def detail_tables(comparison: Comparison) -> Iterator[Table]:
    systems = comparison.systems
    for group, field in (
        ("sentence length", "by_sentence_length"),
        ("arc length", "by_arc_length"),
        ("tag", "by_tag"),
    ):
        by_system = {name: getattr(system, field) for name, system in systems.items()}
        yield Table(
            f"LAS by {group}",
            [group, "words", *systems],
            [
                [key, first.words, *(groups[key].las for groups in by_system.values())]
                for key, first in next(iter(by_system.values())).items()
            ],
            {name: {key: each.las for key, each in groups.items()} for name, groups in by_system.items()},
        )
    gold = {label: each.gold for system in systems.values() for label, each in system.by_label.items()}
    for title, field in (("F1", "f1"), ("Precision", "precision"), ("Recall", "recall")):
        values = {
            name: {label: getattr(system.by_label.get(label), field, 0.0) for label in gold}
            for name, system in systems.items()
        }
        commonest = {name: dict(list(by_label.items())[:15]) for name, by_label in values.items()}
        yield Table(
            f"{title} by label",
            ["label", "in gold", *systems],
            [[label, count, *(values[name][label] for name in systems)] for label, count in gold.items()],
            commonest if field == "f1" else None,
        )
