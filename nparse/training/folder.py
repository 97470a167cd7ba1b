"""The output folder of a run: the best checkpoint, the metrics, and the state to resume from."""

import hashlib
import json
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any

import safetensors
from torch import Tensor, nn

from nparse.batches.vectors import WordVectors
from nparse.batches.vocabulary import Vocabulary
from nparse.checkpoint.files import (
    FROZEN,
    MANIFEST,
    METRICS,
    STATE,
    VECTORS,
    VOCABULARY,
    WEIGHTS,
    Files,
    Tensors,
    errors_naming,
    manifest_file,
    read_json,
    read_manifest,
    write_files,
)
from nparse.checkpoint.networks import frozen_names, read_vocabulary
from nparse.checkpoint.terms import Terms
from nparse.checkpoint.weights import load_weights, read_tensors
from nparse.drawing.curves import draw_curves
from nparse.errors import NparseError
from nparse.parsers.parser import Parser
from nparse.settings import leaves
from nparse.training.schedule import Progress
from nparse.treebanks.splits import Treebank

log = logging.getLogger(__name__)

CURVES, SETTINGS = "curves.svg", "settings.yaml"
_FIRST_PARTS = ("tagger", "tokenizer", "first", "first/tagger", "first/tokenizer")
"""A run of several models begins with one of these."""
_UNCHANGING = (VOCABULARY, VECTORS, FROZEN)
_MODEL = "model."
_MAY_CHANGE = {"output", "resume", "overwrite", "device", "threads", "deterministic", "plugins", "tracker"}
_MAY_CHANGE |= {"fold_cache", "teacher_cache", "data.cache", "data.cache_gb", "trainer.max_minutes"}
# Data and teachers may move, since their content is compared.
_MAY_CHANGE |= {f"data.{name}" for name in ("train", "dev", "test", "dir", "sample", "vectors", "unlabelled")}
_MAY_CHANGE |= {"teachers"}


Observer = Callable[[str, dict[str, Any]], object]
"""It gets the name of a run's part, which is empty for the main model, and an epoch's row. True stops it."""


def fingerprint(treebank: Treebank, vectors: WordVectors | None) -> str:
    digest = hashlib.sha256(vectors.table.tobytes() if vectors else b"")
    for sentence in chain(treebank.train, treebank.dev):
        digest.update(sentence.to_conllu().encode())
    return digest.hexdigest()


def holds_run(path: Path) -> bool:
    folders = (path, *(path / part for part in _FIRST_PARTS))
    return any((folder / name).exists() for folder in folders for name in (MANIFEST, STATE, SETTINGS))


