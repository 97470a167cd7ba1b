"""The training loop. It knows no model by name."""

import logging
import math
import random
import time
from functools import partial

import torch
from torch import Tensor

from nparse.batches.grouping import group_by_length
from nparse.errors import NparseError
from nparse.terminal import progress_bar
from nparse.training import processes
from nparse.training.folder import Progress, RunFolder
from nparse.training.optimization import NotFiniteError, Updater, learning_rate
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
        saved: dict[str, Tensor] = {}
        if self.folder.resuming:
            self.progress, saved = self.folder.read_state()
            log.info("Resuming after epoch %d", self.progress.epoch)
            if saved:
                self.model.load_state_dict({name: saved[f"model.{name}"] for name in self.model.state_dict()})
        self._started = time.monotonic() - self.progress.seconds
        for index in range(self.progress.stage, len(self.stages)):
            stage = self.stages[index]
            if not saved:
                self._enter(index)
            processes.copy_from_first(self.model.parameters())
            updater = Updater(self.model, stage.settings)
            if saved:
                updater.restore(saved)
            saved = {}
            while not self._is_over(stage):
                self._end_epoch(stage, updater, self._run_epoch(stage, updater))
        processes.on_first(self._finish)

    def _finish(self) -> None:
        self.model.load_state_dict(self.folder.read_best())
        self.task.finish()
        best = next(row for row in reversed(self.progress.metrics) if row["best"])
        self.folder.finish(self.task.files(self.folder.config, best["dev"]))

    def _enter(self, index: int) -> None:
        """Start a stage from the best weights so far."""
        was = self.progress
        self.progress = Progress(was.epoch, was.steps, was.seconds, was.best, index, metrics=was.metrics)
        self.progress.stage_start = was.seconds
        if was.epoch:
            self.model.load_state_dict(self.folder.read_best())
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

    def _batches(self, settings: TrainerSettings) -> list[list[int]]:
        generator = self._reseed()
        order = generator.sample(range(len(self.lengths)), len(self.lengths))
        words = min(settings.batch_words, math.ceil(sum(self.lengths) / settings.min_batches))
        batches = group_by_length(self.lengths, words, sentences=settings.batch_sentences, order=order)
        generator.shuffle(batches)
        return batches

    def _run_epoch(self, stage: Stage, updater: Updater) -> dict[str, float]:
        progress, settings = self.progress, stage.settings
        batches = self._batches(settings)
        planned_steps = min(self._epochs(stage) * len(batches), settings.max_steps or math.inf)
        total_loss, total_words, started = 0.0, 0, time.monotonic()
        self.model.train()
        with progress_bar(f"epoch {progress.epoch + 1}", len(batches)) as advance:
            for indices in batches:
                by_clock = (self._time_used(stage) - _GRACE) / (1 - _GRACE)
                done = max((progress.stage_steps + 0.5) / planned_steps, by_clock)
                rate = learning_rate(
                    settings, done, progress.stage_steps, progress.stage_epochs, progress.failures
                )
                words = sum(self.lengths[index] for index in indices)
                scale = {"word": 1, "sentence": words / len(indices), "batch": words}[settings.loss_per]
                own, share = processes.share_of(indices, self.lengths)
                try:
                    loss = updater.step(
                        partial(self.task.loss, own), share, scale, rate, progress.stage_steps
                    )
                except (NotFiniteError, ValueError) as error:
                    raise self._explained(error) from error
                total_loss, total_words = total_loss + loss * words, total_words + words
                progress.steps += 1
                progress.stage_steps += 1
                advance()
                if self._is_spent(stage):
                    break
        speed = total_words / (time.monotonic() - started)
        return {"loss": total_loss / total_words, "learning_rate": rate, "words_per_second": round(speed)}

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

    def _end_epoch(self, stage: Stage, updater: Updater, measures: dict[str, float]) -> None:
        progress, started = self.progress, time.monotonic()
        with updater.averaged():
            scores, figure = processes.on_first(self._evaluate)
            is_best = figure > progress.best
            best_files = (
                self.task.files(self.folder.config, scores) if is_best and not processes.rank() else {}
            )
        improved = figure > progress.stage_best
        progress.stale = (
            0 if improved and stage.settings.schedule != "halving" else progress.stale + (not improved)
        )
        if progress.failures or not improved:
            progress.failures += 1
        if stage.settings.schedule == "halving" and not improved:
            self.model.load_state_dict(self.folder.read_best())
        progress.best, progress.stage_best = max(progress.best, figure), max(progress.stage_best, figure)
        progress.epoch += 1
        progress.stage_epochs += 1
        progress.seconds = time.monotonic() - self._started
        row = {
            "epoch": progress.epoch,
            "stage": stage.name,
            "steps": progress.steps,
            "seconds": round(progress.seconds, 1),
        }
        progress.metrics.append({**row, **measures, "dev": scores, "best": is_best})
        weights = {f"model.{name}": tensor for name, tensor in self.model.state_dict().items()}
        processes.on_first(lambda: self.folder.save(progress, weights | updater.tensors(), best_files))
        self._reserve = 2 * (time.monotonic() - started)
        log.info(
            "epoch %3d%s  loss %6.3f  dev %s  %4.0f s%s",
            progress.epoch,
            f" ({stage.name})" if stage.name else "",
            measures["loss"],
            "  ".join(f"{name} {scores[key]:5.2f}" for key, name in self.task.shown.items()),
            progress.seconds,
            "  best" if is_best else "",
        )
