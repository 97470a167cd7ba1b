"""A row for each word, as Parquet or in a workbook. Both are written as the rows come."""

import re
from collections.abc import Iterable
from itertools import chain, islice
from pathlib import Path
from typing import Any

from nparse.errors import NparseError
from nparse.formats.extras import require
from nparse.formats.outputs import replacing
from nparse.formats.records import TABLE_COLUMNS, columns_of, records_of
from nparse.sentences.sentence import Sentence
from nparse.terminal import printable

BINARY = {"parquet": "pyarrow.parquet", "xlsx": "openpyxl"}
"""The formats, and the modules that they need."""
SHEET_ROWS, _CELL_CHARACTERS = 1_048_576, 32_767
_SENTENCES_IN_GROUP = 1000
_TYPES = dict.fromkeys(("sentence", "id", "head", "start_char", "end_char"), "int64")
_TYPES |= dict.fromkeys(("confidence", "probability"), "float64")
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")


def arrow_table(columns: dict[str, list[Any]]) -> Any:
    """Its types do not depend on its values, so that the tables of any two inputs can be joined."""
    pyarrow = require("pyarrow", "An Arrow table")
    return pyarrow.table(columns, pyarrow.schema([(name, _TYPES.get(name, "string")) for name in columns]))


def write_parquet(sentences: Iterable[Sentence], path: Path) -> None:
    parquet, groups = require(BINARY["parquet"], path), records_of(sentences)
    with replacing(path) as file, parquet.ParquetWriter(file, arrow_table(columns_of([])).schema) as writer:
        while some := list(islice(groups, _SENTENCES_IN_GROUP)):
            writer.write_table(arrow_table(columns_of(some)))


def check_sheet_rows(words: int, path: Path) -> None:
    if words >= SHEET_ROWS:
        raise NparseError(
            f"Cannot write {path}: a sheet holds {SHEET_ROWS:,} rows, and there are more words. "
            "Write Parquet instead, as output=words.parquet."
        )


def write_workbook(sentences: Iterable[Sentence], path: Path) -> None:
    """All text goes into text cells, so none is taken for a formula, a number or an error."""
    openpyxl = require(BINARY["xlsx"], path)
    sheet = (book := openpyxl.Workbook(write_only=True)).create_sheet("words")

    def as_cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        if len(text := _NOT_IN_XML.sub(lambda match: printable(match[0]), value)) > _CELL_CHARACTERS:
            raise NparseError(
                f"Cannot write {path}: a cell holds {_CELL_CHARACTERS:,} characters. Write Parquet."
            )
        if not text.startswith(("=", "#")):
            return text
        (cell := openpyxl.cell.WriteOnlyCell(sheet, text)).data_type = "s"
        return cell

    with replacing(path) as file:
        sheet.append(TABLE_COLUMNS)
        try:
            for words, record in enumerate(chain.from_iterable(records_of(sentences)), 1):
                check_sheet_rows(words, path)
                sheet.append([as_cell(record.get(name)) for name in TABLE_COLUMNS])
        finally:
            book.save(file)  # Only this removes the library's own temporary file.
