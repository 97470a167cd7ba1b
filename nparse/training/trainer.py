"""The training loop. It knows no model by name."""

import logging
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from copy import deepcopy
from functools import partial
from typing import Any

import torch

from nparse.batches.grouping import group_by_length
from nparse.errors import NparseError, is_out_of_memory
from nparse.training import processes
from nparse.training.folder import RunFolder
from nparse.training.gradient_descent import NotFiniteError
from nparse.training.schedule import Clock, Progress, Schedule
from nparse.training.settings import TrainerSettings, plan_stages
from nparse.training.tasks import LEAST_DEV, Task

log = logging.getLogger(__name__)

_ABOVE_START = 1000
"""It ranks an epoch that gains on the start of a fine-tuning above any that does not."""


def train(task: Task, settings: TrainerSettings, folder: RunFolder, seed: int) -> None:
    """Train a model epoch by epoch, and keep the one that is best on dev in a folder.

    A fine-tuning that gains nothing keeps the model that it began with.

    Every epoch draws its randomness from the seed and its own number, so resuming needs no generator state.
    """
    model, stages = task.model, plan_stages(settings, task.stages)
    progress, saved_state = folder.resume(model) if folder.resuming else (Progress(), {})
    clock = Clock(settings.max_minutes, progress.seconds)
    start = processes.on_rank_zero(task.start.evaluate)[0] if task.start and task.dev_sentences else {}
    if start and not progress.metrics:
        nothing = dict.fromkeys(("epoch", "steps", "seconds", "learning_rate", "words_per_second"), 0)
        progress.metrics.append(nothing | {"stage": "", "loss": None, "dev": start, "best": True})
        log_epoch(progress.metrics[0], task.shown)

    for number, stage in list(enumerate(stages))[progress.stage :]:
        is_under_way = number == progress.stage and progress.epoch > 0
        if not is_under_way:  # A stage starts from the best weights so far.
            progress = progress.entering(number)
            if progress.epoch:
                folder.load_best(model)
            if stage.name:
                _reseed(seed, progress.epoch)
                task.enter_stage(stage.name)
        processes.broadcast(model.parameters())
        learner, schedule = task.learner(stage.settings), Schedule(stage, settings.epochs, progress, clock)
        if is_under_way:
            learner.restore(saved_state)
            saved_state.clear()
        words = _batch_words(task.lengths, stage.settings)
        key = folder.trainer_key + f".stages.{stage.name}" * (
            "batch_words" in settings.stages.get(stage.name, {})
        )

        while not schedule.is_over():
            with _explain_failure(folder, progress, advice=f"{key}.batch_words={max(1, words // 2)}"):
                # Batches
                batches = _shuffle_batches(task.lengths, words, stage.settings, _reseed(seed, progress.epoch))

                # Steps
                model.train()
                started = clock.seconds
                with closing(schedule.steps(batches)) as steps:
                    loss = learner.learn_epoch(steps)
                trained = clock.seconds

                # Evaluate
                with learner.averaged():
                    scores, metric = processes.on_rank_zero(task.evaluate)
                    gains = not start or task.gains(scores, start)
                    metric += _ABOVE_START * bool(start and gains)
                    metric = metric if task.is_chosen_on_dev else progress.best + 1
                    is_best = metric > progress.best
                    best_files = task.files(folder.config, scores) if is_best else {}
            is_halving = stage.settings.schedule == "halving"
            if not progress.count_epoch(metric, clock.seconds, forgiving=not is_halving) and is_halving:
                folder.load_best(model)

            # Save
            words_seen = sum(task.lengths[index] for step in schedule.taken for index in step.indices)
            row = {
                "epoch": progress.epoch,
                "stage": stage.name,
                "steps": progress.steps,
                "seconds": round(progress.seconds, 1),
                "loss": loss,
                "learning_rate": schedule.taken[-1].rate,
                "words_per_second": round(words_seen / max(trained - started, 1e-9)),
                "dev": scores,
                "best": is_best and gains,
            }
            progress.metrics.append(row)
            processes.on_rank_zero(
                partial(folder.save, progress, model, learner.tensors(), best_files, task.shown)
            )
            clock.reserve = 2 * (clock.seconds - trained)
            log_epoch(row, task.shown)
            if processes.on_rank_zero(partial(folder.observer, "", deepcopy(row))):
                return processes.on_rank_zero(partial(_finish, task, folder, progress, start))

    return processes.on_rank_zero(partial(_finish, task, folder, progress, start))


def _finish(task: Task, folder: RunFolder, progress: Progress, start: Mapping[str, float]) -> None:
    folder.load_best(task.model)
    best = next(row for row in reversed(progress.metrics) if row["best"])
    scores = task.evaluate()[0] if task.finish() or start else best["dev"]
    if task.start and start and not task.gains(scores, start):
        log.info("Fine-tuning gained nothing on dev, so the model in %s stays as it was", folder.path)
        return folder.finish(task.start.files(folder.config, start), is_start=True)
    if task.dev_sentences < LEAST_DEV:
        log.info("Dev has under %d sentences, too few to choose by, so the last epoch is kept", LEAST_DEV)
    return folder.finish(task.files(folder.config, scores))


def _reseed(seed: int, epoch: int) -> random.Random:
    """All processes draw the same batches, but each its own dropout."""
    generator = random.Random(f"{seed} {epoch}")
    torch.manual_seed(generator.getrandbits(63) + processes.rank())
    return generator


def _batch_words(lengths: Sequence[int], settings: TrainerSettings) -> int:
    """A small treebank needs many updates, but a batch of under 100 words is hardly faster."""
    count = settings.min_batches or min(max(sum(lengths) // 100, 20), 50)
    return min(settings.batch_words, math.ceil(sum(lengths) / count))


def _shuffle_batches(
    lengths: Sequence[int], words: int, settings: TrainerSettings, generator: random.Random
) -> list[list[int]]:
    order = generator.sample(range(len(lengths)), len(lengths))
    batches = group_by_length(lengths, words, sentences=settings.batch_sentences, order=order)
    generator.shuffle(batches)
    return batches


@contextmanager
def _explain_failure(folder: RunFolder, progress: Progress, advice: str) -> Iterator[None]:
    """Tree algorithms refuse NaN scores, which is the same trouble as a loss that is not finite."""
    try:
        yield
    except (NotFiniteError, ValueError, MemoryError, RuntimeError) as error:
        if is_out_of_memory(error):
            raise NparseError(
                f"Out of memory in epoch {progress.epoch + 1}. "
                "Repeat the command with resume=true and smaller "
                f"batches: {advice}."
            ) from error
        if not isinstance(error, NotFiniteError) and not (
            isinstance(error, ValueError) and "NaN" in str(error)
        ):
            raise
        kept = f"The best checkpoint stays in {folder.path}." if progress.epoch else "Nothing was saved."
        raise NparseError(
            f"The loss is not finite in epoch {progress.epoch + 1}, so training stopped. {kept} "
            "Try a lower trainer.learning_rate, or trainer.precision=float32."
        ) from error


def log_epoch(row: Mapping[str, Any], shown: Mapping[str, str]) -> None:
    scores = "  ".join(f"{name} {row['dev'][key]:5.2f}" for key, name in shown.items() if key in row["dev"])
    stage, mark = f" ({row['stage']})" if row["stage"] else "", "  best" if row["best"] else ""
    log.info(
        "epoch %3d%s  loss %6s%s  %4.0f s%s",
        row["epoch"],
        stage,
        "-" if row["loss"] is None else f"{row['loss']:.3f}",
        scores and f"  dev {scores}",
        row["seconds"],
        mark,
    )
