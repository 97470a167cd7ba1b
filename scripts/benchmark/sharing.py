"""Whole commands on one core and on several: with the machine idle, and with all cores but one busy."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from tempfile import TemporaryDirectory

from nparse.terminal import print_table
from scripts.benchmark.timing import best_seconds, seconds
from scripts.benchmark.workspace import ITALIAN, Workspace

_ROUNDS = 2


@contextmanager
def _busy(processes: int) -> Iterator[None]:
    with ExitStack() as stack:
        for _ in range(processes):
            stack.callback(stack.enter_context(subprocess.Popen([sys.executable, "-c", "while 1: 0"])).kill)
        yield


def _nparse(*arguments: str) -> None:
    with TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "nparse", *arguments, f"output={scratch}/output", "device=cpu"]
        subprocess.run(command, check=True, capture_output=True)


def run(space: Workspace) -> None:
    _large_file(space)
    _beside_others(space)


def _large_file(space: Workspace) -> None:
    """Separate commands at once show what the machine gives, whose cores may be threads of one."""
    cores, (source, words) = max(2, *space.cores), space.plain_text(10 * space.words)
    parse = partial(_nparse, "parse", f"checkpoint={ITALIAN}", f"input={source}")
    with ThreadPoolExecutor(cores) as pool:
        separate = f"{cores} separate commands, for each file"
        rivals: dict[str, Callable[[], object]] = {
            "one core": partial(parse, "threads=1"),
            f"{cores} cores": partial(parse, f"threads={cores}"),
            separate: lambda: list(pool.map(parse, ["threads=1"] * cores)),
        }
        times = best_seconds(rivals, _ROUNDS)
    times[separate] /= cores
    rows = [[name, taken, times["one core"] / taken] for name, taken in times.items()]
    print_table(["italian", "seconds", "speed-up"], rows, f"nparse parse on {words:,} words, with loading")


def _beside_others(space: Workspace) -> None:
    cores, (source, words) = max(2, *space.cores), space.plain_text(space.words // 5)
    commands = {
        "train biaffine, five epochs on the sample": ["train", "model=biaffine", "trainer.epochs=5"],
        f"parse {words:,} words with italian": ["parse", f"checkpoint={ITALIAN}", f"input={source}"],
    }
    rows = []
    with _busy(max(1, cores - 1)):
        for name, arguments in commands.items():
            works = [partial(_nparse, *arguments, f"threads={count}") for count in (1, "null")]
            # The worst round counts here, since the danger is a rare stall.
            one, several = map(max, zip(*(map(seconds, works) for _ in range(_ROUNDS)), strict=True))
            rows.append([name, one, several, several / one])
    header = ["command", "seconds, 1 thread", f"seconds, up to {cores} threads", "ratio"]
    print_table(header, rows, "Beside a busy process")