class RunFolder:
    """Nothing in the folder is touched until the first epoch has ended.

    Args:
        config: the resolved settings; a run is only resumed under the same ones, or with smaller batches.
        part: its name within a run of several models.

    Attributes:
        has_same_data: a finished run is known to have had this data, which need not be made again.
        terms: those of the model that the run begins with.
    """

    def __init__(
        self, path: Path, config: Mapping[str, Any], *, resume: bool, overwrite: bool, part: str = ""
    ) -> None:
        self.path, self.config, self._part = path, dict(config), part
        self.trainer_key = f"{part}.trainer" if part in ("tokenizer", "tagger", "gaps") else "trainer"
        if resume and overwrite:
            raise NparseError("Pass resume=true or overwrite=true, not both.")
        if any(part.exists() and not part.is_dir() for part in (path, *path.parents)):
            raise NparseError(f"output={path} is or lies in a file, but a checkpoint is a folder.")
        if holds_run(path) and not (resume or overwrite):
            raise NparseError(
                f"{path} holds another run. Pass resume=true to go on with it, overwrite=true to replace it, "
                "or another output=."
            )
        self.resuming, self._resume = resume and holds_run(path), resume
        self.observer: Observer = lambda part, row: False
        self.terms, self.has_same_data = Terms(), False
        self._wholes: list[Path] = []
        self._is_ours = False
        self._written: set[str] = set()
        self._check_settings()

    def part(self, name: str, without: str = "", is_pipeline: bool = True) -> "RunFolder":
        """Return a subfolder, whose run does not depend on the group of settings ``without``."""
        config = {key: value for key, value in self.config.items() if key != without}
        config |= {"empty_nodes": False} | ({} if is_pipeline else {"pipeline": False})
        part = RunFolder(self.path / name, config, resume=self._resume, overwrite=not self._resume, part=name)
        own = "" if name in ("parser", "second") else name
        part.observer = lambda inner, row: self.observer("/".join(filter(None, (own, inner))), row)
        part._wholes, part.has_same_data = [*self._wholes, self.path], self.has_same_data
        return part

    @property
    def finished(self) -> bool:
        return self.resuming and (self.path / MANIFEST).exists() and not (self.path / STATE).exists()

    def identify_data(self, treebank: Treebank, vectors: WordVectors | None) -> None:
        identity = {
            "data_fingerprint": fingerprint(treebank, vectors),
            "train_sentences": len(treebank.train),
        }
        self.config |= identity
        earlier = identity | {"data_fingerprint": None} | self.earlier_config() if self.resuming else identity
        if not self.has_same_data and any(earlier[key] != value for key, value in identity.items()):
            raise NparseError(
                f"Cannot resume {self.path}: its data has changed. Pass overwrite=true to start again."
            )

    def earlier_config(self) -> dict[str, Any]:
        has_parts = self.config.get("pipeline") or self.config.get("empty_nodes")
        if has_parts and any(holds_run(self.path / part) for part in _FIRST_PARTS):
            return {}  # Each part checks its own.
        if (self.path / STATE).exists():
            return dict(self._state_metadata("config"))
        return dict(read_manifest(self.path).get("config", {"pipeline": True}))

    def _check_settings(self) -> None:
        if not self.resuming:
            return
        earlier = dict(leaves(self.earlier_config()))
        for key, value in leaves(self.config):
            # A run that ran out of memory must be able to go on, past the parts that it has finished.
            if (
                key.endswith(".batch_words")
                and value < earlier.get(key, 0)
                and (self._part or not self.finished)
            ):
                continue
            if key not in _MAY_CHANGE and earlier.get(key, value) != value:
                raise NparseError(
                    f"Cannot resume {self.path}: it was started with {key}={earlier[key]}, not {value}. "
                    "Repeat its settings, or pass overwrite=true to start again."
                )

    def _state_metadata(self, key: str) -> Any:
        with (
            errors_naming(self.path / STATE),
            safetensors.safe_open(self.path / STATE, "pt") as state,
        ):
            return json.loads(state.metadata()[key])

    def _progress(self) -> Progress:
        progress = self._state_metadata("progress")
        with errors_naming(self.path / STATE):
            return Progress(**progress)

    def resume(self, network: nn.Module) -> tuple[Progress, dict[str, Tensor]]:
        """Give the network its last weights. Return the progress, and the learner's tensors."""
        progress, tensors = self._progress(), read_tensors(self.path / STATE)
        log.info("Resuming after epoch %d", progress.epoch)
        self._is_ours = progress.epoch > 0
        if self._is_ours:
            weights = {
                name.removeprefix(_MODEL): tensors.pop(name)
                for name in list(tensors)
                if name.startswith(_MODEL)
            }
            load_weights(network, weights, self.path / STATE, frozen_names(network))
        return progress, tensors

    def earlier_vocabulary(self) -> Vocabulary | None:
        """Return that of the run being resumed, which an earlier release may have collected otherwise."""
        is_under_way = self.resuming and self._progress().epoch
        return read_vocabulary(self.path, read_manifest(self.path)) if is_under_way else None

    def parser(self) -> Parser:
        return Parser.read(self.path, read_manifest(self.path))

    def load_best(self, network: nn.Module) -> None:
        load_weights(network, read_tensors(self.path / WEIGHTS), self.path / WEIGHTS, frozen_names(network))

    def save(
        self,
        progress: Progress,
        network: nn.Module,
        learner: Mapping[str, Tensor],
        best: Files,
        shown: Mapping[str, str],
    ) -> None:
        """Record an epoch. After a kill between two renames, resuming repeats the epoch to the same end."""
        files = (best and self.terms.added_to(best)) | {
            METRICS: "".join(json.dumps(row) + "\n" for row in progress.metrics).encode(),
            CURVES: _curves(progress.metrics, shown).encode(),
        }
        if not self._is_ours:
            for whole in self._wholes:  # Or the parts of an earlier run would open beside this one.
                (whole / MANIFEST).unlink(missing_ok=True)
            # A checkpoint with no state beside it counts as finished, so a state at epoch 0 goes first.
            self._replace({STATE: self._state(Progress(), {})} | files)
            self._is_ours, files = True, {}
        frozen = frozen_names(network)
        weights = {
            _MODEL + name: tensor for name, tensor in network.state_dict().items() if name not in frozen
        }
        self._write(files | {STATE: self._state(progress, {**weights, **learner})})

    def _state(self, progress: Progress, tensors: Mapping[str, Tensor]) -> Tensors:
        return Tensors(tensors, {"progress": json.dumps(asdict(progress)), "config": json.dumps(self.config)})

    def _write(self, files: Files) -> None:
        """What training does not change is written once."""
        write_files(self.path, files, kept=self._written & files.keys())
        self._written |= files.keys() & _UNCHANGING

    def _replace(self, files: Files) -> None:
        """Write another model than the folder has held."""
        self._written.clear()
        self._write(files)
        for name in set(_UNCHANGING) - set(files):
            (self.path / name).unlink(missing_ok=True)

    def note_test_scores(self, scores: Mapping[str, Any]) -> None:
        """Add them to the manifest of the finished run, from which any copy has them too."""
        manifest = read_json(self.path / MANIFEST) | {"test_scores": scores}
        write_files(self.path, {MANIFEST: manifest})

    def finish_parts(self, kind: str) -> None:
        write_files(self.path, self.terms.added_to(manifest_file(kind)))

    def finish(self, best: Files, is_start: bool = False) -> None:
        """``is_start``: the files are those of the model that the run began with."""
        (self._replace if is_start else self._write)(self.terms.added_to(best))
        for leftover in (self.path / STATE, *self.path.glob(".*.tmp")):
            leftover.unlink(missing_ok=True)


def _curves(rows: Sequence[Mapping[str, Any]], shown: Mapping[str, str]) -> str:
    loss = {"loss": {row["epoch"]: row["loss"] for row in rows if row["epoch"]}}
    dev = {
        name: {row["epoch"]: row["dev"][key] for row in rows if key in row["dev"]}
        for key, name in shown.items()
    }
    return draw_curves({"Training loss": loss, "Dev scores": dev})
