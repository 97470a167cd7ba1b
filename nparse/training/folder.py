"""The output folder of a run: the best checkpoint, the metrics, and the state to resume from."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import safetensors
from torch import Tensor

from nparse import checkpoint
from nparse.batches.vectors import WordVectors
from nparse.errors import NparseError
from nparse.formats.treebank import Treebank
from nparse.parser import Parser
from nparse.settings import leaves

METRICS = "metrics.jsonl"
STATE = "resume.safetensors"
_UNCHANGING = (checkpoint.VOCABULARY, checkpoint.VECTORS)
_MAY_CHANGE = (
    "output",
    "resume",
    "overwrite",
    "device",
    "threads",
    "plugins",
    "fold_cache",
    "trainer.max_minutes",
    # Data may move, since its content is compared.
    *(f"data.{name}" for name in ("train", "dev", "test", "dir", "vectors", "cache")),
)


@dataclass
class Progress:
    """Where a run stands at the end of an epoch. A new stage resets what follows ``stage``."""

    epoch: int = 0
    steps: int = 0
    seconds: float = 0.0
    best: float = -1.0
    stage: int = 0
    stage_epochs: int = 0
    stage_steps: int = 0
    stage_start: float = 0.0
    stage_best: float = -1.0
    stale: int = 0
    failures: int = 0
    metrics: list[dict[str, Any]] = field(default_factory=list)


def fingerprint(treebank: Treebank, vectors: WordVectors | None) -> str:
    digest = hashlib.sha256(vectors.table.tobytes() if vectors else b"")
    for sentence in (*treebank.train, *treebank.dev):
        digest.update(sentence.to_conllu().encode())
    return digest.hexdigest()


def holds_run(path: Path) -> bool:
    folders = (path, path / "tagger")  # A pipeline begins with its tagger.
    return any((folder / name).exists() for folder in folders for name in (checkpoint.MANIFEST, STATE))


class RunFolder:
    """Nothing in the folder is touched until the first epoch has ended.

    Args:
        config: the resolved settings; a run is only resumed under the same ones.
    """

    def __init__(self, path: Path, config: Mapping[str, Any], *, resume: bool, overwrite: bool) -> None:
        self.path, self.config = path, dict(config)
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
        self._owned = False
        self._check_settings()

    def part(self, name: str) -> "RunFolder":
        return RunFolder(self.path / name, self.config, resume=self._resume, overwrite=not self._resume)

    @property
    def finished(self) -> bool:
        return self.resuming and not (self.path / STATE).exists()

    def identify_data(self, treebank: Treebank, vectors: WordVectors | None) -> None:
        identity = {
            "data_fingerprint": fingerprint(treebank, vectors),
            "train_sentences": len(treebank.train),
        }
        self.config |= identity
        earlier = identity | {"data_fingerprint": None} | self.earlier_config() if self.resuming else identity
        if any(earlier[key] != value for key, value in identity.items()):
            raise NparseError(
                f"Cannot resume {self.path}: its data has changed. Pass overwrite=true to start again."
            )

    def earlier_config(self) -> dict[str, Any]:
        if holds_run(self.path / "tagger") and self.config.get("pipeline"):
            return {}  # Each part checks its own.
        if (self.path / STATE).exists():
            return dict(self._state_metadata("config"))
        return dict(checkpoint.read_manifest(self.path).get("config", {"pipeline": True}))

    def _check_settings(self) -> None:
        if not self.resuming:
            return
        earlier = dict(leaves(self.earlier_config()))
        for key, value in leaves(self.config):
            if key not in _MAY_CHANGE and earlier.get(key, value) != value:
                raise NparseError(
                    f"Cannot resume {self.path}: it was started with {key}={earlier[key]}, not {value}. "
                    "Repeat its settings, or pass overwrite=true to start again."
                )

    def _state_metadata(self, key: str) -> Any:
        with (
            checkpoint.errors_naming(self.path / STATE),
            safetensors.safe_open(self.path / STATE, "pt") as state,
        ):
            return json.loads(state.metadata()[key])

    def read_state(self) -> tuple[Progress, dict[str, Tensor]]:
        progress = self._state_metadata("progress")
        with checkpoint.errors_naming(self.path / STATE):
            self._owned = progress["epoch"] > 0
            return Progress(**progress), checkpoint.read_tensors(self.path / STATE)

    def parser(self) -> Parser:
        return Parser.read(self.path, checkpoint.read_manifest(self.path))

    def read_best(self) -> dict[str, Tensor]:
        with checkpoint.errors_naming(self.path / checkpoint.WEIGHTS):
            return checkpoint.read_tensors(self.path / checkpoint.WEIGHTS)

    def save(
        self, progress: Progress, tensors: Mapping[str, Tensor], best_files: Mapping[str, bytes]
    ) -> None:
        """Record an epoch. After a kill between two renames, resuming repeats the epoch to the same end."""
        metadata = {"progress": json.dumps(asdict(progress)), "config": json.dumps(self.config)}
        files = {**best_files, METRICS: "".join(json.dumps(row) + "\n" for row in progress.metrics).encode()}
        if not self._owned:
            # A checkpoint with no state beside it counts as finished, so a state at epoch 0 goes first.
            start = checkpoint.encode_tensors({}, metadata | {"progress": json.dumps(asdict(Progress()))})
            checkpoint.write_files(self.path, {STATE: start, **files})
            if checkpoint.VECTORS not in files:
                (self.path / checkpoint.VECTORS).unlink(missing_ok=True)
            files = {}
        files = {name: content for name, content in files.items() if name not in _UNCHANGING}
        checkpoint.write_files(self.path, {**files, STATE: checkpoint.encode_tensors(tensors, metadata)})
        self._owned = True

    def finish(self, best_files: Mapping[str, bytes]) -> None:
        checkpoint.write_files(self.path, best_files)
        for leftover in (self.path / STATE, *self.path.glob(".*.tmp")):
            leftover.unlink(missing_ok=True)
