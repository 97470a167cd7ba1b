"""A training run, from checked settings to a trained parser. ``nparse.fit`` and the commands come here."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import torch

from nparse.checkpoint.files import read_manifest
from nparse.checkpoint.terms import read_terms
from nparse.distillation.lessons import forget, load_teachers, teach, teaches_every_part
from nparse.errors import NparseError
from nparse.formats.outputs import check_writable
from nparse.loading import load
from nparse.nn.devices import choose_device, deterministic_kernels
from nparse.parsers.base import BaseParser
from nparse.parsers.pipeline import Pipeline
from nparse.sentences.sentence import Sentence
from nparse.training import processes
from nparse.training.empty_nodes import train_two_passes
from nparse.training.folder import RunFolder, holds_run
from nparse.training.output_folders import default_output
from nparse.training.pipeline import train_front
from nparse.training.processes import process_group
from nparse.training.recipe import Lessons, train_parser
from nparse.training.record import RunRecord
from nparse.training.run_data import make_recipe, read_treebank, with_sample
from nparse.training.scoring import Figures, of_split, save_scores, score_splits
from nparse.training.settings import DistillSettings, RunSettings
from nparse.training.trackers import Tracker

HELD_OUT = "held out"
OnEpoch = Callable[[dict[str, Any]], object]


class TrainedRun(NamedTuple):
    """``examples`` are its dev sentences, or others if it has none."""

    parser: BaseParser
    folder: Path
    examples: Sequence[Sentence]
    scores: dict[str, Figures]


def run_training(
    settings: RunSettings, on_epoch: OnEpoch | None = None, vectors: Path | None = None
) -> TrainedRun:
    """Train, distil or resume, together with the other processes if torchrun started several.

    Args:
        vectors: a folder for a frozen encoder's vectors, in place of the one that all runs share.
    """
    settings = replace(settings, threads=torch.get_num_threads())  # The weights depend on it.
    device = choose_device(settings.device)
    with process_group(device), ExitStack() as stack:
        if settings.deterministic and device.type != "cpu":
            stack.enter_context(deterministic_kernels())

        # 1. Load the data.
        teachers = load_teachers(settings, device)
        settings = with_sample(settings, teachers)
        run = open_folder(settings)
        tracker = stack.enter_context(Tracker(settings.tracker, run.path, run.config))
        if not run.finished:
            check_writable(run.path)
        settings.blueprint.check()
        gold = read_treebank(settings)
        run.observer = partial(_observe, RunRecord(settings, run.path, run.resuming), tracker, on_epoch)
        init = load(settings.init) if settings.init and not run.finished else None
        run.terms = init.terms if init else run.terms
        recipe = make_recipe(settings, gold, vectors, init)
        folder = run.part("first") if settings.empty_nodes else run
        lessons = Lessons(recipe, gold)
        front = None

        # 2. Let the teachers label it. If they cannot split text, a pipeline learns that from the treebank.
        if settings.pipeline and not teaches_every_part(teachers, gold, settings):
            front, lessons = train_front(settings, lessons, folder, device, init)
        if isinstance(settings, DistillSettings):
            lessons = teach(teachers, lessons, front, settings, folder)

        # 3. Build and fit each part, which saves its best epoch.
        if settings.pipeline and not front:
            front, lessons = train_front(settings, lessons, folder, device, init)
        parser: BaseParser
        parser = main = train_parser(lessons, folder.part("parser") if front else folder, device)
        if front:
            parser = Pipeline(*front, main)
            processes.on_rank_zero(partial(folder.finish_parts, "pipeline"))
        if isinstance(settings, DistillSettings):
            processes.on_rank_zero(partial(forget, lessons, settings, folder))
        if settings.empty_nodes:
            parser = train_two_passes(parser, settings.gaps, recipe, gold, run)
        parser.own_terms, is_first = read_terms(run.path, read_manifest(run.path)), not processes.rank()

    # 4. Score it, and save the scores.
    splits = {"dev": gold.dev, HELD_OUT: list(lessons.held_out), "test": gold.test}
    scores = score_splits(parser, splits, settings.pipeline, settings.max_words) if is_first else {}
    if is_first:
        save_scores(scores, run.path)
    if "test" in scores:
        parser.test_scores = of_split(scores, "test")
        run.note_test_scores(parser.test_scores)
    return TrainedRun(parser, run.path, gold.dev or lessons.held_out or gold.train, scores)


def _observe(
    record: RunRecord, tracker: Tracker, on_epoch: OnEpoch | None, part: str, row: dict[str, Any]
) -> bool:
    record.write()
    tracker.record(part, row)
    return bool(on_epoch and not part and on_epoch(row))


def open_folder(settings: RunSettings) -> RunFolder:
    reuse = settings.resume or settings.overwrite
    path = settings.output or default_output(settings.default_name, holds_run, reuse)
    if settings.init and settings.init.resolve().is_relative_to(path.resolve()):
        raise NparseError(f"The run in {path} would replace init={settings.init}. Name another output=.")
    return RunFolder(path, settings.to_config(), resume=settings.resume, overwrite=settings.overwrite)
