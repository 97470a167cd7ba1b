"""A training run, from checked settings to a trained parser. ``nparse.fit`` and the commands come here."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import torch

from nparse.batches.vectors import read_vectors
from nparse.distillation.student import distill
from nparse.distillation.unlabelled import read_unlabelled
from nparse.encoders.pretrained.cache import VectorCache
from nparse.errors import NparseError
from nparse.formats.outputs import check_writable
from nparse.loading import load
from nparse.nn.devices import choose_device, deterministic_kernels
from nparse.parsers.base import BaseParser
from nparse.sentences.constituents import TREE
from nparse.sentences.forms import canonical
from nparse.sentences.spans import SPAN
from nparse.sentences.word import COLUMNS
from nparse.training.empty_nodes import train_two_passes
from nparse.training.folder import RunFolder, holds_run
from nparse.training.output_folders import default_output
from nparse.training.pipeline import Learn, train_pipeline
from nparse.training.processes import process_group
from nparse.training.recipe import Recipe, train_parser
from nparse.training.settings import DistillSettings, RunSettings
from nparse.treebanks.downloads import cache_folder
from nparse.treebanks.lexicon import read_lexicon
from nparse.treebanks.splits import Sample, Treebank, load_treebank


class TrainedRun(NamedTuple):
    parser: BaseParser
    treebank: Treebank
    folder: Path


def run_training(settings: RunSettings) -> TrainedRun:
    """Train, distil or resume, together with the other processes if torchrun started several."""
    device = choose_device(settings.device)
    with process_group(device), deterministic_kernels() if settings.deterministic else nullcontext():
        learn = _way_to_learn(settings, device)
        folder = open_folder(settings)
        if settings.init and settings.init.resolve().is_relative_to(folder.path.resolve()):
            raise NparseError(
                f"The run in {folder.path} would replace init={settings.init}. Name another output=."
            )
        if not folder.finished:
            check_writable(folder.path)
        settings.blueprint.check()
        treebank = _read_treebank(settings)
        init = load(settings.init) if settings.init and not folder.finished else None
        recipe = replace(make_recipe(settings, treebank), init=init.main_model if init else None)

        def train_in(part: RunFolder) -> BaseParser:
            if settings.pipeline:
                return train_pipeline(settings, recipe, treebank, part, device, learn, init)
            return learn(recipe, treebank, part, None, None)

        if settings.empty_nodes:
            parser: BaseParser = train_two_passes(settings.gaps, recipe, treebank, folder, device, train_in)
        else:
            parser = train_in(folder)
    return TrainedRun(parser, treebank, folder.path)


def _way_to_learn(settings: RunSettings, device: torch.device) -> Learn:
    if not isinstance(settings, DistillSettings):
        if settings.data.unlabelled:
            raise NparseError("data.unlabelled needs teachers to parse it: use nparse.distill.")
        return lambda recipe, treebank, folder, *_: train_parser(recipe, treebank, folder, device)
    if not settings.teachers:
        raise NparseError("There are no teachers. Pass 'teachers=[FOLDER,FOLDER,...]'.")
    if settings.output and settings.output.resolve() in map(Path.resolve, settings.teachers):
        raise NparseError(f"output={settings.output} is one of the teachers. Name another folder.")
    teachers = [load(path, str(device)) for path in settings.teachers]
    return lambda recipe, treebank, folder, tokenizer, tagger: distill(
        teachers, recipe, treebank, read_unlabelled(settings, teachers, tokenizer, tagger), settings, folder
    )


def open_folder(settings: RunSettings) -> RunFolder:
    reuse = settings.resume or settings.overwrite
    path = settings.output or default_output(settings.default_name, holds_run, reuse)
    return RunFolder(path, settings.to_config(), resume=settings.resume, overwrite=settings.overwrite)


def _read_treebank(settings: RunSettings) -> Treebank:
    """With no data named, take the embedded sample that has what the model learns."""
    blueprint, columns = settings.blueprint, settings.blueprint.columns
    learns_spans = settings.target.lower() in ("span", "spans") or SPAN in columns
    sample: Sample | None = "brackets" if TREE in columns else "entities" if learns_spans else None
    return load_treebank(
        replace(settings.data, sample=settings.data.sample or sample),
        settings,
        settings.seed,
        trees="head" in columns if isinstance(settings, DistillSettings) else blueprint.needed_trees,
        forms=settings.pipeline or blueprint.reads_forms,
        spans=not {*columns} <= {*COLUMNS},
    )


def make_recipe(settings: RunSettings, treebank: Treebank) -> Recipe:
    data, vectors = settings.data, None
    lexicon = list(read_lexicon(data.lexicon, settings.encoding))
    if data.vectors:
        forms = {canonical(word.form) for sentence in treebank.train for word in sentence.words}
        vectors = read_vectors(data.vectors, limit=data.max_vectors, needed=forms, encoding=settings.encoding)
    cache = VectorCache(cache_folder(data.cache) / "vectors", data.cache_gb) if data.cache_gb else None
    blueprint = settings.blueprint.fit_settings(treebank.train, settings.target)
    return Recipe(
        blueprint, settings.trainer, settings.seed, vectors, cache, lexicon=lexicon, capitals=data.capitals
    )
