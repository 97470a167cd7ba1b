"""Training speed at SuPar's sizes, and the time to reach SuPar's accuracy."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nparse
from nparse.evaluation import score
from nparse.terminal import print_table
from nparse.training.folder import METRICS
from scripts.benchmark import peers
from scripts.benchmark.timing import threads
from scripts.benchmark.workspace import Workspace


def run(space: Workspace) -> None:
    cores = space.cores[-1]
    words = sum(map(len, nparse.read(space.split("train"))))
    history = peers.train_supar(space.data / space.treebank, space.runs / "supar", space.supar_epochs)
    best = max(range(len(history)), key=lambda epoch: history[epoch]["dev"])
    with TemporaryDirectory() as scratch, threads(cores):

        def ours(name: str, *overrides: str) -> list[dict[str, Any]]:
            space.train(Path(scratch, name), [*overrides, f"threads={cores}"])
            return list(map(json.loads, Path(scratch, name, METRICS).read_text().splitlines()))

        supar = words / min(
            row["seconds"]
            for row in peers.train_supar(space.data / space.treebank, Path(scratch, "supar"), 2)
        )
        rows: list[list[Any]] = [["SuPar", round(supar), 1.0]]
        for precision in ("auto", "float32"):
            metrics = ours(
                precision, *peers.SUPAR_SIZES, "trainer.epochs=2", f"trainer.precision={precision}"
            )
            rate = max(row["words_per_second"] for row in metrics)
            rows.append([f"biaffine, precision={precision}", rate, rate / supar])
        print_table(["parser", "words/s", "x SuPar"], rows, f"Training at SuPar's sizes, {cores} thread(s)")

        # SuPar's whole run is cached, so its time is its epochs at the speed just measured.
        limit = (best + 1) * words / supar
        rows = [["SuPar", best + 1, history[best]["dev"], history[best]["test"], round(limit), 1.0]]
        last = ours("quick", f"trainer.epochs={space.quick_epochs}")[-1]
        parser = nparse.load(Path(scratch, "quick"), space.device)
        las = [parser.dev_scores["las"], score(space.test, parser.parse(space.test)).las]
        rows.append(["biaffine", last["epoch"], *las, round(last["seconds"]), limit / last["seconds"]])
        header = ["parser", "epochs", "dev LAS", "test LAS", "seconds", "x SuPar"]
        print_table(header, rows, f"Time to accuracy, {cores} thread(s)")
