"""Folders for runs that were given none."""

from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path


def numbered(path: Path) -> Iterator[Path]:
    """Yield ``path``, ``path-2``, ``path-3`` and so on."""
    yield path
    yield from (path.with_name(f"{path.name}-{number}") for number in count(2))


def default_output(name: str, is_taken: Callable[[Path], bool], reuse: bool) -> Path:
    """Return the first free of ``checkpoints/name``, ``name-2`` ...; with ``reuse``, the last one taken."""
    previous = None
    for path in numbered(Path("checkpoints", name)):
        if not is_taken(path):
            break
        previous = path
    return previous if reuse and previous else path
