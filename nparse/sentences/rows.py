"""The lines of a sentence in a column file, kept so that they can be written back."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from nparse.sentences.spans import OUTSIDE, SPAN, TagSpelling
from nparse.sentences.word import COLUMNS, EMPTY, Word, value_of

UNREAD, SENTENCE = "_", "sentence"
WHITE_SPACE = "\t"
"""As a delimiter it means tabs in a line that has any, and else spaces."""
_QUOTED_IN_FULL = re.compile(r'("([^"\t]|"")*"|[0-9]*)(\t("([^"\t]|"")*"|[0-9]*))+')
_QUOTED_FOR_CAUSE = re.compile(r'(^|\t)"([^"\t]|"")*([,;]|""|(?<=^")#)([^"\t]|"")*"(\t|$)')


class Table(NamedTuple):
    """How a column file is laid out.

    Attributes:
        columns: for each cell, a column of CoNLL-U, a key of MISC, ``SENTENCE`` or ``UNREAD``.
    """

    columns: tuple[str, ...]
    delimiter: str = WHITE_SPACE
    spelling: TagSpelling = TagSpelling()
    has_header: bool = False

    @property
    def has_tags(self) -> bool:
        return not {SPAN, "upos", "xpos"}.isdisjoint(self.columns)


class Rows(NamedTuple):
    """
    Attributes:
        lines: as they were written, comments too, each with whether it is a word's.
        table: its later columns may be new ones, which the lines lack.
        header: the file's first line, if that names the columns and this is the first sentence.
        ending: the line after it, which in a spreadsheet's export has empty cells; None if a word follows.
    """

    lines: tuple[tuple[str, bool], ...]
    table: Table
    header: str = ""
    ending: str | None = ""

    @property
    def columns(self) -> tuple[str, ...]:
        return self.table.columns

    def with_columns(self, names: Iterable[str]) -> "Rows":
        columns = (*self.columns, *(name for name in names if name not in self.columns))
        return self._replace(table=self.table._replace(columns=columns))

    def text(self, words: Sequence[Word]) -> str:
        following = iter(words)
        lines = [self._line(line, next(following)) if is_word else line for line, is_word in self.lines]
        if self.header:
            names = cells_in(self.header, self.table.delimiter)
            lines.insert(0, self._with_cells(self.header, [*names, *self.columns[len(names) :]]))
        return "".join(f"{line}\n" for line in (*lines, self.ending) if line is not None)

    def _line(self, line: str, word: Word) -> str:
        cells, spelling = cells_in(line, self.table.delimiter), self.table.spelling
        for index, column in enumerate(self.columns):
            if column in (UNREAD, SENTENCE, "id"):
                continue
            value, old = value_of(word, column), "".join(cells[index : index + 1])
            if column in COLUMNS:
                cells[index : index + 1] = [value]
            elif value != spelling.read(old) or not old:
                cells[index : index + 1] = [spelling.write(OUTSIDE if value == EMPTY else value)]
        return self._with_cells(line, cells)

    def _with_cells(self, line: str, cells: list[str]) -> str:
        delimiter = self.table.delimiter
        if cells == cells_in(line, delimiter):
            return line
        if delimiter != WHITE_SPACE or is_quoted(line):
            is_in_full = _QUOTED_IN_FULL.fullmatch(line.replace(delimiter, "\t"))
            quoting: Any = csv.QUOTE_ALL if is_in_full else csv.QUOTE_MINIMAL
            csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting).writerow(cells)
            return text.getvalue().removesuffix("\r\n")
        # The white space between the cells stays, so that aligned columns stay so.
        fields, pieces, position = _fields_in(line), [], 0
        for field, cell in zip(fields, cells, strict=False):
            pieces += [line[position : field.start()], cell]
            position = field.end()
        separator = "\t" if "\t" in line.strip() or len(fields) == 1 else " "
        return "".join([*pieces, *(separator + cell for cell in cells[len(fields) :]), line[position:]])


def cells_in(line: str, delimiter: str) -> list[str]:
    """Return none for a line of empty cells. A quotation mark that quotes nothing stays as it is."""
    if delimiter == WHITE_SPACE and not is_quoted(line):
        return [field[0] for field in _fields_in(line)]
    cells = line.split(delimiter)
    with suppress(csv.Error):
        cells = next(csv.reader([line], delimiter=delimiter, strict=True), [])
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_quoted(line: str) -> bool:
    """Between tabs a quotation mark is a word, unless it stands as a spreadsheet would put it."""
    return '"' in line and bool(_QUOTED_IN_FULL.fullmatch(line.strip()) or _QUOTED_FOR_CAUSE.search(line))


def _fields_in(line: str) -> list[re.Match[str]]:
    return list(re.finditer(r"[^\t ](?:[^\t]*[^\t ])?" if "\t" in line.strip(" \t") else r"[^\t ]+", line))
