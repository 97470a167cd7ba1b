"""A memo that is read at the speed of a dict."""

from collections.abc import Callable, Hashable
from typing import TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")
_MOST = 30_000


class Memo(dict[Key, Value]):
    """Computes a missing value once. It starts afresh when full, so that memory stays flat."""

    def __init__(self, compute: Callable[[Key], Value]) -> None:
        self.compute = compute

    def __missing__(self, key: Key) -> Value:
        if len(self) >= _MOST:
            self.clear()
        self[key] = value = self.compute(key)
        return value
