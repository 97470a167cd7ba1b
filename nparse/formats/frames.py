"""Tables in memory: a DataFrame or an Arrow table in, and one of the same kind out. Neither is imported."""

from collections.abc import Iterable, Iterator
from typing import Any

from nparse.errors import NparseError
from nparse.formats.binary_tables import arrow_table
from nparse.formats.files import Faults
from nparse.formats.records import columns_of, records_of
from nparse.formats.text_tables import Fields, Row, checked_rows, column_cells, wanted_columns
from nparse.sentences.sentence import Sentence

NAME = "the table"


def _is_arrow(table: Any) -> bool:
    return hasattr(table, "column_names")


def rows_in(table: Any, fields: Fields, skip_invalid: bool) -> Iterator[Row | None]:
    if not (_is_arrow(table) or hasattr(table, "columns")):
        raise NparseError(f"Expected a DataFrame or an Arrow table, not {table!r:.40}.")
    wanted = wanted_columns(
        table.column_names if _is_arrow(table) else list(table.columns), fields, "The table"
    )
    columns = [table[name].to_pylist() if _is_arrow(table) else table[name].to_list() for name in wanted]
    return checked_rows(column_cells(columns), Faults("The table", skip_invalid, in_rows=True))


def table_like(table: Any, sentences: Iterable[Sentence]) -> Any:
    columns = columns_of(records_of(sentences))
    return arrow_table(columns) if _is_arrow(table) else type(table)(columns)
