"""Parses of the training set by models that never saw the sentence they parse."""

import hashlib
import json
import logging
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

from nparse.encoders.pretrained.cache import VectorCache
from nparse.errors import NparseError
from nparse.formats.outputs import check_writable
from nparse.formats.reading import read
from nparse.formats.writing import write
from nparse.parsers.base import BaseParser
from nparse.parsers.parser import Parser
from nparse.sentences.sentence import Sentence
from nparse.settings import from_mapping, to_plain
from nparse.training import processes
from nparse.training.folder import RunFolder, fingerprint
from nparse.training.recipe import Lessons, Recipe, train_parser
from nparse.training.settings import TrainerSettings
from nparse.treebanks.folds import merged_folds, split_folds
from nparse.treebanks.splits import Treebank

log = logging.getLogger(__name__)


def jackknife(
    teacher: BaseParser,
    treebank: Treebank,
    folds: int,
    epochs: int | None,
    cache: Path,
    vectors: VectorCache | None,
) -> list[Sentence]:
    """Train the teacher's recipe afresh on all folds but one, and parse that one, for each fold.

    A fold is cached under a hash of its recipe and data. A broken one resumes.
    """
    if folds < 2:
        raise NparseError("folds= must be 0, or 2 or more.")
    parts = split_folds(treebank.train, folds)
    recipe = replace(_recipe_of(teacher, epochs), cache=vectors)
    check_writable(cache)
    config = {
        "model": recipe.blueprint.to_mapping(),
        "trainer": to_plain(recipe.trainer),
        "seed": recipe.seed,
    }
    data = fingerprint(treebank, recipe.vectors)
    key = hashlib.sha256(json.dumps([config, data, parts], sort_keys=True).encode()).hexdigest()
    parses, longest = [], max(map(len, treebank.train))
    for number, fold in enumerate(parts, 1):
        name = f"{recipe.blueprint.name}-{key[:12]}-{number}-of-{folds}"
        votes = cache / f"{name}.conllu"
        log.info("Fold %s%s", name, " is cached" if votes.exists() else "")
        if not votes.exists():
            rest = fold.rest(treebank.train)
            folder = RunFolder(cache / name, config, resume=True, overwrite=False)
            parser = train_parser(Lessons(recipe, Treebank(rest, treebank.dev, [])), folder, teacher.device)
            parsed = parser.stream(fold.held(treebank.train), deps="clear", max_words=longest)
            processes.on_rank_zero(partial(write, parsed, votes))
            processes.on_rank_zero(partial(shutil.rmtree, folder.path))
        parses.append(list(read(votes, max_words=longest)))
    return merged_folds(parts, parses)


def _recipe_of(teacher: BaseParser, epochs: int | None) -> Recipe:
    if not isinstance(teacher, Parser) or "trainer" not in teacher.config or teacher.config.get("init"):
        raise NparseError(
            "Jackknifing trains each teacher again, so each must come from nparse.train, without init=."
        )
    trainer = from_mapping(TrainerSettings, teacher.config["trainer"], "trainer")
    model, seed = teacher.model, teacher.config.get("seed", 1)
    return Recipe(
        model.blueprint, replace(trainer, epochs=epochs or trainer.epochs), seed, model.vocabulary.vectors
    )
