"""What all checks share: the device, the data and a folder to work in."""

import io
from collections.abc import Callable, Iterable, Sequence
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import cache
from itertools import cycle
from pathlib import Path

import torch

import nparse
from nparse.__main__ import main
from nparse.treebanks.splits import SAMPLE


class NotInstalledError(Exception):
    """A check needs a package that is optional. It is left out, and does not count as wrong."""


@dataclass(frozen=True)
class Bench:
    device: torch.device
    data: Path
    work: Path

    @property
    def is_short(self) -> bool:
        """A CPU runs the same checks on small networks and little text."""
        return self.device.type == "cpu"

    def sentences(self, split: str) -> list[nparse.Sentence]:
        return _read(self.data, split)

    def repeated(self, split: str, words: int) -> list[nparse.Sentence]:
        """Return the fewest sentences that have so many words, going round the split if need be."""
        result, stream = [], cycle(self.sentences(split))
        while words > 0:
            result.append(sentence := next(stream))
            words -= len(sentence)
        return result

    def saved(self, name: str, sentences: Iterable[nparse.Sentence]) -> Path:
        nparse.write(sentences, path := self.work / name)
        return path

    def command(self, verb: str, *overrides: str) -> int:
        """Run a command on the device, silently. An error is raised, and any other exit status returned."""
        with redirect_stdout(io.StringIO()), redirect_stderr(printed := io.StringIO()):
            status = main([verb, f"device={self.device}", f"data.cache={self.work / 'cache'}", *overrides])
        expect(status != 1, printed.getvalue().strip().rpartition("\n")[2])
        return status


Check = Callable[[Bench], str]
"""Returns what it found, or raises an error."""


def expect(condition: object, failure: str) -> None:
    if not condition:
        raise AssertionError(failure)


@cache
def _read(folder: Path, split: str) -> list[nparse.Sentence]:
    """A treebank with no dev file lends its training file."""
    paths: Sequence[Path] = sorted(folder.glob(f"*{split}*.conllu*")) or sorted(
        folder.glob("*train*.conllu*")
    )
    if not paths:
        raise nparse.NparseError(f"data={folder} has no *train*.conllu file. {SAMPLE} is an example.")
    return list(nparse.read(paths[0], require_trees=True))
