"""Keeping memory flat, and garbage collection cheap, while a stream is parsed window by window."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_trim_heap = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """A window's words are all in use, yet Python would spend a tenth of the time in looking them over."""
    youngest, *older = gc.get_threshold()
    is_raised = 0 < youngest < _OBJECTS_BETWEEN_COLLECTIONS
    if is_raised:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, *older)
    try:
        yield
    finally:
        if is_raised:
            gc.set_threshold(youngest, *older)


def free_window() -> None:
    """Give back the memory of the window that has just been used."""
    if gc.isenabled():  # Words lead back to their sentence, so ten windows would pile up uncollected.
        gc.collect(1)
    if _trim_heap:  # Tensors of ever new shapes leave holes in glibc's heap, which it would keep.
        _trim_heap(0)
