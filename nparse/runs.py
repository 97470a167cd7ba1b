"""A training run, from checked settings to a trained parser. ``nparse.fit`` and the commands come here."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import torch

from nparse.batches.vectors import read_vectors
from nparse.checkpoint.files import read_manifest
from nparse.checkpoint.terms import read_terms
from nparse.distillation.student import distill, distill_from_text, learnt_from_sample
from nparse.distillation.unlabelled import read_unlabelled
from nparse.encoders.pretrained.cache import VectorCache
from nparse.errors import NparseError
from nparse.formats.outputs import check_writable
from nparse.loading import load
from nparse.nn.devices import choose_device, deterministic_kernels
from nparse.parsers.base import BaseParser
from nparse.parsers.parser import Parser
from nparse.sentences.constituents import TREE
from nparse.sentences.forms import canonical
from nparse.sentences.sentence import Sentence
from nparse.sentences.spans import SPAN
from nparse.sentences.word import COLUMNS
from nparse.text.tokenizer import Tokenizer
from nparse.training.empty_nodes import train_two_passes
from nparse.training.folder import RunFolder, holds_run
from nparse.training.output_folders import default_output
from nparse.training.pipeline import Learn, train_pipeline
from nparse.training.processes import process_group
from nparse.training.recipe import Recipe, train_parser
from nparse.training.scoring import Figures, save_scores, score_splits
from nparse.training.settings import DistillSettings, RunSettings
from nparse.training.tasks import TreeLoss
from nparse.training.trackers import Tracker
from nparse.treebanks.downloads import cache_folder
from nparse.treebanks.lexicon import read_lexicon
from nparse.treebanks.splits import Sample, Treebank, load_treebank

HELD_OUT = "held out"
OnEpoch = Callable[[dict[str, Any]], object]


class TrainedRun(NamedTuple):
    """``held_out`` is text that teachers have parsed, and that their student has not seen."""

    parser: BaseParser
    treebank: Treebank
    folder: Path
    held_out: list[Sentence]

    def score(self, settings: RunSettings) -> dict[str, Figures]:
        """Score the parser on each split, and save that in the folder."""
        splits = {"dev": self.treebank.dev, HELD_OUT: self.held_out, "test": self.treebank.test}
        save_scores(
            scores := score_splits(self.parser, splits, settings.pipeline, settings.max_words), self.folder
        )
        return scores


def run_training(
    settings: RunSettings, on_epoch: OnEpoch | None = None, vectors: Path | None = None
) -> TrainedRun:
    """Train, distil or resume, together with the other processes if torchrun started several.

    Args:
        vectors: a folder for a frozen encoder's vectors, in place of the one that all runs share.
    """
    settings = replace(settings, threads=torch.get_num_threads())  # The weights depend on it.
    device = choose_device(settings.device)
    with ExitStack() as stack:
        stack.enter_context(process_group(device))
        if settings.deterministic:
            stack.enter_context(deterministic_kernels())
        teachers = _load_teachers(settings, device)
        settings = _with_teachers_sample(settings, teachers)
        _check_data_is_named(settings)
        folder = open_folder(settings)
        tracker = stack.enter_context(Tracker(settings.tracker, folder.path, folder.config))
        folder.observer = partial(_observe, tracker, on_epoch)
        if settings.init and settings.init.resolve().is_relative_to(folder.path.resolve()):
            raise NparseError(
                f"The run in {folder.path} would replace init={settings.init}. Name another output=."
            )
        if not folder.finished:
            check_writable(folder.path)
        settings.blueprint.check()
        treebank = _read_treebank(settings)
        init = load(settings.init) if settings.init and not folder.finished else None
        recipe = replace(make_recipe(settings, treebank, vectors), init=init.main_model if init else None)
        folder.terms = init.terms if init else folder.terms

        held_out: list[Sentence] = []

        def train_in(part: RunFolder) -> BaseParser:
            parser, held_out[:] = _train(settings, teachers, recipe, treebank, part, device, init)
            return parser

        if settings.empty_nodes:
            parser: BaseParser = train_two_passes(settings.gaps, recipe, treebank, folder, device, train_in)
        else:
            parser = train_in(folder)
    parser.own_terms = read_terms(folder.path, read_manifest(folder.path))
    return TrainedRun(parser, treebank, folder.path, held_out)


def _observe(tracker: Tracker, on_epoch: OnEpoch | None, part: str, row: dict[str, Any]) -> bool:
    tracker.record(part, row)
    return bool(on_epoch and not part and on_epoch(row))


def _train(
    settings: RunSettings,
    teachers: Sequence[BaseParser],
    recipe: Recipe,
    treebank: Treebank,
    folder: RunFolder,
    device: torch.device,
    init: BaseParser | None,
) -> tuple[BaseParser, list[Sentence]]:
    def train_all(recipe: Recipe, treebank: Treebank, learn: Learn) -> BaseParser:
        if settings.pipeline:
            return train_pipeline(settings, recipe, treebank, folder, device, learn, init)
        return learn(recipe, treebank, folder, None, None)

    def train_by_loss(recipe: Recipe, treebank: Treebank, tree_loss: TreeLoss | None) -> BaseParser:
        return train_all(
            recipe,
            treebank,
            lambda recipe, data, part, *_: train_parser(recipe, data, part, device, tree_loss),
        )

    if not isinstance(settings, DistillSettings):
        return train_by_loss(recipe, treebank, None), []
    reads_text = any(teacher.tokenizer for teacher in teachers)
    if not treebank.train or (settings.pipeline and settings.data.unlabelled and reads_text):
        return distill_from_text(teachers, recipe, treebank, settings, folder, train_by_loss)

    # The student's own tokenizer and tagger, if it has any, prepare the text for the teachers.
    def ask_and_train(
        recipe: Recipe,
        treebank: Treebank,
        part: RunFolder,
        tokenizer: Tokenizer | None,
        tagger: Parser | None,
    ) -> Parser:
        unlabelled = read_unlabelled(settings, teachers, tokenizer, tagger)
        return distill(teachers, recipe, treebank, unlabelled, settings, part)

    return train_all(recipe, treebank, ask_and_train), []


def _load_teachers(settings: RunSettings, device: torch.device) -> list[BaseParser]:
    if not isinstance(settings, DistillSettings):
        if settings.data.unlabelled:
            raise NparseError("data.unlabelled needs teachers to parse it: use nparse.distill.")
        return []
    if not settings.teachers:
        raise NparseError("There are no teachers. Pass 'teachers=[FOLDER,FOLDER,...]'.")
    if settings.output and settings.output.resolve() in map(Path.resolve, settings.teachers):
        raise NparseError(f"output={settings.output} is one of the teachers. Name another folder.")
    return [load(path, str(device), settings.int8) for path in settings.teachers]


def open_folder(settings: RunSettings) -> RunFolder:
    reuse = settings.resume or settings.overwrite
    path = settings.output or default_output(settings.default_name, holds_run, reuse)
    return RunFolder(path, settings.to_config(), resume=settings.resume, overwrite=settings.overwrite)


def _sample_for(settings: RunSettings) -> Sample:
    """The embedded sample that has what the model learns."""
    columns = settings.blueprint.columns
    learns_spans = settings.target.lower() in ("span", "spans") or SPAN in columns
    return settings.data.sample or (
        "brackets" if TREE in columns else "entities" if learns_spans else "dependencies"
    )


def _with_teachers_sample(settings: RunSettings, teachers: Sequence[BaseParser]) -> RunSettings:
    """Teachers that learnt from the sample pass it on, and the student's checkpoint records that."""
    if teachers and settings.data.is_sample and all(map(learnt_from_sample, teachers)):
        return replace(settings, data=replace(settings.data, sample=_sample_for(settings)))
    return settings


