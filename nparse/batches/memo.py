"""Answers about word forms, kept in bounded memory."""

from collections.abc import Callable
from typing import Any, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")
CACHED_FORMS = 30_000


class Memo(dict[Key, Value]):
    """A function's answers, by argument. It starts afresh when it is full.

    Unlike ``lru_cache``, it can be pickled with its model. The answers, which hold words, are not.
    """

    def __init__(self, function: Callable[[Key], Value]) -> None:
        self._function = function

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._function,)

    def __missing__(self, key: Key) -> Value:
        if len(self) >= CACHED_FORMS:
            self.clear()
        self[key] = value = self._function(key)
        return value
