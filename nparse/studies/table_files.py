"""A table as Markdown, CSV or LaTeX."""

import csv
import io
import re
from dataclasses import astuple

from nparse.drawing.latex import escaped
from nparse.evaluation.tables import Table
from nparse.formats.records import as_cell
from nparse.studies.formatting import Spread
from nparse.terminal import cell_text, numeric_columns


def as_markdown(table: Table) -> str:
    rule = ["--:" if numeric else "---" for numeric in numeric_columns(table.header, table.rows)]
    rows = (
        [re.sub(r"([|<])", r"\\\1", cell_text(cell)) for cell in row]
        for row in [table.header, rule, *table.rows]
    )
    parts = [f"## {table.title}", table.note, "\n".join(f"| {' | '.join(row)} |" for row in rows)]
    return "\n".join(f"{part}\n" for part in parts if part)


def as_csv(table: Table) -> str:
    """A mean and its deviation get a column each, and no number is rounded."""
    columns = []
    for name, *cells in zip(table.header, *table.rows, strict=True):
        if any(isinstance(cell, Spread) for cell in cells):
            means, deviations = zip(*(astuple(cell) if cell else (None, None) for cell in cells), strict=True)
            columns += [[name, *means], [f"{name} deviation", *deviations]]
        else:
            columns.append([name, *cells])
    csv.writer(text := io.StringIO()).writerows(map(as_cell, row) for row in zip(*columns, strict=True))
    return text.getvalue()


def as_latex(table: Table) -> str:
    """Return a ``tabular``, which needs no package."""

    def line(cells: list[object]) -> str:
        texts = (r"$\pm$".join(map(escaped, cell_text(cell).split("±"))) for cell in cells)
        return " & ".join(texts) + r" \\"

    alignment = "".join("r" if numeric else "l" for numeric in numeric_columns(table.header, table.rows))
    lines = [
        f"% {table.note}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\hline",
        line([*table.header]),
        r"\hline",
    ]
    return "\n".join([*lines, *map(line, table.rows), r"\hline", r"\end{tabular}", ""])
