"""Whole commands on one thread and on several, while other processes keep all cores but one busy."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from tempfile import TemporaryDirectory

from nparse.terminal import print_table
from scripts.benchmark.timing import seconds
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
    cores, (source, words) = max(space.cores), space.plain_text(space.words // 5)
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
