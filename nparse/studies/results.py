"""A study's results as files: Markdown with its charts, JSON, and HTML."""

import json
import re
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

from nparse.evaluation.charts import dot_chart
from nparse.evaluation.report import table_html, write_page, write_report
from nparse.evaluation.tables import Table
from nparse.formats.outputs import write_text
from nparse.settings import to_plain
from nparse.studies import published
from nparse.studies.analysis import analyse
from nparse.studies.corpora import Corpora
from nparse.studies.design import Design
from nparse.studies.ensemble_tables import ensemble_tables
from nparse.studies.outcomes import Outcome
from nparse.studies.parser_tables import corpus_tables, data_table, findings_table, score_tables, time_table
from nparse.studies.table_files import as_markdown

MARKDOWN, JSON, HTML = "results.md", "results.json", "report.html"
_METHOD = (
    "Gold words and tags; punctuation counts; labels are compared whole. "
    "With several seeds, a score is their mean and sample deviation."
)


def write_results(
    design: Design,
    corpora: Corpora,
    outcomes: Sequence[Outcome],
    failures: Mapping[str, str],
    with_published: bool | None,
    folder: Path,
) -> list[Table]:
    """Write all that the finished runs allow, and return the tables."""
    if with_published is None:
        with_published = published.is_italian(corpora.treebanks[design.target].train)
    by_setup = (analyse(setup, outcomes, corpora.treebanks[setup.home]) for setup in design.setups)
    analyses = [analysis for analysis in by_setup if analysis]
    tables = [
        Table("Failed runs", ["run", "cause"], [list(each) for each in failures.items()]),
        findings_table(design, outcomes, analyses),
        data_table(corpora),
        *score_tables(design, outcomes),
        *corpus_tables(design, outcomes),
        *(table for analysis in analyses for table in ensemble_tables(analysis, with_published)),
        time_table(design, outcomes),
    ]
    tables = [_trimmed(table, with_published) for table in tables if table.rows]
    shows_published = any(name.startswith("published") for table in tables for name in table.header)
    method = f"{_METHOD} {published.SOURCE}" if shows_published else _METHOD
    record = {
        "method": method,
        "tables": [
            {
                "title": t.title,
                "note": t.note,
                "rows": [dict(zip(t.header, row, strict=True)) for row in t.rows],
            }
            for t in tables
        ],
        "runs": [
            {**each.run._asdict(), "setup": each.run.setup.name, "folder": each.folder, **vars(each.measures)}
            for each in outcomes
        ],
        "ensembles": {analysis.setup.name: analysis.ensembles for analysis in analyses},
        "failures": failures,
    }
    write_text(folder / JSON, json.dumps(to_plain(record), indent=1) + "\n")
    sections = "".join(_markdown(table, folder) for table in tables)
    write_text(folder / MARKDOWN, f"# Results\n\n{method}\n{sections}")
    links = []
    for analysis in analyses:
        write_report(analysis.comparison, folder / (page := f"errors-{analysis.setup.name}.html"))
        links.append(f'<li><a href="{quote(page)}">trained on {escape(analysis.setup.name)}</a></li>')
    pages = [("Errors by label, tag and length", f"<ul>{''.join(links)}</ul>")] if links else []
    write_page(
        folder / HTML, "Results", method, [(table.title, table_html(table)) for table in tables] + pages
    )
    return tables


def _trimmed(table: Table, with_published: bool) -> Table:
    """Leave out empty columns, and published ones that are not wanted."""
    kept = [
        index
        for index, name in enumerate(table.header)
        if any(row[index] is not None for row in table.rows)
        and (with_published or not name.startswith("published"))
    ]
    return table._replace(
        header=[table.header[i] for i in kept], rows=[[r[i] for i in kept] for r in table.rows]
    )


def _markdown(table: Table, folder: Path) -> str:
    """Return a section, and write its chart."""
    if not table.chart:
        return f"\n{as_markdown(table)}"
    name = re.sub(r"\W+", "-", table.title.lower()) + ".svg"
    write_text(folder / name, dot_chart(table.chart, table.title) + "\n")
    return f"\n{as_markdown(table)}\n![{table.title}]({name})\n"
