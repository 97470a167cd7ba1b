"""The libraries for Parquet and for workbooks, which the ``tables`` extra installs."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from nparse.errors import NparseError


def require(module: str, needed_by: object) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise NparseError(
            f"{needed_by} needs the tables extra. In a clone of nparse, run: pip install '.[tables]'. "
            f"Elsewhere: pip install {module.partition('.')[0]}"
        ) from error


@contextmanager
def reading_errors(path: object) -> Iterator[None]:
    try:
        yield
    except (NparseError, MemoryError):
        raise
    except Exception as error:  # On a damaged file, these libraries raise errors of any kind.
        cause = getattr(error, "strerror", None) or f"it is damaged, or not of its format ({error!s:.100})"
        raise NparseError(f"Cannot read {path}: {cause}.") from error
