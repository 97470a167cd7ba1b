"""Training a tokenizer, a tagger and a parser in turn, each a run of its own in a subfolder."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import torch

from nparse import checkpoint
from nparse.decoders.labels.tagger import untagged
from nparse.formats.treebank import Treebank
from nparse.parser import Parser
from nparse.pipeline import Pipeline, Preprocessor, read_tagger, read_tokenizer
from nparse.sentences.sentence import Sentence
from nparse.settings import from_mapping
from nparse.text.boundaries import BoundarySettings
from nparse.training import processes
from nparse.training.folder import RunFolder
from nparse.training.run import Recipe
from nparse.training.settings import TaggerSettings, TokenizerSettings, TrainerSettings
from nparse.training.tagging import TaggingTask, tagged
from nparse.training.tasks import Task
from nparse.training.tokenizing import TokenizingTask
from nparse.training.trainer import Trainer

log = logging.getLogger(__name__)

Learn = Callable[[Recipe, Treebank, RunFolder, Preprocessor | None], Parser]
"""Trains or distils the parser."""

_TIME_SHARES = {"tokenizer": 0.15, "tagger": 0.25, "parser": 0.6}


def train_pipeline(
    tokenizer: TokenizerSettings,
    tagger: TaggerSettings,
    recipe: Recipe,
    treebank: Treebank,
    folder: RunFolder,
    device: torch.device,
    learn: Learn,
) -> Pipeline:
    def timed(name: str, settings: TrainerSettings) -> TrainerSettings:
        minutes = recipe.trainer.max_minutes
        return replace(settings, max_minutes=minutes * _TIME_SHARES[name]) if minutes else settings

    def fit(name: str, make: Callable[[], Task], settings: TrainerSettings) -> None:
        part = folder.part(name)
        part.identify_data(treebank, recipe.vectors)
        if not part.finished:
            log.info("Training the %s", name)
            torch.manual_seed(recipe.seed)
            task = make()
            task.model.to(device)
            Trainer(task, timed(name, settings), part, recipe.seed).fit()

    def is_post(sentence: Sentence) -> bool:
        return any(sentence.origin.startswith(f"{path}, line") for path in tokenizer.posts)

    network = from_mapping(BoundarySettings, tokenizer.network, "tokenizer.network")
    fit("tagger", partial(TaggingTask, tagger.encoder, treebank, recipe.vectors), tagger.trainer)
    fit("tokenizer", partial(TokenizingTask, network, treebank, is_post), tokenizer.trainer)
    preprocessor = Preprocessor(
        read_tokenizer(folder.path / "tokenizer"), read_tagger(folder.path / "tagger")
    )
    preprocessor.to(device)
    if recipe.blueprint.encoder_settings.inputs.tags:
        treebank = processes.on_first(partial(_with_predicted_tags, treebank, preprocessor, recipe.seed))
    log.info("Training the parser")
    recipe = replace(recipe, trainer=timed("parser", recipe.trainer))
    if not tagger.share_vectors:
        recipe = replace(recipe, vectors=None)
    pipeline = Pipeline(preprocessor, learn(recipe, treebank, folder.part("parser"), preprocessor))
    manifest = {checkpoint.MANIFEST: checkpoint.encode_manifest("pipeline")}
    processes.on_first(partial(checkpoint.write_files, folder.path, manifest))
    return pipeline


def _with_predicted_tags(treebank: Treebank, preprocessor: Preprocessor, seed: int) -> Treebank:
    """The tagger knows the training set by heart. With dropout on, it errs there as it will elsewhere."""
    torch.manual_seed(seed)
    train = tagged(preprocessor.tagger.train(), list(map(untagged, treebank.train)))
    return Treebank(
        train, tagged(preprocessor.tagger.eval(), list(map(untagged, treebank.dev))), treebank.test
    )
