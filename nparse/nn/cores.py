"""Leaving to other processes the cores that they are using.

torch's threads wait for each other by spinning, so one that has lost its core stalls them all, and two
threads can be fifty times slower than one. Waiting without spinning would halve their speed on an idle
machine.
"""

import os
import time
from pathlib import Path
from typing import NamedTuple

import torch

_STATISTICS = Path("/proc/stat")
_SECONDS_BETWEEN_LOOKS = 0.3
_NEGLIGIBLE = 0.35
"""Others may use so much of a core without being given it."""


class _Look(NamedTuple):
    """The time, and the seconds that all others have had on the cores that this process may use."""

    time: float
    others: float

    @classmethod
    def now(cls) -> "_Look":
        names = {f"cpu{number}" for number in os.sched_getaffinity(0)}
        rows = (line.split() for line in _STATISTICS.read_text().splitlines())
        ticks = sum(int(each) for row in rows if row[0] in names for each in row[1:4])
        return cls(time.monotonic(), ticks / os.sysconf("SC_CLK_TCK") - time.process_time())


class CoreSharing:
    """It does nothing until a command starts it, and nothing but on Linux."""

    def __init__(self) -> None:
        self._most, self._last = 1, _Look(0, 0)

    def start(self, threads: int | None) -> None:
        """Use at most so many threads; by default, as many as torch would."""
        self._most = threads or max(self._most, torch.get_num_threads())
        torch.set_num_threads(self._most)
        if self._most > 1 and _STATISTICS.exists() and hasattr(os, "sched_getaffinity"):
            self._last = _Look.now()
        else:
            self._most = 1

    def adjust(self) -> None:
        """Call this before each batch, in the thread that computes."""
        if self._most == 1 or time.monotonic() - self._last.time < _SECONDS_BETWEEN_LOOKS:
            return
        before, self._last = self._last, _Look.now()
        taken = (self._last.others - before.others) / (self._last.time - before.time)
        free = int(len(os.sched_getaffinity(0)) - taken + _NEGLIGIBLE)
        if (threads := max(1, min(self._most, free))) != torch.get_num_threads():
            torch.set_num_threads(threads)


core_sharing = CoreSharing()
