"""Timing rivals side by side."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import torch

from scripts.benchmark.peers import ParseFile


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    if torch.cuda.is_available():
        torch.cuda.synchronize()
    return time.perf_counter() - started


def best_seconds(rivals: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Return each rival's least time. They take turns, so that a busy spell hits them all."""
    times = [{name: seconds(work) for name, work in rivals.items()} for _ in range(rounds)]
    return {name: min(each[name] for each in times) for name in rivals}


def file_rates(
    loaders: Mapping[str, Callable[[], ParseFile]], source: Path, target: Path, words: int
) -> dict[str, float]:
    """Return the better of two rounds' words a second. A fresh load remembers nothing of the text."""
    rates = dict.fromkeys(loaders, 0.0)
    for name, load in [*loaders.items()] * 2:
        rates[name] = max(rates[name], words / seconds(partial(load(), source, target)))
    return rates


@contextmanager
def threads(count: int) -> Iterator[None]:
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        yield
    finally:
        torch.set_num_threads(before)
