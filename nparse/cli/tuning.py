"""What a command tunes in its own process: the collector, the heap, torch's kernel caches and its threads.

Nothing else in nparse changes the state of the process, so a program that imports it keeps its own.
"""

import ctypes
import gc
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TypeVar

Item = TypeVar("Item")

_C_LIBRARY = ctypes.CDLL(None) if sys.platform == "linux" else None
_malloc_trim, _mallopt = (getattr(_C_LIBRARY, name, None) for name in ("malloc_trim", "mallopt"))
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def spin_briefly() -> None:
    """torch's threads wait for each other by spinning, which stalls two commands that share their cores.

    Call this before torch is imported. It changes no result.
    """
    if "OMP_WAIT_POLICY" not in os.environ:
        os.environ.setdefault("GOMP_SPINCOUNT", "1000")


@contextmanager
def tuned_process(uses_torch: bool, threads: int | None, trains: bool) -> Iterator[None]:
    """With no ``threads``, torch's own number stands: one for each core that the process may use."""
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

            undo.callback(torch.set_num_threads, torch.get_num_threads())
            torch.set_num_threads(threads or torch.get_num_threads())
        yield


@contextmanager
def one_thread() -> Iterator[None]:
    """For a process that shares the cores with workers of its own, which inherit this."""
    import torch

    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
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
