"""Timing rivals side by side."""

import gc
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import torch

from nparse.terminal import print_table
from scripts.benchmark.peers import ParseFile

Loaders = Mapping[str, Callable[[], ParseFile]]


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
    loaders: Loaders,
    source: Path,
    words: int,
    rounds: int,
    cores: Sequence[int],
    of_rounds: Callable[[list[float]], float] = max,
) -> dict[int, dict[str, float]]:
    """Return each parser's words a second, by cores. A fresh load remembers nothing of the text."""
    rates = {count: {name: list[float]() for name in loaders} for count in cores}
    for count, own in rates.items():
        for name, load in [*loaders.items()] * rounds:
            with threads(count):
                parse = partial(load(), source, source.with_name("output.conllu"))
                gc.collect()  # No parser should pay for the garbage of the one before.
                own[name].append(words / seconds(parse))
    return {count: {name: of_rounds(each) for name, each in own.items()} for count, own in rates.items()}


def print_rates(
    title: str,
    scores: Mapping[str, Mapping[str, float]],
    rates: Mapping[int, Mapping[str, float]],
    peers: Mapping[str, str],
) -> None:
    """Print a row for each system: its scores, and on each number of cores its rate and ratios.

    Args:
        scores: by column, and then by system.
        peers: the system that each column of ratios is taken against.
    """
    columns: list[tuple[str, Mapping[str, float]]] = list(scores.items())
    for cores, own in rates.items():
        columns.append((f"words/s, {cores} core{'s' * (cores > 1)}", {k: round(v) for k, v in own.items()}))
        columns += [(name, {k: v / own[peer] for k, v in own.items()}) for name, peer in peers.items()]
    rows = [[system, *(values.get(system, "") for _, values in columns)] for system in columns[-1][1]]
    print_table(["system", *(name for name, _ in columns)], rows, title)


@contextmanager
def threads(count: int) -> Iterator[None]:
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        yield
    finally:
        torch.set_num_threads(before)
