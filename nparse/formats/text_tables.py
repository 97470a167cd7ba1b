"""Tables with a text in each row: CSV and TSV as spreadsheets save them, JSON Lines, Parquet and xlsx."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, repeat
from pathlib import Path
from typing import Any, Literal, NamedTuple

from nparse.errors import NparseError
from nparse.formats.encodings import first_not_text
from nparse.formats.extras import reading_errors, require
from nparse.formats.files import BadLineError, Faults, lines_of

TableFormat = Literal["csv", "jsonl", "parquet", "xlsx"]
_DELIMITERS = "\t,;"
_BREAK_IN_ID = re.compile("[\n\r\0\x0b\x0c\x1c-\x1e\x85\u2028\u2029]")
_ROWS_AT_ONCE = 1000


class Row(NamedTuple):
    """Rows are numbered from 1, after the header. A table with no column of ids gives None for those."""

    number: int
    id: str | None
    text: str


@dataclass(frozen=True)
class Fields:
    """The names of the columns of texts and of ids, if the user gave any."""

    text_field: str | None = None
    id_field: str | None = None

    def find(self, names: Sequence[str], table: str) -> tuple[int, int | None]:
        """Return the indices of the two. A name matches exactly, or else in any case."""

        def index_of(wanted: str, setting: str) -> int:
            matches = [i for i, name in enumerate(names) if name == wanted]
            matches = matches or [i for i, name in enumerate(names) if name.strip().lower() == wanted.lower()]
            if len(matches) != 1:
                listed = ", ".join(repr(name[:40]) for name in names[:30]) + ", ..." * (len(names) > 30)
                raise NparseError(
                    f"{table} has {'several fields' if matches else 'no field'} named {wanted!r}. "
                    f"Its fields are: {listed or 'none'}. Name one with {setting}=."
                    + " If that is a title above the header, delete it."
                    * (sum(map(bool, names)) == 1)
                )
            return matches[0]

        has_ids = self.id_field or "id" in (name.strip().lower() for name in names)
        text = index_of(self.text_field or "text", "text_field")
        return text, index_of(self.id_field or "id", "id_field") if has_ids else None


Cells = tuple[Any, Any] | BadLineError | None
"""A row's id, or ``NO_ID``, and its text; or why it cannot be read; or a pause."""
NO_ID = object()


def checked_rows(cells: Iterable[Cells], faults: Faults, number: int = 0) -> Iterator[Row | None]:
    """``number`` is that of the row before the first."""
    for row in cells:
        if row is None:
            yield None
            continue
        number += 1
        try:
            if isinstance(row, BadLineError):
                raise BadLineError(number, row.args[1])
            name, text = None if row[0] is NO_ID else _as_text(row[0], number), _as_text(row[1], number)
            if name and _BREAK_IN_ID.search(name):
                raise BadLineError(number, "its id holds a line break")
        except BadLineError as error:
            faults.add(error)
        else:
            yield Row(number, name, text)
    faults.report()


def _as_text(cell: Any, number: int) -> str:
    """A missing value is empty, and a whole number has no decimals, though its column made it a float."""
    if isinstance(cell, list | tuple | dict | set | bytes) or getattr(cell, "ndim", 0) > 0:
        raise BadLineError(number, f"a cell holds {cell!r:.40}, which is not text")
    if cell is None or (not isinstance(cell, str) and str(cell) in ("nan", "<NA>", "NaT")):
        return ""
    text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    if match := first_not_text(text):
        raise BadLineError(number, f"a cell holds {match[0]!r}, which is not text")
    return text


def delimiter_of(header: str, fields: Fields) -> str:
    """The one that shows the column of texts; else the commonest."""
    wanted = (fields.text_field or "text").lower()

    def rank(delimiter: str) -> tuple[bool, float]:
        names = [name.strip('" \r\n').lower() for name in header.split(delimiter)]
        return wanted in names, len(names) - (delimiter != ",") / 2

    return max(_DELIMITERS, key=rank)


def csv_cells(blocks: Iterable[str], name: str, fields: Fields, max_line: int) -> Iterator[Cells]:
    lines = _whole_lines(blocks, name, max_line)
    header = next((line for line in lines if line.strip()), "")
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', header):  # Excel's way to say it.
        header = next(lines, "")
    delimiter = (
        declared[1] if declared else "\t" if ".tsv" in name.lower()[-8:] else delimiter_of(header, fields)
    )
    reader = csv.reader(chain([header], lines), delimiter=delimiter, strict=True)
    if isinstance(names := _next_row(reader, max_line) or [], BadLineError):
        raise NparseError(f"{name}, in its header: {names.args[1]}.")
    text, key = fields.find(names, name)
    while (row := _next_row(reader, max_line)) is not None:
        if isinstance(row, BadLineError):
            yield row
        elif len(row) == len(names) or (len(row) > len(names) and not any(row[len(names) :])):
            yield NO_ID if key is None else row[key], row[text]
        elif any(map(str.strip, row)):
            yield BadLineError(
                0, f"it has {len(row)} cells where the header has {len(names)} (line {reader.line_num})"
            )
        elif len(names) == 1:
            yield NO_ID, ""


