"""Tables, such as those of a comparison, as one HTML page, with no script and nothing to fetch."""

from collections.abc import Sequence
from pathlib import Path

from nparse.drawing.arcs import draw_arcs, escape, word_widths
from nparse.evaluation.charts import dot_chart
from nparse.evaluation.comparison import Comparison, Example
from nparse.evaluation.scores import ScoreOptions
from nparse.evaluation.tables import Table, detail_tables, summary_tables
from nparse.formats.files import PathLike
from nparse.formats.outputs import write_text
from nparse.terminal import cell_text, numeric_columns

_LONG_TABLE = 20
_OPEN_SYSTEMS = 2


def write_report(comparison: Comparison, path: PathLike) -> None:
    """Write the tables, their charts, and the worst sentences as gold and predicted arcs."""
    tables = [*summary_tables(comparison), *detail_tables(comparison)]
    sections = [(table.title, table_html(table)) for table in tables]
    examples = "".join(_example(example, comparison.options) for example in comparison.worst)
    sections.append(("Worst sentences", examples or "<p>No system made an error.</p>"))
    write_page(path, "Parser comparison", _method(comparison), sections)


def write_page(path: PathLike, heading: str, method: str, sections: Sequence[tuple[str, str]]) -> None:
    """Each section is a title and its HTML."""
    links = " ".join(f'<a href="#s{i}">{escape(title)}</a>' for i, (title, _) in enumerate(sections))
    body = "\n".join(f'<h2 id="s{i}">{escape(title)}</h2>{html}' for i, (title, html) in enumerate(sections))
    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    write_text(
        path,
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(heading)}</title><style>{style}</style></head>\n"
        f"<body><h1>{escape(heading)}</h1><p>{escape(method)}</p><nav>{links}</nav>\n"
        f"{body}</body></html>\n",
    )


def _method(comparison: Comparison) -> str:
    options, first = comparison.options, next(iter(comparison.systems.values()))
    return (
        f"{first.sentences:,} sentences, "
        f"of which {comparison.gold_non_projective:,} have crossing arcs in gold. "
        f"Punctuation {'counts' if options.punctuation else 'is left out'}. "
        f"{'' if options.symbols else 'Forms made of ASCII punctuation are left out. '}"
        f"Labels are compared {'whole' if options.subtypes else 'without subtypes'}."
    )


def table_html(table: Table) -> str:
    styles = [' class="number"' if numeric else "" for numeric in numeric_columns(table.header, table.rows)]

    def row(cells: list[str], tag: str) -> str:
        pairs = zip(cells, styles, strict=True)
        return (
            f"<tr>{''.join(f'<{tag}{style}>{escape(cell_text(cell))}</{tag}>' for cell, style in pairs)}</tr>"
        )

    html = (
        f'<div class="scroll"><table><thead>{row(table.header, "th")}</thead>'
        f"<tbody>{''.join(row(cells, 'td') for cells in table.rows)}</tbody></table></div>"
    )
    if len(table.rows) > _LONG_TABLE:
        html = f"<details><summary>Table of {len(table.rows)} rows</summary>{html}</details>"
    note = f"<p>{escape(table.note)}</p>" if table.note else ""
    return note + dot_chart(table.chart or {}, table.title) + html


def _example(example: Example, options: ScoreOptions) -> str:
    widths = word_widths([each.words for each in (example.gold, *example.systems.values())])
    expected, counted = options.arcs(example.gold, example.gold), options.counted(example.gold)
    figures = [f"<figure><figcaption>gold</figcaption>{draw_arcs(example.gold.words, (), widths)}</figure>"]
    for name, sentence in example.systems.items():
        predicted = options.arcs(sentence, example.gold)
        wrong = {index + 1 for index in counted if predicted[index] != expected[index]}
        caption = f"<figcaption>{escape(name)}: {len(wrong)} wrong, dashed in red</figcaption>"
        figures.append(f"<figure>{caption}{draw_arcs(sentence.words, wrong, widths)}</figure>")
    shown, rest = figures[: 1 + _OPEN_SYSTEMS], figures[1 + _OPEN_SYSTEMS :]
    if rest:
        shown.append(f"<details><summary>{len(rest)} more</summary>{''.join(rest)}</details>")
    text = escape(" ".join(word.form for word in example.gold))
    name = f"Sentence {example.number}" + (
        f": {escape(sent_id)}" if (sent_id := example.gold.sent_id) else ""
    )
    return f'<h3>{name}</h3><p>{text}</p><div class="scroll">{"".join(shown)}</div>'
