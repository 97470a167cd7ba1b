"""How far a run has come."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Progress:
    """Where a run stands at the end of an epoch. A new stage resets what follows ``stage``.

    Attributes:
        best, stage_best: the highest dev figure so far, and in this stage.
        stale: the epochs with no gain that count against ``patience``.
        failures: the epochs since the first with no gain, itself included.
    """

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

    def entering(self, stage: int) -> "Progress":
        return Progress(
            self.epoch,
            self.steps,
            self.seconds,
            self.best,
            stage,
            stage_start=self.seconds,
            metrics=self.metrics,
        )

    def count_step(self) -> None:
        self.steps += 1
        self.stage_steps += 1

    def count_epoch(self, figure: float, seconds: float, *, forgiving: bool) -> bool:
        """Return whether the stage gained on dev. If ``forgiving``, a gain restores all patience."""
        gained = figure > self.stage_best
        if not gained:
            self.stale += 1
        elif forgiving:
            self.stale = 0
        if self.failures or not gained:
            self.failures += 1
        self.best, self.stage_best = max(self.best, figure), max(self.stage_best, figure)
        self.epoch += 1
        self.stage_epochs += 1
        self.seconds = seconds
        return gained