def _next_row(reader: Any, max_line: int) -> list[str] | BadLineError | None:
    """The library's limit on a cell is one for the whole process, so it is put back."""
    usual, first = csv.field_size_limit(max_line), reader.line_num + 1
    try:
        return next(reader, None)
    except csv.Error as error:
        if reader.line_num > first:  # It has swallowed later rows, which skipping would lose uncounted.
            raise NparseError(
                f"A quotation mark in line {first} is never closed as it should be. Correct it."
            ) from None
        return BadLineError(0, f"its quotation marks do not pair up (line {first}: {error})")
    finally:
        csv.field_size_limit(usual)


def _whole_lines(blocks: Iterable[str], name: str, max_line: int) -> Iterator[str]:
    """Each keeps its end, so that a cell's text is exactly as it was written."""
    rest = ""
    for block in blocks:
        *lines, rest = io.StringIO(rest + block, newline="").readlines() or [""]
        yield from lines
        if len(rest) > max_line:
            raise NparseError(f"{name} has a line of over {max_line} characters. Raise that with max_line=N.")
    yield from filter(None, [rest])


def jsonl_cells(blocks: Iterable[str], name: str, fields: Fields, max_line: int) -> Iterator[Cells]:
    """The first record names the fields. Numbers are kept as they are written."""
    names: list[str] = []
    for number, line in lines_of(blocks, name, max_line):
        if not line.strip():
            yield from [None] * (not number)
            continue
        if not names and line.lstrip().startswith("["):
            raise NparseError(f"{name} is one JSON array. Save it as JSON Lines, with a record on each line.")
        try:
            record = json.loads(line, parse_int=str, parse_float=str)
        except (ValueError, RecursionError) as error:
            yield BadLineError(0, f"it is not JSON (line {number}: {getattr(error, 'msg', 'too deep')})")
            continue
        if isinstance(record, dict) and not names:
            text, key = fields.find(names := list(record), name)
        wanted = [names[index] for index in (key, text) if index is not None] if names else ["its fields"]
        if lacking := [each for each in wanted if not isinstance(record, dict) or each not in record]:
            yield BadLineError(0, f"it is no record with {lacking[0]!r} (line {number})")
        else:
            yield NO_ID if key is None else record[names[key]], record[names[text]]


def parquet_cells(path: Path, fields: Fields) -> Iterator[Cells]:
    parquet = require("pyarrow.parquet", path)
    with reading_errors(path), parquet.ParquetFile(path) as file:
        wanted = wanted_columns(file.schema_arrow.names, fields, str(path))
        for batch in file.iter_batches(_ROWS_AT_ONCE, columns=list(dict.fromkeys(wanted)), use_threads=False):
            yield from column_cells([batch[name].to_pylist() for name in wanted])


def wanted_columns(names: Sequence[Any], fields: Fields, table: str) -> list[Any]:
    """Return the name of the column of texts, and before it that of the ids, if there is one."""
    text, key = fields.find(list(map(str, names)), table)
    return [names[index] for index in (key, text) if index is not None]


def column_cells(columns: Sequence[Sequence[Any]]) -> Iterator[Cells]:
    return zip(columns[0] if columns[1:] else repeat(NO_ID), columns[-1], strict=False)


def workbook_cells(path: Path, fields: Fields) -> Iterator[Cells]:
    """Just one sheet may have the fields, since any choice among several could be the wrong one."""
    openpyxl = require("openpyxl", path)
    with reading_errors(path), closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as book:
        found, refusal = [], NparseError(f"{path} has no cells.")
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs state them wrongly.
            rows = sheet.iter_rows()
            header = next((row for row in rows if any(cell.value is not None for cell in row)), None)
            try:
                names = ["" if cell.value is None else str(cell.value) for cell in header or ()]
                found += [(sheet.title, rows, fields.find(names, str(path)))] if header else []
            except NparseError as error:
                refusal = error if found or "has no cells" in str(refusal) else refusal
        if found[1:]:
            titles = ", ".join(title for title, _, _ in found)
            raise NparseError(
                f"{path} has texts in several sheets: {titles}. Save each as a file of its own."
            )
        if not found:
            raise refusal
        _, rows, (text, key) = found[0]
        for row in rows:
            yield NO_ID if key is None else _shown(row, key), _shown(row, text)


def _shown(row: Sequence[Any], index: int) -> Any:
    """A number that the sheet shows as 007 has those zeros."""
    value = row[index].value if index < len(row) else None
    if type(value) is int and re.fullmatch("0+", row[index].number_format or ""):
        return f"{value:0{len(row[index].number_format)}}"
    return value
