"""Sending a run's metrics to TensorBoard or to Weights & Biases. A tracker that fails never ends a run."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

from nparse.errors import NparseError
from nparse.settings import leaves

log = logging.getLogger(__name__)

TrackerName = Literal["tensorboard", "wandb"]
_Send = Callable[[Mapping[str, float], str], object]
"""It gets some metrics, and the key of the one that counts their epochs."""


@contextmanager
def _tensorboard(folder: Path, config: Mapping[str, Any]) -> Iterator[_Send]:
    from torch.utils.tensorboard import SummaryWriter

    with SummaryWriter(str(folder / "tensorboard")) as writer:

        def send(metrics: Mapping[str, float], epoch: str) -> None:
            for name in metrics.keys() - {epoch}:
                writer.add_scalar(name, metrics[name], int(metrics[epoch]))
            writer.flush()

        yield send


@contextmanager
def _wandb(folder: Path, config: Mapping[str, Any]) -> Iterator[_Send]:
    import wandb

    project = os.environ.get("WANDB_PROJECT", "nparse")
    with wandb.init(
        project=project, dir=folder, name=folder.name, config=dict(config), reinit="create_new"
    ) as run:

        def send(metrics: Mapping[str, float], epoch: str) -> None:
            for name in metrics.keys() - {epoch}:
                run.define_metric(name, step_metric=epoch)
            run.log(dict(metrics))

        yield send


class Tracker(ExitStack):
    """It opens at the first epoch's end, since a run's folder is not touched before that."""

    def __init__(self, name: TrackerName | None, folder: Path, config: Mapping[str, Any]) -> None:
        super().__init__()
        if name and not find_spec(name):
            raise NparseError(f"tracker={name} needs its library: pip install {name}")
        self._name, self._folder, self._config = name, folder, config
        self._send: _Send | None = None

    def record(self, part: str, row: Mapping[str, Any]) -> None:
        """The names of a tagger's or a tokenizer's metrics begin with its ``part``."""
        if not self._name:
            return
        prefix = f"{part}/" * bool(part)
        metrics = {prefix + key.replace(".", "/"): v for key, v in leaves(row) if type(v) in (int, float)}
        with self._forgiving():
            start = {"tensorboard": _tensorboard, "wandb": _wandb}[self._name]
            self._send = self._send or self.enter_context(start(self._folder, self._config))
            self._send(metrics, f"{prefix}epoch")

    def __exit__(self, *error: Any) -> None:
        with self._forgiving():
            super().__exit__(*error)

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._name:
                log.warning("The tracker %s failed, so the run goes on without it: %s", self._name, error)
            self._name = None
