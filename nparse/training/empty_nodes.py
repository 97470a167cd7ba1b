"""Training the two models that find empty nodes after a first parser, each in a subfolder."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import torch

from nparse.batches.grouping import BatchLimits, map_in_batches
from nparse.model.blueprint import Blueprint
from nparse.parsers.base import BaseParser
from nparse.parsers.two_passes import TwoPasses
from nparse.sentences.empty_nodes import GAPS, as_words, empty_nodes, gap_view
from nparse.sentences.sentence import Sentence, with_columns
from nparse.training import processes
from nparse.training.folder import RunFolder
from nparse.training.recipe import Lessons, Recipe, train_parser
from nparse.training.settings import GapSettings
from nparse.treebanks.splits import Treebank

log = logging.getLogger(__name__)


def train_two_passes(
    first: BaseParser, settings: GapSettings, recipe: Recipe, treebank: Treebank, folder: RunFolder
) -> TwoPasses:
    blueprint = Blueprint.from_mapping({"encoder": settings.encoder, "decoder": settings.decoder}, "gaps")
    log.info("Training the classifier of gaps")
    views = processes.on_rank_zero(partial(_gap_treebank, first, treebank, recipe.seed))
    of_gaps = Recipe(blueprint.fit_settings(views.train, GAPS), settings.trainer, recipe.seed)
    part = folder.part("gaps", without="model", is_pipeline=False)
    gaps = train_parser(Lessons(of_gaps, views), part, first.device)
    log.info("Training the second parser")
    train, dev = (
        [as_words(each, empty_nodes(each)) for each in part] for part in (treebank.train, treebank.dev)
    )
    # Fine-tuned from the first parser, it has only the nodes left to learn.
    shorter = replace(recipe.trainer, epochs=max(1, round(settings.second_share * recipe.trainer.epochs)))
    again = replace(recipe, init=first.main_model, trainer=shorter, vectors=None)
    part = folder.part("second", is_pipeline=False)
    second = train_parser(Lessons(again, Treebank(train, dev, [])), part, first.device)
    processes.on_rank_zero(partial(folder.finish_parts, "empty_nodes"))
    return TwoPasses(first, gaps, second)


def _gap_treebank(first: BaseParser, treebank: Treebank, seed: int) -> Treebank:
    """The parser knows the training set by heart. With dropout on, it errs there as it will elsewhere."""
    model = first.main_model

    def views(batch: list[Sentence]) -> list[Sentence]:
        parsed = with_columns(batch, model.predict(batch))
        return [gap_view(predicted, empty_nodes(gold)) for predicted, gold in zip(parsed, batch, strict=True)]

    def of(sentences: Sequence[Sentence], with_dropout: bool) -> list[Sentence]:
        model.train(with_dropout)
        return list(map_in_batches(views, sentences, BatchLimits.of(model.device)))

    torch.manual_seed(seed)
    return Treebank(of(treebank.train, True), of(treebank.dev, False), [])
