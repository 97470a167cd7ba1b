"""An input file in consecutive parts, cut where no sentence and no paragraph goes on."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from nparse.errors import NparseError
from nparse.formats.files import display_name, read_blocks

_GAPS = {
    "conllu": r"\n[^#\s][^\n]*\n[^\S\n]*\n",  # A comment that stands alone goes with the next sentence.
    "document": r"\n[^\S\n]*\n",
    "text": r"\n[^\S\n]*\n",
    "paragraphs": r"\n",
    "lines": r"\n",
    "words": r"\n",
}
_LONGEST_GAP = 1 << 16


@dataclass(frozen=True)
class Shard:
    """Part ``index`` of ``count``, from 0. Parts hold about as many characters each."""

    index: int
    count: int

    def __post_init__(self) -> None:
        if self.index >= self.count:
            raise NparseError(
                f"With shards={self.count}, shard= runs from 0 to {self.count - 1}, so not {self.index}."
            )

    def bounds(self, path: Path, encoding: str, layout: str) -> tuple[int, int]:
        """Return the offsets of its first character and of the next shard's, for an input format."""
        if layout not in _GAPS:
            raise NparseError(
                f"{path} holds {layout}, but shards are of CoNLL-U or text. Split the file itself."
            )
        _require_file(path)
        size = sum(map(len, read_blocks(path, encoding)))
        cuts = (size * index // self.count for index in (self.index, self.index + 1))
        start, end = (_end_of_gap(read_blocks(path, encoding), _GAPS[layout], cut) for cut in cuts)
        start = start if self.index else 0
        return start, end

    def rows(self, path: Path, rows: Iterable[object]) -> tuple[int, int]:
        """Return how many of a table's rows come before it, and before the next shard."""
        _require_file(path)
        size = sum(1 for _ in rows)
        return size * self.index // self.count, size * (self.index + 1) // self.count


def _require_file(path: Path) -> None:
    if not path.is_file():
        raise NparseError(f"Shards read their input several times, so {display_name(path)} must be a file.")


def _end_of_gap(blocks: Iterable[str], gap: str, earliest: int) -> int:
    """Return where the first gap from ``earliest`` on ends, or else the text."""
    pattern, held, position = re.compile(gap), "", 0
    for block in blocks:
        held, position = held[-_LONGEST_GAP:] + block, position + len(block)
        offset = position - len(held)
        if position > earliest and (match := pattern.search(held, max(earliest - offset, 0))):
            return offset + match.end()
    return position


def between(blocks: Iterable[str], start: int, end: int) -> Iterator[str]:
    position = 0
    for block in blocks:
        if position >= end:
            return
        if piece := block[max(start - position, 0) : end - position]:
            yield piece
        position += len(block)
