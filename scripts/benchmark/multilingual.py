"""The multilingual model on running text in four languages, beside that of an earlier release."""

import subprocess
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import nparse
from nparse.terminal import print_table
from scripts.benchmark.workspace import CLONE, Workspace

_TREEBANKS = ("de_gsd", "fr_gsd", "ru_gsd", "zh_gsd")
_TIMING = """
import sys, time, torch, nparse
from nparse.encoders.pretrained import mix
device, numbers = sys.argv[1:]
torch.set_num_threads(1)
if numbers == "float32":  # In earlier releases, bfloat16=False does not reach a pretrained encoder.
    mix.has_native_bfloat16 = lambda device: False
parser = nparse.load("checkpoints/multilingual", device, int8=numbers == "int8")
parser.parse(input())  # This loads the pretrained encoders and the dictionaries.
text, started = input(), time.perf_counter()
parser.parse(text, input_format="text")
print(time.perf_counter() - started)
"""


def _seconds(clone: Path, device: str, numbers: str, texts: Sequence[str]) -> float:
    """Time the second text. Each clone runs its own code, in a process of its own."""
    command = [sys.executable, "-c", _TIMING, device, numbers]
    return float(subprocess.check_output(command, cwd=clone, input="\n".join(texts), encoding="utf-8"))


def run(space: Workspace) -> None:
    treebanks = [list(nparse.read(space.data / "world" / name / "dev.conllu.gz")) for name in _TREEBANKS]
    firsts, others = [each[0] for each in treebanks], [s for each in treebanks for s in each[1:]]
    texts, words = [" ".join(s.text for s in each) for each in (firsts, others)], sum(map(len, others))
    rivals = {
        f"{name}, {numbers}": partial(_seconds, clone, space.device, numbers, texts)
        for name, clone in (("baseline", space.baseline), ("multilingual", CLONE))
        for numbers in space.number_formats
        if clone
    }
    rounds = [{name: timed() for name, timed in rivals.items()} for _ in range(space.rounds)]
    rates = {name: words / min(each[name] for each in rounds) for name in rivals}
    rows = [[name, round(rate), rate / next(iter(rates.values()))] for name, rate in rates.items()]
    print_table(["model", "words/s", "x the first"], rows, f"Raw text: {words:,} words in four languages")
