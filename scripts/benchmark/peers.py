"""SuPar and UDPipe 1, trained and run through their own interfaces."""

import json
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch

from nparse.formats.outputs import write_text

ParseFile = Callable[[Path, Path], object]
"""Parses one CoNLL-U file into another, with the model already loaded."""

_SUPAR = {
    "encoder": "lstm",
    "feat": ["tag", "char"],
    "embed": None,
    "n_lstm_hidden": 300,
    "n_arc_mlp": 400,
    "n_rel_mlp": 100,
    "batch_size": 2000,
    "lr": 2e-3,
    "mu": 0.9,
    "nu": 0.9,
    "eps": 1e-12,
    "weight_decay": 0,
    "decay": 0.75,
    "decay_steps": 5000,
    "punct": True,
    "tree": True,
    "checkpoint": False,
    "build": True,
    "verbose": False,
}
SUPAR_SIZES = [
    "model.encoder.size=300",
    "model.encoder.layers=3",
    "model.encoder.inputs.word_size=100",
    "model.encoder.inputs.tag_size=100",
    "model.encoder.inputs.character_model=lstm",
    "model.encoder.inputs.character_embedding=50",
    "model.encoder.inputs.character_size=100",
    "model.decoder.arc_size=400",
    "model.decoder.label_size=100",
    "trainer.batch_words=2000",
    "trainer.min_batches=1",
]
"""The overrides that give nparse's biaffine the same layers and batches."""

os.environ["TQDM_DISABLE"] = "1"


def train_supar(data: Path, folder: Path, epochs: int) -> list[dict[str, float]]:
    """Return each epoch's training seconds, and its dev and test LAS.

    A finished run is reused, and a stopped one goes on from its best epoch.
    """
    from supar import BiaffineDependencyParser

    record = folder / "epochs.json"
    rows: list[dict[str, float]] = json.loads(record.read_text()) if record.exists() else []
    if len(rows) >= epochs:
        return rows
    os.environ["TORCH_FORCE_NO_WEIGHTS_ONLY_LOAD"] = "1"
    torch.manual_seed(1)
    files = {split: str(data / f"{split}.conllu") for split in ("train", "dev", "test")}
    options = {**files, **_SUPAR, "checkpoint": bool(rows)}
    if rows:
        parser = BiaffineDependencyParser.load(str(folder / "model"), **options)
        del rows[parser.checkpoint_state_dict["best_e"] :]
    else:
        parser = BiaffineDependencyParser.build(path=str(folder / "model"), **options)
    train_epoch, evaluate = parser._train, parser._evaluate

    def timed(loader: Any) -> None:
        write_text(record, json.dumps(rows))
        started = time.perf_counter()
        train_epoch(loader)
        rows.append({"seconds": time.perf_counter() - started})

    def noted(loader: Any) -> Any:
        loss, metric = evaluate(loader)
        rows[-1]["test" if "dev" in rows[-1] else "dev"] = 100 * metric.las
        return loss, metric

    parser._train, parser._evaluate = timed, noted
    parser.train(**options, epochs=epochs)
    write_text(record, json.dumps(rows))
    return rows


def load_supar(folder: Path) -> Any:
    from supar import BiaffineDependencyParser

    os.environ["TORCH_FORCE_NO_WEIGHTS_ONLY_LOAD"] = "1"  # The file is the one that train_supar wrote.
    return BiaffineDependencyParser.load(str(folder / "model"))


def supar_parse_file(parser: Any) -> ParseFile:
    return lambda source, target: parser.predict(str(source), pred=str(target), verbose=False)


def train_udpipe(data: Path, path: Path, iterations: int) -> None:
    """Train its parser alone. A finished model is reused."""
    from ufal import udpipe

    if path.exists():
        return

    def sentences(split: str) -> Any:
        reader, found = udpipe.InputFormat.newConlluInputFormat(), udpipe.Sentences()
        reader.setText((data / f"{split}.conllu").read_text(encoding="utf-8"))
        while reader.nextSentence(sentence := udpipe.Sentence()):
            found.push_back(sentence)
        return found

    options = ("none", "none", f"iterations={iterations}")
    model = udpipe.Trainer.train("morphodita_parsito", sentences("train"), sentences("dev"), *options)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(model)


def udpipe_parse_file(path: Path, beam: int) -> ParseFile:
    from ufal import udpipe

    model = udpipe.Model.load(str(path))

    def parse(source: Path, target: Path) -> None:
        pipeline = udpipe.Pipeline(model, "conllu", "none", f"beam_search={beam}", "conllu")
        target.write_text(pipeline.process(source.read_text(encoding="utf-8")), encoding="utf-8")

    return parse
