"""A large set of strings in little space: a Bloom filter (Bloom 1970). It answers, but cannot be listed."""

import base64
import hashlib
from collections.abc import Collection

_BITS_PER_ENTRY, _HASHES = 18, 10
"""About one in 5,000 other strings is then taken for an entry."""


def _hashes(entry: str) -> range:
    digest = hashlib.blake2s(entry.encode(errors="replace"), digest_size=12).digest()
    first, step = divmod(int.from_bytes(digest), 1 << 48)
    return range(first, first + _HASHES * step, step or 1)


def encoded_set(entries: Collection[str]) -> str:
    """Return the set as text for JSON. Joined by a comma, two such texts are their union."""
    table = bytearray((len(entries) * _BITS_PER_ENTRY // 8 + 64) | 1)
    size = 8 * len(table) - 1
    for entry in entries:
        for number in _hashes(entry):
            bit = number % size
            table[bit >> 3] |= 1 << (bit & 7)
    return base64.b64encode(table).decode()


def united(first: str, second: str) -> str:
    return ",".join(dict.fromkeys(filter(None, [*first.split(","), *second.split(",")])))


class WordSet:
    def __init__(self, encoded: str) -> None:
        self._tables = [table for part in encoded.split(",") if (table := base64.b64decode(part))]

    def __bool__(self) -> bool:
        return bool(self._tables)

    def __contains__(self, entry: str) -> bool:
        hashes = _hashes(entry)
        for table in self._tables:
            size = 8 * len(table) - 1
            for number in hashes:
                bit = number % size
                if not table[bit >> 3] >> (bit & 7) & 1:
                    break
            else:
                return True
        return False
