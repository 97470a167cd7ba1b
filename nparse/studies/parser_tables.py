"""A study's tables about single parsers: data, scores, training corpora, findings and times."""

from collections.abc import Iterator, Sequence
from itertools import product
from statistics import mean
from typing import Any

from nparse.evaluation.tables import Table
from nparse.studies import published
from nparse.studies.analysis import ENSEMBLE, Analysis
from nparse.studies.corpora import Corpora
from nparse.studies.design import Design, Setup
from nparse.studies.formatting import Attachment, Spread
from nparse.studies.outcomes import Outcome, by_model
from nparse.treebanks.splits import SPLITS


def data_table(corpora: Corpora) -> Table:
    rows = [
        [name, *(sum(map(len, getattr(treebank, split))) for split in SPLITS), len(treebank.test)]
        for name, treebank in corpora.treebanks.items()
    ]
    return Table("Treebanks", ["treebank", *(f"{split} words" for split in SPLITS), "test sentences"], rows)


def score_tables(design: Design, outcomes: Sequence[Outcome]) -> Iterator[Table]:
    header = ["parser", "seeds", "dev UAS", "dev LAS", "test UAS", "test LAS", "test label score"]
    header += ["published UAS / LAS"]
    for setup in design.setups:
        for treebank in setup.tests:
            rows = []
            for model, runs in by_model(outcomes, setup).items():
                measures = [*product(("dev", "test"), ("uas", "las")), ("test", "label_score")]
                spreads = [
                    Spread.of([getattr(run.scores(s, treebank), m) for run in runs]) for s, m in measures
                ]
                figures = published.parser_scores(model, setup, treebank)
                rows.append([model, len(runs), *spreads, figures and Attachment(*figures)])
            yield Table(f"Trained on {setup.name}, tested on {treebank}", header, rows)


def _on_target(design: Design, outcomes: Sequence[Outcome], setup: Setup, measure: str) -> dict[str, float]:
    return {
        model: mean(getattr(run.scores("test", design.target), measure) for run in runs)
        for model, runs in by_model(outcomes, setup).items()
    }


def corpus_tables(design: Design, outcomes: Sequence[Outcome]) -> Iterator[Table]:
    if len(design.setups) < 2:
        return
    names = [setup.name for setup in design.setups]
    for index, measure in enumerate(("uas", "las")):
        series = {setup.name: _on_target(design, outcomes, setup, measure) for setup in design.setups}
        rows = []
        for model in dict.fromkeys(model for values in series.values() for model in values):
            theirs = [published.parser_scores(model, setup, design.target) for setup in design.setups]
            rows.append([model, *(series[n].get(model) for n in names), *(x and x[index] for x in theirs)])
        yield Table(
            f"{measure.upper()} on {design.target} by training corpus",
            ["parser", *names, *(f"published, {name}" for name in names)],
            rows,
            {f"trained on {name}": values for name, values in series.items()},
        )


def findings_table(design: Design, outcomes: Sequence[Outcome], analyses: Sequence[Analysis]) -> Table:
    roles = {setup.role: setup for setup in design.setups}
    rows: list[list[Any]] = []
    for earlier, later in (
        (roles.get("general"), roles.get("domain")),
        (roles.get("domain"), roles.get("both")),
    ):
        if not (earlier and later):
            continue
        before, after = (_on_target(design, outcomes, setup, "las") for setup in (earlier, later))
        if models := [model for model in before if model in after]:
            pairs = [[published.parser_scores(m, s, design.target) for s in (earlier, later)] for m in models]
            theirs = [second[1] - first[1] for first, second in pairs if first and second]
            name = f"training on {later.name} over {earlier.name}, mean of {len(models)} parsers"
            gain = mean(after[model] - before[model] for model in models)
            rows.append([name, design.target, gain, mean(theirs) if theirs else None])
    for analysis in analyses:
        setup, gain = analysis.setup, analysis.best.test.las - analysis.ranking[0].scores("test").las
        single, ensemble = (published.ensemble_scores(s, setup) for s in ("best single parser", ENSEMBLE))
        name = f"the best ensemble over the best parser, trained on {setup.name}"
        rows.append([name, setup.home, gain, ensemble[1] - single[1] if single and ensemble else None])
    note = "The best parser and the best ensemble are chosen on dev."
    return Table("Findings", ["step", "tested on", "LAS gain", "published LAS gain"], rows, note=note)


def time_table(design: Design, outcomes: Sequence[Outcome]) -> Table:
    def label(outcome: Outcome) -> str:
        return outcome.run.model + ", distilled" * outcome.run.is_student

    rows = []
    for name in dict.fromkeys(map(label, outcomes)):
        runs = [outcome for outcome in outcomes if label(outcome) == name]
        times = [[r.measures.training_seconds / 60 for r in runs if r.run.setup == s] for s in design.setups]
        speed = round(mean(run.measures.words_per_second for run in runs))
        rows.append([name, *(mean(minutes) if minutes else None for minutes in times), speed])
    return Table(
        "Training and parsing time",
        ["parser", *(f"minutes on {setup.name}" for setup in design.setups), "words parsed a second"],
        rows,
        note="Means over runs. Training includes scoring dev after each epoch. Parsing is of dev and test, "
        "one run at a time, without loading, reading and writing.",
    )
