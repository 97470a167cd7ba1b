"""Keeping a command from destroying its own input."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from nparse.errors import NparseError
from nparse.formats.files import STANDARD_STREAM
from nparse.formats.outputs import is_standard_stream
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import COLUMNS, EMPTY, items_of


def replaces_input(output: Path, inputs: Iterable[Path], losses: Mapping[str, object]) -> bool:
    """Return whether the output is one of the inputs, and refuse that if any of the ``losses`` is true."""
    if not (target := _identity(output, 1)):
        return False
    for path in (path for path in inputs if _identity(path, 0) == target):
        if is_standard_stream(output):
            raise NparseError(f"The output is redirected onto the input {path}. Send it to another file.")
        for cause in filter(losses.get, losses):
            raise NparseError(f"{cause} would replace the input {output}. Name another output=.")
        return True
    return False


def _identity(path: Path, standard: int) -> tuple[int, int] | None:
    """Links and redirections lead to one file by many names. Terminals and pipes have nothing to lose."""
    file = standard if str(path) == STANDARD_STREAM else path
    with suppress(OSError):
        if os.path.isfile(file):
            return (status := os.stat(file)).st_dev, status.st_ino
    return None


def losing_nothing(
    given: Iterable[Sentence], results: Iterable[Sentence], path: Path, overwrite: bool
) -> Iterator[Sentence]:
    """Pass on the results that will replace a file. They must keep its format, and its filled columns too."""
    for old, new in zip(given, results, strict=True):
        if _format(old) != _format(new):
            raise NparseError(
                f"Output as {_format(new)} would replace the input {path}, which holds {_format(old)}. "
                "Name another output=."
            )
        if not overwrite and (changed := _changed(old, new)):
            raise NparseError(
                f"{old.origin}: the result would replace the input's {', '.join(changed)}. "
                "Name another output=, or pass overwrite=true."
            )
        yield new


def _format(sentence: Sentence) -> str:
    return "columns" if sentence.rows else "brackets" if sentence.tree else "conllu"


def _changed(old: Sentence, new: Sentence) -> Sequence[str]:
    names = {"tree": old.tree != new.tree, "empty nodes": len(old.other_lines) > len(new.other_lines)}
    names["PHEAD"] = bool(old.plus and not new.plus)
    for before, after in zip(old, new, strict=True):
        for column in COLUMNS[:-1]:
            if getattr(before, column) not in (EMPTY, None, getattr(after, column)):
                names[column.upper()] = True
        names |= {key: True for key, _ in items_of(before.misc).items() - items_of(after.misc).items()}
    return [name for name, is_changed in names.items() if is_changed]
