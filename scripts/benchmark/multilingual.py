"""The multilingual model on running text in four languages, beside that of an earlier release."""

import subprocess
import sys
from pathlib import Path

import nparse
from nparse.terminal import print_table
from scripts.benchmark.workspace import CLONE, Workspace

_TREEBANKS = ("de_gsd", "fr_gsd", "ru_gsd", "zh_gsd")
_TIMING = """
import sys, time, torch, nparse
torch.set_num_threads(1)
parser, text = nparse.load("checkpoints/multilingual", sys.argv[1], int8=sys.argv[2] == "True"), input()
parser.parse("Hello.")  # This loads the pretrained encoder.
started = time.perf_counter()
parser.parse(text, input_format="text")
print(time.perf_counter() - started)
"""


def _seconds(clone: Path, device: str, int8: bool, text: str) -> float:
    """Each clone runs its own code, in a process of its own."""
    command = [sys.executable, "-c", _TIMING, device, str(int8)]
    return float(subprocess.check_output(command, cwd=clone, input=text, encoding="utf-8"))


def run(space: Workspace) -> None:
    sentences = [s for name in _TREEBANKS for s in nparse.read(space.data / "world" / name / "dev.conllu.gz")]
    text, words = " ".join(each.text for each in sentences), sum(map(len, sentences))
    rivals = {"baseline": (space.baseline, False), "multilingual": (CLONE, False)}
    if "int8" in space.number_formats:
        rivals["multilingual, int8"] = CLONE, True
    rounds = [
        {name: _seconds(clone, space.device, int8, text) for name, (clone, int8) in rivals.items() if clone}
        for _ in range(space.rounds)
    ]
    rates = {name: words / min(each[name] for each in rounds) for name in rounds[0]}
    rows = [[name, round(rate), rate / next(iter(rates.values()))] for name, rate in rates.items()]
    print_table(["model", "words/s", "x the first"], rows, f"Raw text: {words:,} words in four languages")
