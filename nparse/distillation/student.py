"""From teachers to one ordinary checkpoint, through the one trainer."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from nparse.distillation.answers import seconds_taken
from nparse.distillation.held_out import hold_out, read_held_out, save_held_out
from nparse.distillation.teachers import Teachers
from nparse.distillation.unlabelled import Unlabelled, read_unlabelled
from nparse.errors import NparseError
from nparse.parsers.base import BaseParser, load_parser
from nparse.parsers.parser import Parser
from nparse.sentences.sentence import Sentence
from nparse.training import processes
from nparse.training.folder import RunFolder
from nparse.training.recipe import Recipe, train_parser
from nparse.training.settings import DistillSettings
from nparse.training.tasks import TreeLoss
from nparse.treebanks.splits import Treebank

_TEACHERS_SHARE, _LEAST_SHARE = 0.4, 0.1
"""Of ``trainer.max_minutes``: the most for the teachers, and the least for the student."""


def distill(
    teachers: Sequence[BaseParser],
    recipe: Recipe,
    treebank: Treebank,
    unlabelled: Unlabelled,
    settings: DistillSettings,
    folder: RunFolder,
) -> Parser:
    """Train the student of ``recipe`` on the training set and on the teachers' view of ``unlabelled``."""
    staff = Teachers(teachers, recipe, treebank, unlabelled, settings, folder.path)
    train, tree_loss = staff.teach()
    student = train_parser(recipe, replace(treebank, train=train), folder, staff.ensemble.device, tree_loss)
    staff.forget()
    return student


def distill_from_text(
    teachers: Sequence[BaseParser],
    recipe: Recipe,
    treebank: Treebank,
    settings: DistillSettings,
    folder: RunFolder,
    train_student: Callable[[Recipe, Treebank, TreeLoss | None], BaseParser],
) -> tuple[BaseParser, list[Sentence]]:
    """The teachers split, tag and parse the text first, so that every part of a student can learn from them.

    The treebank may be empty. Return the student, and the teachers' parses of text that it has not seen.
    """
    minutes, unlabelled = recipe.trainer.max_minutes, read_unlabelled(settings, teachers, None, None)
    seconds = 60 * _TEACHERS_SHARE * (minutes or math.inf)
    staff = Teachers(teachers, recipe, treebank, unlabelled, settings, folder.path, seconds)
    if (
        folder.finished
        and not staff.answers.exists()
        and (held := read_held_out(folder.path, staff.answers.name))
    ):
        if settings.pipeline:
            folder.part("parser")  # This refuses changed settings.
        return load_parser(folder.path).to(staff.ensemble.device), held
    train, tree_loss = staff.teach()
    try:
        train, held = hold_out(train)
    except NparseError:
        staff.forget()
        raise
    if minutes:
        left = max(minutes - seconds_taken(staff.answers) / 60, _LEAST_SHARE * minutes)
        recipe = replace(recipe, trainer=replace(recipe.trainer, max_minutes=left))
    student = train_student(recipe, Treebank(train, treebank.dev or held, treebank.test), tree_loss)
    processes.on_rank_zero(lambda: save_held_out(held, folder.path, staff.answers.name))
    staff.forget()
    return student, held


def learnt_from_sample(teacher: BaseParser) -> bool:
    """Whether its trees come from the embedded sample, which is then its student's treebank too."""
    if not isinstance(teacher, Parser):
        return all(
            learnt_from_sample(part) for part in teacher.parts.values() if isinstance(part, BaseParser)
        )
    data = teacher.config.get("data", {})
    if not data or any(map(data.get, ("train", "dir", "treebank", "downloads"))):
        return False
    return bool(data.get("sample") or not data.get("unlabelled"))
