"""What a command tunes in its own process: the collector, the heap, torch's kernel caches and its threads.

Nothing else in nparse changes the state of the process, so a program that imports it keeps its own.
"""

import ctypes
import gc
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")

_C_LIBRARY = ctypes.CDLL(None) if sys.platform == "linux" else None
_malloc_trim, _mallopt = (getattr(_C_LIBRARY, name, None) for name in ("malloc_trim", "mallopt"))
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_CPU_STATISTICS = Path("/proc/stat")


@contextmanager
def tuned_process(uses_torch: bool, threads: int | None, trains: bool) -> Iterator[None]:
    """With ``threads``, exactly so many are used, and a seed gives one result. Otherwise cores are shared."""
    with ExitStack() as undo:
        # A window's words are all in use, yet Python would spend a tenth of the time in looking them over.
        undo.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(300_000)
        # glibc would return each batch's pages and ask for them again, which costs another tenth.
        if _mallopt and _mallopt(_M_MMAP_THRESHOLD, 1 << (27 if trains else 25)):
            _mallopt(_M_TRIM_THRESHOLD, 1 << (29 if trains else 26))
        # torch keeps a CPU kernel for each of the last 1,024 shapes, so memory would creep up on long input.
        os.environ.setdefault("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "64")
        os.environ.setdefault("LRU_CACHE_CAPACITY", "8")
        if uses_torch:
            import torch

            undo.callback(torch.set_num_threads, most := torch.get_num_threads())
            if threads:
                torch.set_num_threads(threads)
            elif most > 1 and _CPU_STATISTICS.exists() and hasattr(os, "sched_getaffinity"):
                hook = torch.nn.modules.module.register_module_forward_pre_hook(CoreSharing(most).adjust)
                undo.callback(hook.remove)
        yield


@contextmanager
def one_thread() -> Iterator[None]:
    """For a process that shares the cores with workers of its own, which inherit this."""
    import torch

    threads, CoreSharing.is_paused = torch.get_num_threads(), True
    torch.set_num_threads(1)
    try:
        yield
    finally:
        CoreSharing.is_paused = False
        torch.set_num_threads(threads)


@contextmanager
def quick_turns() -> Iterator[None]:
    """A thread takes Python's lock back after each tensor operation, and by default waits 5 ms each time."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(0.0005)
    try:
        yield
    finally:
        sys.setswitchinterval(interval)


def releasing_memory(windows: Iterable[Item]) -> Iterator[Item]:
    """Before each window is read, give back the memory of the one before."""
    for window in windows:
        yield window
        gc.collect(1)
        if _malloc_trim:  # Tensors of ever new shapes leave holes in the heap, which glibc would keep.
            _malloc_trim(0)


class CoreSharing:
    """Leaves to other processes the cores that they are using.

    torch's threads wait for each other by spinning, so one that has lost its core stalls them all, and two
    threads can be fifty times slower than one. Waiting without spinning would halve their speed on an idle
    machine.
    """

    SECONDS_BETWEEN_CHECKS = 0.3
    NEGLIGIBLE_LOAD = 0.35
    is_paused = False

    def __init__(self, most_threads: int) -> None:
        self._most_threads, self._time, self._others = most_threads, time.monotonic(), _seconds_of_others()

    def adjust(self, *_: object) -> None:
        """Call this often, in the thread that computes."""
        if (now := time.monotonic()) - self._time < self.SECONDS_BETWEEN_CHECKS or self.is_paused:
            return
        import torch

        others = _seconds_of_others()
        load, self._time, self._others = (others - self._others) / (now - self._time), now, others
        free_cores = int(len(os.sched_getaffinity(0)) - load + self.NEGLIGIBLE_LOAD)
        if (threads := max(1, min(self._most_threads, free_cores))) != torch.get_num_threads():
            torch.set_num_threads(threads)


def _seconds_of_others() -> float:
    """Return the time that other processes have had on the cores that this one may use."""
    names = {f"cpu{number}" for number in os.sched_getaffinity(0)}
    rows = (line.split() for line in _CPU_STATISTICS.read_text().splitlines())
    ticks = sum(int(each) for row in rows if row[0] in names for each in row[1:4])
    return ticks / os.sysconf("SC_CLK_TCK") - time.process_time()
