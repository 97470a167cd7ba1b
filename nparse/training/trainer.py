"""The training loop. It knows no model by name."""

import logging
import math
import random
import time
from collections.abc import Generator, Mapping
from contextlib import closing
from typing import Any

import torch
from torch import Tensor

from nparse.batches.grouping import group_by_length
from nparse.batches.memory import reuse_freed_memory
from nparse.errors import NparseError, is_out_of_memory
from nparse.terminal import progress_bar
from nparse.training import processes
from nparse.training.folder import RunFolder
from nparse.training.gradient_descent import NotFiniteError
from nparse.training.learner import Learner, Step
from nparse.training.progress import Progress
from nparse.training.schedule import learning_rate
from nparse.training.settings import Stage, TrainerSettings, plan_stages
from nparse.training.tasks import Task

log = logging.getLogger(__name__)

_GRACE = 0.05
"""The share of a time budget before the clock steers the schedule. A slow start thus changes nothing,
and a run with time to spare is as repeatable as one with no budget."""


class Trainer:
    """Trains a model epoch by epoch, and keeps the best on dev in a folder.

    Every epoch draws its randomness from the seed and its own number, so resuming needs no generator state.
    """

    def __init__(self, task: Task, settings: TrainerSettings, folder: RunFolder, seed: int) -> None:
        self.task, self.model, self.lengths = task, task.model, task.lengths
        self.settings, self.folder, self.seed = settings, folder, seed
        self.stages = plan_stages(settings, task.stages)
        self.progress = Progress()
        self._started = time.monotonic()
        self._reserve = 0.0

    def fit(self) -> None:
        reuse_freed_memory()
        saved: dict[str, Tensor] = {}
        if self.folder.resuming:
            self.progress, saved = self.folder.resume(self.model)
            log.info("Resuming after epoch %d", self.progress.epoch)
        self._started = time.monotonic() - self.progress.seconds
        for index in range(self.progress.stage, len(self.stages)):
            stage, is_under_way = self.stages[index], index == self.progress.stage and self.progress.epoch > 0
            if not is_under_way:
                self._enter(index)
            processes.copy_from_first(self.model.parameters())
            learner = self.task.learner(stage.settings)
            if is_under_way:
                learner.restore(saved)
                saved.clear()
            while not self._is_over(stage):
                self._end_epoch(stage, learner, self._run_epoch(stage, learner))
        processes.on_first(self._finish)

    def _finish(self) -> None:
        self.folder.load_best(self.model)
        best = next(row for row in reversed(self.progress.metrics) if row["best"])
        scores = self._evaluate()[0] if self.task.finish() else best["dev"]
        self.folder.finish(self.task.files(self.folder.config, scores))

    def _enter(self, index: int) -> None:
        """Start a stage from the best weights so far."""
        self.progress = self.progress.entering(index)
        if self.progress.epoch:
            self.folder.load_best(self.model)
        if self.stages[index].name:
            self._reseed()
            self.task.enter_stage(self.stages[index].name)

    def _reseed(self) -> random.Random:
        """All processes draw the same batches, but each its own dropout."""
        generator = random.Random(f"{self.seed} {self.progress.epoch}")
        torch.manual_seed(generator.getrandbits(63) + processes.rank())
        return generator

    def _epochs(self, stage: Stage) -> int:
        epochs = self.settings.epochs
        return max(1, round(stage.end * epochs) - round(stage.start * epochs))

    def _time_used(self, stage: Stage) -> float:
        """Return the share that is spent of the stage's time, less what the last evaluation will need."""
        if self.settings.max_minutes is None:
            return 0.0
        start = self.progress.stage_start
        available = 60 * self.settings.max_minutes * stage.end - self._reserve - start
        return processes.on_first(lambda: (time.monotonic() - self._started - start) / max(available, 1e-9))

    def _is_spent(self, stage: Stage) -> bool:
        return self._time_used(stage) >= 1 or self.progress.stage_steps >= (
            stage.settings.max_steps or math.inf
        )

    def _is_over(self, stage: Stage) -> bool:
        progress = self.progress
        if not progress.stage_epochs:
            return False
        stalled = progress.stale >= (stage.settings.patience or math.inf)
        return stalled or progress.stage_epochs >= self._epochs(stage) or self._is_spent(stage)

    def _batch_words(self, settings: TrainerSettings) -> int:
        """A small treebank needs many updates, but a batch of under 100 words is hardly faster."""
        count = settings.min_batches or min(max(sum(self.lengths) // 100, 20), 50)
        return min(settings.batch_words, math.ceil(sum(self.lengths) / count))

    def _batches(self, settings: TrainerSettings) -> list[list[int]]:
        generator = self._reseed()
        order = generator.sample(range(len(self.lengths)), len(self.lengths))
        words = self._batch_words(settings)
        batches = group_by_length(self.lengths, words, sentences=settings.batch_sentences, order=order)
        generator.shuffle(batches)
        return batches

    def _steps(self, stage: Stage, taken: list[Step]) -> Generator[Step, None, None]:
        """Yield the steps of an epoch until the stage is spent, and note each in ``taken``."""
        progress, settings = self.progress, stage.settings
        batches = self._batches(settings)
        with progress_bar(f"epoch {progress.epoch + 1}", len(batches)) as advance:
            for number, indices in enumerate(batches, progress.stage_epochs * len(batches)):
                by_clock = (self._time_used(stage) - _GRACE) / (1 - _GRACE)
                by_epochs = (number + 0.5) / (self._epochs(stage) * len(batches))
                done = max(
                    by_epochs, (progress.stage_steps + 0.5) / (settings.max_steps or math.inf), by_clock
                )
                rate = learning_rate(
                    settings, done, progress.stage_steps, progress.stage_epochs, progress.failures
                )
                taken.append(Step(indices, rate, progress.stage_steps))
                yield taken[-1]
                progress.count_step()
                advance()
                if self._is_spent(stage):
                    break

    def _run_epoch(self, stage: Stage, learner: Learner) -> dict[str, float]:
        taken: list[Step] = []
        started = time.monotonic()
        self.model.train()
        try:
            with closing(self._steps(stage, taken)) as steps:
                loss = learner.learn_epoch(steps)
        except (NotFiniteError, ValueError) as error:
            raise self._explained(error) from error
        except (MemoryError, RuntimeError) as error:
            if not is_out_of_memory(error):
                raise
            is_own = "batch_words" in self.settings.stages.get(stage.name, {})
            key = self.folder.trainer_key + f".stages.{stage.name}" * is_own
            raise NparseError(
                f"Out of memory in epoch {self.progress.epoch + 1}. Repeat the command with resume=true and "
                f"smaller batches: {key}.batch_words={max(1, self._batch_words(stage.settings) // 2)}."
            ) from error
        words = sum(self.lengths[index] for step in taken for index in step.indices)
        speed = words / (time.monotonic() - started)
        return {"loss": loss, "learning_rate": taken[-1].rate, "words_per_second": round(speed)}

    def _explained(self, error: Exception) -> Exception:
        """Tree algorithms refuse NaN scores, which is the same trouble as a loss that is not finite."""
        if not isinstance(error, NotFiniteError) and "NaN" not in str(error):
            return error
        kept = (
            f"The best checkpoint stays in {self.folder.path}."
            if self.progress.metrics
            else "Nothing was saved."
        )
        return NparseError(
            f"The loss is not finite in epoch {len(self.progress.metrics) + 1}, so training stopped. {kept} "
            "Try a lower trainer.learning_rate, or trainer.precision=float32."
        )

    def _evaluate(self) -> tuple[dict[str, float], float]:
        try:
            return self.task.evaluate()
        except ValueError as error:
            raise self._explained(error) from error

    def _end_epoch(self, stage: Stage, learner: Learner, measures: dict[str, float]) -> None:
        """Score dev, count the epoch, and save it."""
        progress, started = self.progress, time.monotonic()
        with learner.averaged():
            scores, figure = processes.on_first(self._evaluate)
            is_best = figure > progress.best
            best_files = self.task.files(self.folder.config, scores) if is_best else {}
        is_halving = stage.settings.schedule == "halving"
        gained = progress.count_epoch(figure, time.monotonic() - self._started, forgiving=not is_halving)
        if is_halving and not gained:
            self.folder.load_best(self.model)
        position = {
            "epoch": progress.epoch,
            "stage": stage.name,
            "steps": progress.steps,
            "seconds": round(progress.seconds, 1),
        }
        progress.metrics.append({**position, **measures, "dev": scores, "best": is_best})
        processes.on_first(lambda: self.folder.save(progress, self.model, learner.tensors(), best_files))
        self._reserve = 2 * (time.monotonic() - started)
        self._log(progress.metrics[-1])

    def _log(self, row: Mapping[str, Any]) -> None:
        shown = (
            f"{name} {row['dev'][key]:5.2f}" for key, name in self.task.shown.items() if key in row["dev"]
        )
        stage, mark = f" ({row['stage']})" if row["stage"] else "", "  best" if row["best"] else ""
        log.info(
            "epoch %3d%s  loss %6.3f  dev %s  %4.0f s%s",
            row["epoch"],
            stage,
            row["loss"],
            "  ".join(shown),
            row["seconds"],
            mark,
        )
