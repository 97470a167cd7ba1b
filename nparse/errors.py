"""The one exception for a user's mistake."""

import difflib
from collections.abc import Iterable

from nparse.terminal import printable

_LONGEST_HINT = 220


class NparseError(ValueError):
    """Bad input or settings. The message says where, what is wrong and what to do."""

    def __str__(self) -> str:
        """A message quotes users' files, and may end up in a terminal."""
        return printable(super().__str__())


def unknown(kind: str, name: object, choices: Iterable[str]) -> NparseError:
    """Return the error for a misspelt name, with the nearest valid ones."""
    valid = sorted(choices)
    nearest = difflib.get_close_matches(str(name), valid, n=3)
    hint = f"Did you mean {' or '.join(nearest)}?" if nearest else f"Choose from: {', '.join(valid)}."
    if len(hint) > _LONGEST_HINT and not nearest:
        hint = "See --help, or --cfg job for every setting."
    return NparseError(f"Unknown {kind} '{name!s:.100}'. {hint}")


def is_out_of_memory(error: BaseException) -> bool:
    """torch's allocators and CUDA's libraries each say so in their own words."""
    words = ("out of memory", "can't allocate memory", "not enough memory", "bad_alloc", "alloc_failed")
    return isinstance(error, MemoryError) or (
        isinstance(error, RuntimeError) and any(each in str(error).lower() for each in words)
    )
