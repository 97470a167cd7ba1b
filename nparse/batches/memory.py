"""Keeping memory flat, and its management cheap, from one batch or window to the next."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

_OBJECTS_BETWEEN_COLLECTIONS = 300_000
_C_LIBRARY = ctypes.CDLL(None) if sys.platform == "linux" else None
_trim_heap, _set_heap_option = (getattr(_C_LIBRARY, name, None) for name in ("malloc_trim", "mallopt"))
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
"""The numbers of two options of ``mallopt``."""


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


def reuse_freed_memory() -> None:
    """Have glibc keep what one update frees for the next. Fresh pages cost training a tenth of its time."""
    if _set_heap_option and _set_heap_option(_MMAP_THRESHOLD, 1 << 27):
        _set_heap_option(_TRIM_THRESHOLD, 1 << 29)


@cache
def raise_heap_thresholds() -> None:
    """glibc keeps twice as much free memory as the largest block yet freed, up to 32 MB, so free one such.

    Otherwise each batch would return its pages and ask for them again. The block's own are never touched.
    """
    np.empty((1 << 25) - (1 << 16), np.uint8)
