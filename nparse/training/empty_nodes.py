"""Training the three models that find empty nodes, each a run of its own in a subfolder."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import torch

from nparse.batches.grouping import BatchLimits, map_in_batches
from nparse.errors import NparseError
from nparse.model.blueprint import Blueprint
from nparse.parsers.base import BaseParser
from nparse.parsers.two_passes import TwoPasses
from nparse.sentences.empty_nodes import GAPS, as_words, empty_nodes, gap_view
from nparse.sentences.sentence import Sentence, with_columns
from nparse.training import processes
from nparse.training.folder import RunFolder
from nparse.training.recipe import Recipe, train_parser
from nparse.training.settings import GapSettings
from nparse.treebanks.splits import Treebank

log = logging.getLogger(__name__)


def train_two_passes(
    settings: GapSettings,
    recipe: Recipe,
    treebank: Treebank,
    folder: RunFolder,
    device: torch.device,
    train_first: Callable[[RunFolder], BaseParser],
) -> TwoPasses:
    if "head" not in recipe.blueprint.columns or not any(map(empty_nodes, treebank.train)):
        raise NparseError(
            "empty_nodes=true needs a dependency parser, and training data with lines such as 4.1."
        )
    blueprint = Blueprint.from_mapping({"encoder": settings.encoder, "decoder": settings.decoder}, "gaps")
    log.info("Training the first parser")
    first = train_first(folder.part("first"))
    log.info("Training the classifier of gaps")
    views = processes.on_rank_zero(partial(_gap_treebank, first, treebank, recipe.seed))
    of_gaps = Recipe(blueprint.fit_settings(views.train, GAPS), settings.trainer, recipe.seed)
    gaps = train_parser(of_gaps, views, folder.part("gaps", without="model", is_pipeline=False), device)
    log.info("Training the second parser")
    train, dev = (
        [as_words(each, empty_nodes(each)) for each in part] for part in (treebank.train, treebank.dev)
    )
    # Fine-tuned from the first parser, it has only the nodes left to learn.
    shorter = replace(recipe.trainer, epochs=max(1, round(settings.second_share * recipe.trainer.epochs)))
    again = replace(recipe, init=first.main_model, trainer=shorter, vectors=None)
    second = train_parser(again, Treebank(train, dev, []), folder.part("second", is_pipeline=False), device)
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
