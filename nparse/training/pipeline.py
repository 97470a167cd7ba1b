"""Training the tokenizer and the tagger of a pipeline, each a run of its own in a subfolder."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import repeat
from operator import or_
from pathlib import Path
from typing import NamedTuple

import torch

from nparse import backends
from nparse.batches.grouping import BatchLimits, map_in_batches
from nparse.checkpoint.networks import read_tokenizer
from nparse.errors import NparseError
from nparse.formats.files import files_in, read_lines
from nparse.model.network import Model
from nparse.parsers.base import BaseParser
from nparse.parsers.parser import Parser
from nparse.parsers.pipeline import Pipeline
from nparse.sentences.sentence import Sentence, with_columns
from nparse.sentences.word import EMPTY, TAG_COLUMNS
from nparse.text.tokenizer import Tokenizer
from nparse.text.word_lists import LANGUAGES, WordLists, language_lists
from nparse.training import processes
from nparse.training.folder import RunFolder
from nparse.training.recipe import Lessons, train_parser
from nparse.training.settings import RunSettings, TrainerSettings
from nparse.training.tokenizing import TokenizingTask
from nparse.training.trainer import train
from nparse.treebanks.corpus import Corpus
from nparse.treebanks.splits import Treebank

log = logging.getLogger(__name__)

_LONGEST_LINE = 100_000_000
_TAUGHT_SENTENCES = 15_000
_TIME_SHARES = {"tokenizer": 0.15, "tagger": 0.25, "parser": 0.6}


class Front(NamedTuple):
    """What comes before the parser. There is no tagger if the parser tags."""

    tokenizer: Tokenizer
    tagger: Parser | None


def train_front(
    settings: RunSettings, lessons: Lessons, folder: RunFolder, device: torch.device, init: BaseParser | None
) -> tuple[Front, Lessons]:
    """Also return the parser's lessons. ``init`` gives the parts to fine-tune, if it is a pipeline."""
    recipe, treebank = lessons.recipe, lessons.treebank
    earlier_tagger = init.parts.get("tagger") if isinstance(init, Pipeline) else None
    blueprint = None if recipe.blueprint.has_tagger else settings.tagger_blueprint
    if treebank.train and all(sentence.rows or sentence.tree for sentence in treebank.train):
        raise NparseError(
            "pipeline=true learns to split text from a treebank in CoNLL-U. Add one to data.train, or give "
            "the model words that spaces part, with input_format=words."
        )
    shares = {name: share for name, share in _TIME_SHARES.items() if blueprint or name != "tagger"}

    def timed(name: str, trainer: TrainerSettings) -> TrainerSettings:
        minutes = recipe.trainer.max_minutes
        share = shares[name] / sum(shares.values())
        return replace(trainer, max_minutes=minutes * share) if minutes else trainer

    tagger = None
    if blueprint:
        blueprint.check("tagger")
        if not (part := folder.part("tagger", without="model")).finished:
            log.info("Training the tagger")
        start = earlier_tagger.main_model if isinstance(earlier_tagger, Parser) else None
        tagging = replace(
            recipe, blueprint=blueprint, trainer=timed("tagger", settings.tagger.trainer), init=start
        )
        tagger = train_parser(Lessons(tagging, treebank), part, device)

    (part := folder.part("tokenizer")).identify_data(treebank, recipe.vectors)
    if not part.finished:
        log.info("Training the tokenizer")
        torch.manual_seed(recipe.seed)
        task = TokenizingTask(
            settings.tokenizer_network,
            settings.tokenizer.habits,
            _word_lists(settings.tokenizer.word_lists, treebank),
            _with_spacing(treebank),
            recipe,
            partial(_is_post, settings.tokenizer.posts),
            list(_lines_in(settings.tokenizer.text, settings.encoding)),
            init.tokenizer if init else None,
        )
        backends.move(task.model, device)
        train(task, timed("tokenizer", settings.tokenizer.trainer), part, recipe.seed)
    backends.move(tokenizer := read_tokenizer(part.path), device)

    if tagger and recipe.blueprint.inputs.tags:
        treebank = processes.on_rank_zero(partial(_with_predicted_tags, treebank, tagger.model, recipe.seed))
    log.info("Training the parser")
    vectors = recipe.vectors if settings.tagger.share_vectors or not blueprint else None
    recipe = replace(recipe, trainer=timed("parser", recipe.trainer), vectors=vectors)
    return Front(tokenizer, tagger), replace(lessons, recipe=recipe, treebank=treebank)


def _word_lists(names: Sequence[str] | None, treebank: Treebank) -> WordLists:
    """By default, a treebank of one language gets the lists that nparse has for it."""
    if names is None:
        language, *others = {sentence.language for sentence in treebank.train} - {None} or [None]
        names = [language] if language and not others and (LANGUAGES / f"{language}.yaml").exists() else []
    return reduce(or_, map(language_lists, names), WordLists())


def _lines_in(paths: Sequence[Path], encoding: str) -> Iterator[str]:
    return (line for path in files_in(paths) for _, line in read_lines(path, encoding, _LONGEST_LINE))


def _with_spacing(treebank: Treebank) -> Treebank:
    """Columns and brackets do not say where their text had spaces. Of teachers' text, a sample is enough."""
    train = treebank.train
    if isinstance(train, Corpus):
        step = math.ceil(len(train) / _TAUGHT_SENTENCES)
        train = [*train.in_memory, *(train[index] for index in range(len(train.in_memory), len(train), step))]
    training, dev = (
        [each for each in part if not (each.rows or each.tree)] for part in (train, treebank.dev)
    )
    return Treebank(training, dev, [])


def _is_post(paths: Sequence[Path], sentence: Sentence) -> bool:
    return any(sentence.origin.startswith(f"{path}, line") for path in paths)


def _with_predicted_tags(treebank: Treebank, tagger: Model, seed: int) -> Treebank:
    """The tagger knows the training set by heart. With dropout on, it errs there as it will elsewhere."""

    def retag(batch: list[Sentence]) -> list[Sentence]:
        return with_columns(batch, dict.fromkeys(TAG_COLUMNS, repeat(EMPTY)) | tagger.predict(batch))

    torch.manual_seed(seed)
    tagger.train()
    training = list(map_in_batches(retag, treebank.train, BatchLimits.of(tagger.device)))
    tagger.eval()
    return Treebank(
        training, list(map_in_batches(retag, treebank.dev, BatchLimits.of(tagger.device))), treebank.test
    )
