"""From teachers to what a student trains on, through the one trainer."""

import math
import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import torch

from nparse.distillation.answers import seconds_taken
from nparse.distillation.held_out import hold_out, read_held_out, save_held_out
from nparse.distillation.teachers import Teachers
from nparse.distillation.unlabelled import read_unlabelled
from nparse.errors import NparseError
from nparse.loading import load
from nparse.parsers.base import BaseParser
from nparse.training import processes
from nparse.training.folder import RunFolder
from nparse.training.pipeline import Front
from nparse.training.recipe import Lessons
from nparse.training.settings import DistillSettings, RunSettings
from nparse.treebanks.splits import Treebank

_TEACHERS_SHARE, _LEAST_SHARE = 0.4, 0.1
"""Of ``trainer.max_minutes``: the most for the teachers, and the least for the student."""


def load_teachers(settings: RunSettings, device: torch.device) -> list[BaseParser]:
    if not isinstance(settings, DistillSettings):
        if settings.data.unlabelled:
            raise NparseError("data.unlabelled needs teachers to parse it: use nparse.distill.")
        return []
    if not settings.teachers:
        raise NparseError("There are no teachers. Pass 'teachers=[FOLDER,FOLDER,...]'.")
    if settings.output and settings.output.resolve() in map(Path.resolve, settings.teachers):
        raise NparseError(f"output={settings.output} is one of the teachers. Name another folder.")
    return [load(path, str(device), settings.int8) for path in settings.teachers]


def teaches_every_part(teachers: Sequence[BaseParser], treebank: Treebank, settings: RunSettings) -> bool:
    """Whether the teachers' text stands in for a treebank, or teaches a tokenizer and a tagger too."""
    reads_text = any(teacher.tokenizer for teacher in teachers)
    return bool(settings.data.unlabelled) and (not treebank.train or (settings.pipeline and reads_text))


def teach(
    teachers: Sequence[BaseParser],
    lessons: Lessons,
    front: Front | None,
    settings: DistillSettings,
    folder: RunFolder,
) -> Lessons:
    """Add the teachers' answers about the treebank and about other text, which ``front`` may split and tag.

    Where they teach every part, they share the student's time, and the end of their text is held out.
    """
    recipe, treebank = lessons.recipe, lessons.treebank
    is_whole = teaches_every_part(teachers, treebank, settings)
    minutes = recipe.trainer.max_minutes if is_whole else None
    unlabelled = read_unlabelled(settings, teachers, *(front or (None, None)))
    seconds = 60 * _TEACHERS_SHARE * (minutes or math.inf)
    staff = Teachers(teachers, recipe, treebank, unlabelled, settings, folder.path, seconds)
    if folder.finished and (held := read_held_out(folder.path, staff.answers.name)):
        folder.has_same_data = True
        return replace(lessons, held_out=held)
    train, tree_loss = staff.teach()
    lessons = replace(lessons, tree_loss=tree_loss, answers=staff.answers)
    try:
        train, held = hold_out(train) if is_whole else (train, [])
    except NparseError:
        processes.on_rank_zero(lambda: forget(lessons, settings, folder))
        raise
    if minutes:
        left = max(minutes - seconds_taken(staff.answers) / 60, _LEAST_SHARE * minutes)
        recipe = replace(recipe, trainer=replace(recipe.trainer, max_minutes=left))
    return replace(
        lessons, recipe=recipe, treebank=Treebank(train, treebank.dev or held, treebank.test), held_out=held
    )


def forget(lessons: Lessons, settings: DistillSettings, folder: RunFolder) -> None:
    """Of the teachers' answers, keep only those that were held out, unless there is a cache for them."""
    if lessons.answers:
        save_held_out(lessons.held_out, folder.path, lessons.answers.name)
        if not settings.teacher_cache:
            shutil.rmtree(lessons.answers)
