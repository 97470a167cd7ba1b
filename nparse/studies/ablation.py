"""The table that ends a sweep: a row for each setting, over its seeds."""

from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from statistics import fmean
from typing import Any

from nparse.evaluation.significance import welch
from nparse.evaluation.tables import PValue, Table
from nparse.formats.outputs import write_text
from nparse.studies.formatting import Spread
from nparse.studies.table_files import as_csv, as_latex, as_markdown

_NOTE = (
    "A score is the mean and sample deviation over seeds. A difference is from the first row, and p is "
    "that of Welch's t-test over seeds, which needs two or more."
)


def ablation_table(scores: Mapping[str, Sequence[Mapping[str, float]]]) -> Table:
    """``scores`` holds each setting's finished runs, and for each of those its measures by name."""
    measures = list(dict.fromkeys(chain(*chain(*scores.values()))))
    first, rows = next(iter(scores.values())), []
    for setting, runs in scores.items():
        row: list[Any] = [setting, len(runs)]
        for measure in measures:
            own, base = ([run[measure] for run in each if measure in run] for each in (runs, first))
            compared = 0 if runs is first else min(len(own), len(base))
            row += [
                Spread.of(own) if own else None,
                fmean(own) - fmean(base) if compared else None,
                PValue(welch(own, base)) if compared > 1 else None,
            ]
        rows.append(row)
    header = [name for measure in measures for name in (measure, f"{measure} difference", f"{measure} p")]
    return Table("Ablation", ["setting", "seeds", *header], rows, note=_NOTE)


def write_ablation(table: Table, folder: Path) -> list[Path]:
    texts = {"md": as_markdown(table), "csv": as_csv(table), "tex": as_latex(table)}
    for suffix, text in texts.items():
        write_text(folder / f"ablation.{suffix}", text)
    return [folder / f"ablation.{suffix}" for suffix in texts]
