"""What reaches a terminal: progress bars on stderr, tables on stdout, and no control character."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufffe\uffff]")


def printable(text: str) -> str:
    """Spell out the characters that would command a terminal, reorder its line, or be invalid in XML."""
    return _CONTROL.sub(lambda match: ascii(match.group())[1:-1], text)


@contextmanager
def progress_bar(description: str, total: int | None) -> Iterator[Callable[[], None]]:
    """Yield a function that advances a bar, which shows only in a terminal and goes when done."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=total)
        yield lambda: bar.advance(task)


def cell_text(value: object) -> str:
    return f"{value:.2f}" if isinstance(value, float) else "" if value is None else printable(str(value))


def numeric_columns(header: Sequence[str], rows: Sequence[Sequence[object]]) -> list[bool]:
    return [any(not isinstance(row[index], str | None) for row in rows) for index in range(len(header))]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, numeric in zip(header, numeric_columns(header, rows), strict=True):
        table.add_column(printable(name), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(cell_text, row))
    # Users' words are text, never markup; and a file is not as narrow as a terminal.
    console = Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 1000)
    if title:
        console.print(printable(title), style="bold")
    console.print(table)
    console.print()
