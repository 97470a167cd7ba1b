"""The multilingual model on running text in four languages, in each number format."""

from typing import Any

import nparse
from nparse.terminal import print_table
from scripts.benchmark.timing import seconds, threads
from scripts.benchmark.workspace import CLONE, Workspace

_TREEBANKS = ("de_gsd", "fr_gsd", "ru_gsd", "zh_gsd")


def run(space: Workspace) -> None:
    treebanks = [list(nparse.read(space.data / "world" / name / "dev.conllu.gz")) for name in _TREEBANKS]
    firsts, others = [each[0] for each in treebanks], [s for each in treebanks for s in each[1:]]
    opening, text = (" ".join(sentence.text for sentence in each) for each in (firsts, others))

    def timed(options: dict[str, Any]) -> float:
        parser = nparse.load(CLONE / "checkpoints/multilingual", space.device, **options)
        parser.parse(opening)  # This loads the pretrained encoders and the dictionaries.
        return seconds(lambda: parser.parse(text, input_format="text"))

    formats, words = space.number_formats, sum(map(len, others))
    with threads(1):
        rounds = [{name: timed(options) for name, options in formats.items()} for _ in range(space.rounds)]
    rates = {name: words / min(each[name] for each in rounds) for name in formats}
    rows = [[name, round(rate), rate / rates["float32"]] for name, rate in rates.items()]
    print_table(["numbers", "words/s", "x float32"], rows, f"Raw text: {words:,} words in four languages")
