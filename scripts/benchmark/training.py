"""Training speed at SuPar's sizes, and the time to reach SuPar's accuracy."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nparse
from nparse.checkpoint.files import METRICS
from nparse.evaluation import score
from nparse.terminal import print_table
from scripts.benchmark import peers
from scripts.benchmark.timing import print_rates, threads
from scripts.benchmark.workspace import Workspace

_TIMED_EPOCHS = 2


def _train(space: Workspace, folder: str, cores: int, *overrides: str) -> list[dict[str, Any]]:
    space.train(Path(folder), [*overrides, f"threads={cores}"])
    return list(map(json.loads, Path(folder, METRICS).read_text().splitlines()))


def _rates(space: Workspace, cores: int, words: int) -> dict[str, float]:
    with TemporaryDirectory() as folder, threads(cores):
        epochs = peers.train_supar(space.data / space.treebank, Path(folder), _TIMED_EPOCHS)
    rates = {"SuPar": words / min(row["seconds"] for row in epochs)}
    has_mixed_precision = space.device != "cpu" or "bfloat16" in space.number_formats
    for precision in ["float32", *["auto"] * has_mixed_precision]:
        settings = [*peers.SUPAR_SIZES, f"trainer.epochs={_TIMED_EPOCHS}", f"trainer.precision={precision}"]
        with TemporaryDirectory() as folder:
            metrics = _train(space, folder, cores, *settings)
        rates[f"biaffine, precision={precision}"] = max(row["words_per_second"] for row in metrics)
    return rates


def _time_to_accuracy(space: Workspace, cores: int, supar_epoch: float) -> None:
    history = peers.train_supar(space.data / space.treebank, space.runs / "supar", space.supar_epochs)
    best = max(range(len(history)), key=lambda epoch: history[epoch]["dev"])
    # SuPar's whole run is cached, so its time is its epochs at the speed just measured.
    limit = (best + 1) * supar_epoch
    rows = [["SuPar", best + 1, history[best]["dev"], history[best]["test"], round(limit), 1.0]]
    with TemporaryDirectory() as folder:
        last = _train(space, folder, cores, "model=biaffine", f"trainer.epochs={space.quick_epochs}")[-1]
        parser = nparse.load(folder, space.device)
        las = [parser.dev_scores["las"], score(space.test, parser.parse(space.test)).las]
    rows.append(["biaffine", last["epoch"], *las, round(last["seconds"]), last["seconds"] / limit])
    header = ["parser", "epochs", "dev LAS", "test LAS", "seconds", "share of SuPar's time"]
    print_table(header, rows, f"Time to accuracy, {cores} thread(s)")


def run(space: Workspace) -> None:
    words = sum(map(len, nparse.read(space.split("train"))))
    rates = {cores: _rates(space, cores, words) for cores in space.cores}
    print_rates("Training at SuPar's sizes", {}, rates, {"x SuPar": "SuPar"})
    _time_to_accuracy(space, cores := space.cores[-1], words / rates[cores]["SuPar"])
