"""A pipeline beside UDPipe 1 on raw text, by the official scorer.

python -m scripts.raw_text CHECKPOINT UDPIPE_MODEL ITERATIONS FOLDER:text FOLDER:lines ...

Each folder holds train.conllu, dev.conllu and test.conllu, whose text is run together or given a sentence
a line. If the UDPipe model is missing, it is trained on all the folders; its own default is 10 iterations.
"""

import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from udtools import udeval

import nparse
from nparse.terminal import print_table
from scripts.benchmark import peers
from scripts.benchmark.timing import seconds

MEASURES = ["Sentences", "Words", "UPOS", "UFeats", "Lemmas", "UAS", "LAS", "MLAS", "BLEX"]


def nparse_parse_file(checkpoint: Path, layout: Any) -> peers.ParseFile:
    parser = nparse.load(checkpoint)
    return lambda source, target: nparse.write(
        parser.stream(source.read_text(encoding="utf-8"), input_format=layout), target
    )


def main(checkpoint: Path, udpipe: Path, iterations: int, sets: list[tuple[Path, str]]) -> None:
    peers.train_udpipe([folder for folder, _ in sets], udpipe, iterations, raw_text=True)
    loaders = {
        "nparse": partial(nparse_parse_file, checkpoint),
        "UDPipe": partial(peers.udpipe_parse_file, udpipe),
    }
    rows = []
    with TemporaryDirectory() as scratch:
        source, target = Path(scratch, "text"), Path(scratch, "parsed")
        for folder, layout in sets:
            gold = list(nparse.read(folder / "test.conllu"))
            source.write_text(
                ("\n" if layout == "lines" else " ").join(s.text for s in gold), encoding="utf-8"
            )
            for name, load in loaders.items():
                taken = min(seconds(partial(load(layout=layout), source, target)) for _ in range(3))
                files = (udeval.load_conllu_file(str(path)) for path in (folder / "test.conllu", target))
                scores = udeval.evaluate(*files)
                figures = [100 * scores[measure].f1 for measure in MEASURES]
                rows.append([f"{folder.name}, {layout}", name, *figures, round(sum(map(len, gold)) / taken)])
    print_table(["test set", "system", *MEASURES, "words/s"], rows)


if __name__ == "__main__":
    if len(sys.argv) < 5:
        sys.exit(__doc__)
    pairs = (argument.rpartition(":") for argument in sys.argv[4:])
    sets = [(Path(folder), layout) for folder, _, layout in pairs]
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), sets)