def _check_data_is_named(settings: RunSettings) -> None:
    """The embedded sample serves only a trial, which names no data and no model of the user's."""
    data, teachers = settings.data, getattr(settings, "teachers", ())
    if not data.is_sample or data.sample or data.unlabelled:
        return
    named = {"init": settings.init, "teachers": teachers}
    named |= {f"data.{key}": getattr(data, key) for key in ("dev", "test", "vectors", "lexicon", "release")}
    named |= {f"tokenizer.{key}": getattr(settings.tokenizer, key) for key in ("text", "posts")}
    for key in filter(named.get, named):
        text = ", or give the teachers text with data.unlabelled=FILE" * bool(teachers)
        raise NparseError(
            f"{key}= needs data to learn from. Name it with data.train=FILE or data.dir=FOLDER{text}. "
            f"For a trial on the small embedded sample, pass data.sample={_sample_for(settings)}."
        )


def _read_treebank(settings: RunSettings) -> Treebank:
    """A student needs no treebank, if there is text for its teachers to parse."""
    data = settings.data
    if data.unlabelled and data.is_sample and not data.sample:
        if settings.empty_nodes:
            raise NparseError(
                "empty_nodes=true needs a treebank that has them. Name one with data.train=FILE."
            )
        dev, test = (list(settings.read(paths, require_trees=True)) for paths in (data.dev, data.test))
        return Treebank([], dev, test)
    blueprint, columns = settings.blueprint, settings.blueprint.columns
    return load_treebank(
        replace(data, sample=_sample_for(settings)),
        settings,
        settings.seed,
        trees="head" in columns if isinstance(settings, DistillSettings) else blueprint.needed_trees,
        forms=settings.pipeline or blueprint.reads_forms,
        spans=not {*columns} <= {*COLUMNS},
    )


def make_recipe(settings: RunSettings, treebank: Treebank, cached: Path | None = None) -> Recipe:
    data, vectors = settings.data, None
    lexicon = list(read_lexicon(data.lexicon, settings.encoding))
    if data.vectors:
        forms = {canonical(word.form) for sentence in treebank.train for word in sentence.words}
        vectors = read_vectors(data.vectors, limit=data.max_vectors, needed=forms, encoding=settings.encoding)
    cache = (
        VectorCache(cached or cache_folder(data.cache) / "vectors", data.cache_gb) if data.cache_gb else None
    )
    blueprint = settings.blueprint.fit_settings(treebank.train, settings.target)
    return Recipe(
        blueprint, settings.trainer, settings.seed, vectors, cache, lexicon=lexicon, capitals=data.capitals
    )
