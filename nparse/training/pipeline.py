"""Training a tokenizer, a tagger and a parser in turn, each a run of its own in a subfolder."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import repeat
from pathlib import Path

import torch

from nparse import backends
from nparse.base_parser import BaseParser
from nparse.batches.grouping import BatchLimits, map_in_batches
from nparse.blueprint import Blueprint
from nparse.checkpoint.files import manifest_file, write_files
from nparse.errors import NparseError
from nparse.formats.files import files_in, read_lines
from nparse.formats.treebank import Treebank
from nparse.model import Model
from nparse.parser import Parser
from nparse.pipeline import Pipeline, Preprocessor
from nparse.sentences.sentence import Sentence, with_columns
from nparse.sentences.word import EMPTY, TAG_COLUMNS
from nparse.settings import from_mapping
from nparse.text.boundaries import BoundarySettings
from nparse.training import processes
from nparse.training.folder import RunFolder
from nparse.training.run import Recipe, train_parser
from nparse.training.settings import TaggerSettings, TokenizerSettings, TrainerSettings
from nparse.training.tokenizing import TokenizingTask
from nparse.training.trainer import Trainer

log = logging.getLogger(__name__)

Learn = Callable[[Recipe, Treebank, RunFolder, Preprocessor | None], Parser]
"""Trains or distils the parser."""

_LONGEST_LINE = 100_000_000
_TIME_SHARES = {"tokenizer": 0.15, "tagger": 0.25, "parser": 0.6}


def train_pipeline(
    tokenizer: TokenizerSettings,
    tagger: TaggerSettings,
    recipe: Recipe,
    treebank: Treebank,
    folder: RunFolder,
    device: torch.device,
    learn: Learn,
    encoding: str,
    init: BaseParser | None = None,
) -> Pipeline:
    """``init`` gives its tokenizer and its tagger to go on from, if it is a pipeline."""
    earlier = init.preprocessor if isinstance(init, Pipeline) else None
    blueprint = None if recipe.blueprint.has_tagger else _tagger_blueprint(tagger)
    if all(sentence.rows or sentence.tree for sentence in treebank.train):
        raise NparseError(
            "pipeline=true learns to split text from a treebank in CoNLL-U. Add one to data.train, or give "
            "the model words that spaces part, with input_format=words."
        )
    shares = {name: share for name, share in _TIME_SHARES.items() if blueprint or name != "tagger"}

    def timed(name: str, settings: TrainerSettings) -> TrainerSettings:
        minutes = recipe.trainer.max_minutes
        return (
            replace(settings, max_minutes=minutes * shares[name] / sum(shares.values()))
            if minutes
            else settings
        )

    network = from_mapping(BoundarySettings, tokenizer.network, "tokenizer.network")
    recipe.blueprint.check()
    if blueprint:
        if not (part := folder.part("tagger", without="model")).finished:
            log.info("Training the tagger")
        tagging = replace(
            recipe,
            blueprint=blueprint,
            trainer=timed("tagger", tagger.trainer),
            init=earlier.tagger.model if earlier and earlier.tagger else None,
        )
        train_parser(tagging, treebank, part, device)
    (part := folder.part("tokenizer")).identify_data(treebank, recipe.vectors)
    if not part.finished:
        log.info("Training the tokenizer")
        torch.manual_seed(recipe.seed)
        raw_lines = (
            line for path in files_in(tokenizer.text) for _, line in read_lines(path, encoding, _LONGEST_LINE)
        )
        is_post = partial(_is_post, tokenizer.posts)
        task = TokenizingTask(
            network,
            _with_spacing(treebank),
            recipe,
            is_post,
            raw_lines,
            earlier.tokenizer if earlier else None,
        )
        backends.move(task.model, device)
        Trainer(task, timed("tokenizer", tokenizer.trainer), part, recipe.seed).fit()
    preprocessor = Preprocessor.read(folder.path, with_tagger=bool(blueprint)).to(device)
    if preprocessor.tagger:
        preprocessor.tagger.use_cache(recipe.cache)
    if preprocessor.tagger and recipe.blueprint.encoder.settings.inputs.tags:
        treebank = processes.on_first(
            partial(_with_predicted_tags, treebank, preprocessor.tagger.model, recipe.seed)
        )
    log.info("Training the parser")
    vectors = recipe.vectors if tagger.share_vectors or not blueprint else None
    recipe = replace(recipe, trainer=timed("parser", recipe.trainer), vectors=vectors)
    pipeline = Pipeline(preprocessor, learn(recipe, treebank, folder.part("parser"), preprocessor))
    processes.on_first(partial(write_files, folder.path, manifest_file("pipeline")))
    return pipeline


def _with_spacing(treebank: Treebank) -> Treebank:
    """Columns and brackets do not say where their text had spaces."""
    train, dev = (
        [each for each in part if not (each.rows or each.tree)] for part in (treebank.train, treebank.dev)
    )
    return Treebank(train, dev or train[:100], [])


def _is_post(paths: Sequence[Path], sentence: Sentence) -> bool:
    return any(sentence.origin.startswith(f"{path}, line") for path in paths)


def _with_predicted_tags(treebank: Treebank, tagger: Model, seed: int) -> Treebank:
    """The tagger knows the training set by heart. With dropout on, it errs there as it will elsewhere."""

    def retag(batch: list[Sentence]) -> list[Sentence]:
        return with_columns(batch, dict.fromkeys(TAG_COLUMNS, repeat(EMPTY)) | tagger.predict(batch))

    torch.manual_seed(seed)
    tagger.train()
    train = list(map_in_batches(retag, treebank.train, BatchLimits.of(tagger.device)))
    tagger.eval()
    return Treebank(
        train, list(map_in_batches(retag, treebank.dev, BatchLimits.of(tagger.device))), treebank.test
    )


def _tagger_blueprint(settings: TaggerSettings) -> Blueprint:
    parts = {"encoder": settings.encoder, "decoder": {"name": "tagger"}, "decoders": {"lemmatizer": {}}}
    blueprint = Blueprint.from_mapping(parts, "tagger")
    blueprint.check("tagger")
    return blueprint
