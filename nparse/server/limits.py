"""What keeps a server's memory bounded, and how it refuses."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass

from nparse.errors import NparseError
from nparse.settings import Positive, Size

LONGEST_QUERY = 1 << 17
_SMALL_BODY = 16_384


class Refusal(NparseError):
    """An error with a status other than 400."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Described in ``configs/serve.yaml``."""

    max_body: Size
    max_words: Size
    max_requests: Size
    max_queued: Size
    read_seconds: Positive


class Admission:
    """Counts the requests under way. The event loop alone uses it, so it needs no lock."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self.requests, self.bytes = limits, 0, 0
        self._uploads: list[asyncio.Timeout] = []

    @asynccontextmanager
    async def uploading(self) -> AsyncIterator[None]:
        """A body on its way takes no request's place. If too many are, the oldest runs out of time."""
        async with asyncio.timeout(self.limits.read_seconds) as deadline:
            self._uploads.append(deadline)
            if (
                len(self._uploads) > self.limits.max_requests
                and not (oldest := self._uploads.pop(0)).expired()
            ):
                oldest.reschedule(0)
            try:
                yield
            finally:
                self._uploads = [each for each in self._uploads if each is not deadline]

    @contextmanager
    def admitted(self, size: int) -> Iterator[None]:
        """A small request gets in even when large ones have used up the bytes."""
        is_full = self.bytes and size > _SMALL_BODY and self.bytes + size > self.limits.max_queued
        if is_full or self.requests >= self.limits.max_requests:
            raise Refusal(503, "The server is busy. Try again in a moment.")
        self.requests, self.bytes = self.requests + 1, self.bytes + size
        try:
            yield
        finally:
            self.requests, self.bytes = self.requests - 1, self.bytes - size

    def too_large(self) -> Refusal:
        return Refusal(
            413, f"The request is over the limit of {self.limits.max_body} bytes. Send the text in parts."
        )
