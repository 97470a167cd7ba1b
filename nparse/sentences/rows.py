"""The lines of a sentence in a column file, kept so that they can be written back."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from nparse.sentences.spans import OUTSIDE
from nparse.sentences.word import COLUMNS, EMPTY, Word, value_of

UNREAD = "_"


class Rows(NamedTuple):
    """
    Attributes:
        lines: as they were written, comments too, each with whether it is a word's.
        columns: for each field, a column of CoNLL-U, a key of MISC, or ``UNREAD``. Later ones may be new.
    """

    lines: tuple[tuple[str, bool], ...]
    columns: tuple[str, ...]

    def with_columns(self, names: Iterable[str]) -> "Rows":
        return self._replace(columns=(*self.columns, *(name for name in names if name not in self.columns)))

    def text(self, words: Sequence[Word]) -> str:
        following = iter(words)
        return (
            "".join(
                (self._line(line, next(following)) if is_word else line) + "\n"
                for line, is_word in self.lines
            )
            + "\n"
        )

    def _line(self, line: str, word: Word) -> str:
        fields = fields_in(line)
        pieces, position, separator = [], 0, "\t" if "\t" in line.strip() or len(fields) == 1 else " "
        for index, column in enumerate(self.columns):
            if index >= len(fields):
                pieces += [separator, _written(word, column)]
                continue
            is_kept = column in (UNREAD, "id") or value_of(word, column) == fields[index][0]
            pieces += [
                line[position : fields[index].start()],
                fields[index][0] if is_kept else _written(word, column),
            ]
            position = fields[index].end()
        return "".join(pieces) + line[position:]


def _written(word: Word, column: str) -> str:
    value = value_of(word, column)
    return OUTSIDE if value == EMPTY and column not in COLUMNS else value


def fields_in(line: str) -> list[re.Match[str]]:
    """Tabs part the fields if the line has any, and else spaces do."""
    return list(re.finditer(r"[^\t ](?:[^\t]*[^\t ])?" if "\t" in line.strip(" \t") else r"[^\t ]+", line))
