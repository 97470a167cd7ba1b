"""The one exception for a user's mistake."""

import difflib
from collections.abc import Iterable


class NparseError(ValueError):
    """Bad input or settings. The message says where, what is wrong and what to do."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> NparseError:
    """Return the error for a misspelt name, with the nearest valid ones."""
    valid = sorted(choices)
    nearest = difflib.get_close_matches(str(name), valid, n=3)
    hint = f"Did you mean {' or '.join(nearest)}?" if nearest else f"Choose from: {', '.join(valid)}."
    return NparseError(f"Unknown {kind} '{name}'. {hint}")
