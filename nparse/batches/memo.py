"""Answers about word forms, kept in bounded memory."""

from typing import TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")
CACHED_FORMS = 30_000


class Memo(dict[Key, Value]):
    """It starts afresh when it is full. Unlike ``lru_cache``, it can be pickled with its model."""

    def keep(self, key: Key, value: Value) -> Value:
        if len(self) >= CACHED_FORMS:
            self.clear()
        self[key] = value
        return value
