"""How far a run has come, how long a stage lasts, and the learning rate at each step."""

import math
import time
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from typing import Any

from nparse.terminal import progress_bar
from nparse.training import processes
from nparse.training.learner import Step
from nparse.training.settings import Stage, TrainerSettings

_GRACE = 0.05
"""The share of a time budget before the clock steers the schedule. A slow start thus changes nothing,
and a run with time to spare is as repeatable as one with no budget."""


@dataclass
class Progress:
    """Where a run stands at the end of an epoch. A new stage resets what follows ``stage``.

    Attributes:
        best, stage_best: the highest dev metric so far, and in this stage.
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
        kept = self.epoch, self.steps, self.seconds, self.best
        return Progress(*kept, stage, stage_start=self.seconds, metrics=self.metrics)

    def count_step(self) -> None:
        self.steps += 1
        self.stage_steps += 1

    def count_epoch(self, metric: float, seconds: float, *, forgiving: bool) -> bool:
        """Return whether the stage gained on dev. If ``forgiving``, a gain restores all patience."""
        gained = metric > self.stage_best
        if not gained:
            self.stale += 1
        elif forgiving:
            self.stale = 0
        if self.failures or not gained:
            self.failures += 1
        self.best, self.stage_best = max(self.best, metric), max(self.stage_best, metric)
        self.epoch += 1
        self.stage_epochs += 1
        self.seconds = seconds
        return gained


class Clock:
    """The seconds that a run has taken, in this process and in those that it resumes.

    Attributes:
        reserve: seconds that are kept back from the budget, for the last evaluation.
    """

    def __init__(self, max_minutes: float | None, earlier_seconds: float) -> None:
        self.max_minutes, self.reserve, self._start = max_minutes, 0.0, time.monotonic() - earlier_seconds

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    def share_used(self, since: float, until_share: float) -> float:
        """Return how much has passed of the time from ``since`` seconds up to a share of the budget."""
        if self.max_minutes is None:
            return 0.0
        available = 60 * self.max_minutes * until_share - self.reserve - since
        return processes.on_rank_zero(lambda: (self.seconds - since) / max(available, 1e-9))


class Schedule:
    """One stage's share of the epochs, the steps and the time."""

    def __init__(self, stage: Stage, all_epochs: int, progress: Progress, clock: Clock) -> None:
        self.stage, self.progress, self.clock = stage, progress, clock
        self.epochs = max(1, round(stage.end * all_epochs) - round(stage.start * all_epochs))
        self.max_steps = stage.settings.max_steps or math.inf
        self.taken: list[Step] = []

    def is_over(self) -> bool:
        has_stalled = self.progress.stale >= (self.stage.settings.patience or math.inf)
        epochs = self.progress.stage_epochs
        return epochs > 0 and (has_stalled or epochs >= self.epochs or self._is_spent())

    def steps(self, batches: Sequence[Sequence[int]]) -> Generator[Step, None, None]:
        """Yield the steps of an epoch until the stage is spent, and note them in ``taken``."""
        progress, self.taken = self.progress, []
        with progress_bar(f"epoch {progress.epoch + 1}", len(batches)) as advance:
            for number, indices in enumerate(batches, progress.stage_epochs * len(batches)):
                done = max(
                    (number + 0.5) / (self.epochs * len(batches)),
                    (progress.stage_steps + 0.5) / self.max_steps,
                    (self._time_used() - _GRACE) / (1 - _GRACE),
                )
                rate = learning_rate(
                    self.stage.settings, done, progress.stage_steps, progress.stage_epochs, progress.failures
                )
                self.taken.append(Step(indices, rate, progress.stage_steps))
                yield self.taken[-1]
                progress.count_step()
                advance()
                if self._is_spent():
                    break

    def _time_used(self) -> float:
        return self.clock.share_used(self.progress.stage_start, self.stage.end)

    def _is_spent(self) -> bool:
        return self._time_used() >= 1 or self.progress.stage_steps >= self.max_steps


def learning_rate(
    settings: TrainerSettings, progress: float, steps: int, epochs: int, failures: int
) -> float:
    """Return the rate when ``progress``, from 0 to 1, of a stage is done.

    Args:
        steps, epochs: finished in this stage.
        failures: epochs since the first that did not improve on dev, itself included.
    """
    factors = {
        "linear": lambda: min(progress / (settings.warmup or 1e-9), (1 - progress) / (1 - settings.warmup)),
        "constant": lambda: 1.0,
        "exponential": lambda: settings.decay ** (steps / settings.decay_steps),
        "inverse": lambda: 1 / (1 + settings.decay * epochs),
        "halving": lambda: 0.5**failures,
    }
    return settings.learning_rate * max(factors[settings.schedule](), 0.0)
