"""A study's tables about one setup's parsers together."""

from collections.abc import Callable, Iterator
from typing import Any

from nparse.evaluation.tables import SIGNIFICANCE_COLUMNS, Table, significance_cells
from nparse.studies import published
from nparse.studies.analysis import ENSEMBLE, EVERYONE, METHODS, STUDENT, Analysis, Combined
from nparse.studies.formatting import Attachment, Shapes


def ensemble_tables(analysis: Analysis, with_published: bool) -> Iterator[Table]:
    """Titles name the setup; all are measured on its home treebank."""
    tables = [
        _overview(analysis),
        _by_method(
            analysis, "Voter sets", lambda each: Attachment(each.test.uas, each.test.las), _sets(analysis)
        ),
        _by_method(
            analysis,
            "Malformed / non-projective trees",
            lambda each: Shapes(each.malformed, each.non_projective),
            f"Of {analysis.best.test.sentences} test sentences; {analysis.comparison.gold_non_projective} "
            f"are non-projective in gold.{f' {published.SHAPES}' * with_published}",
        ),
        _significance(analysis),
        _agreement(analysis),
    ]
    return (table._replace(title=f"{table.title}, trained on {analysis.setup.name}") for table in tables)


def _overview(analysis: Analysis) -> Table:
    first, best, student = analysis.ranking[0], analysis.best, analysis.student
    systems: list[tuple[str, str, Any, Any]] = [
        ("best single parser", first.run.model, first.scores("dev").las, first.scores("test")),
        *((e.method, EVERYONE, e.dev.las, e.test) for e in analysis.ensembles if e.voter_set == EVERYONE),
        (ENSEMBLE, f"{best.voter_set}; {best.method}", best.dev.las, best.test),
    ]
    if student:
        systems.append((STUDENT, student.run.model, student.scores("dev").las, student.scores("test")))
    systems += [(f"{name.upper()} oracle", "all", None, oracle) for name, oracle in analysis.oracles.items()]
    rows = []
    for name, parsers, dev, test in systems:
        figures = published.ensemble_scores(name, analysis.setup)
        rows.append(
            [name, parsers, dev, test.uas, test.las, test.label_score, figures and Attachment(*figures)]
        )
    return Table(
        "Ensembles, distillation and oracles",
        ["system", "parsers", "dev LAS", "test UAS", "test LAS", "test label score", "published UAS / LAS"],
        rows,
        note=f"Tested on {analysis.setup.home}. Each parser takes part with its best run on dev.",
    )


def _sets(analysis: Analysis) -> str:
    voters = {each.voter_set: each.voters for each in analysis.ensembles}
    listed = [name for name in voters if name in (EVERYONE, "best and two least alike", "selected on dev")]
    return "Test UAS / LAS. " + " ".join(
        f"{name.capitalize()}: {', '.join(voters[name])}." for name in listed
    )


def _by_method(analysis: Analysis, title: str, cell: Callable[[Combined], Any], note: str) -> Table:
    rows: dict[str, list[Any]] = {}
    for each in analysis.ensembles:
        rows.setdefault(each.voter_set, [each.voter_set]).append(cell(each))
    return Table(title, ["voters", *METHODS], list(rows.values()), note=note)


def _significance(analysis: Analysis) -> Table:
    best, systems = analysis.ranking[0].run.model, analysis.comparison.systems
    rows = [
        [pair.second, systems[pair.second].las - systems[best].las, *significance_cells(pair)]
        for pair in analysis.comparison.pairs
        if pair.first == best
    ]
    note = f"Each system against {best}, the best parser on dev, on the test set."
    return Table("Significance", ["system", "LAS lead", *SIGNIFICANCE_COLUMNS], rows, note=note)


def _agreement(analysis: Analysis) -> Table:
    names = [outcome.run.model for outcome in analysis.ranking]
    rows = [
        [name, *[None] * (row + 1), *(analysis.agreement[name, other] for other in names[row + 1 :])]
        for row, name in enumerate(names[:-1])
    ]
    note = "The percentage of dev words to which both give the same head and label."
    return Table("Agreement", ["parser", *names], rows, note=note)
