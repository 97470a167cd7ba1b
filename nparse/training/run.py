"""One whole run: from a treebank and settings to a checkpoint."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import torch

from nparse.batches.batch import pad_heads
from nparse.batches.grouping import group_by_length
from nparse.batches.vectors import WordVectors
from nparse.batches.vocabulary import Vocabulary
from nparse.formats.treebank import Treebank
from nparse.model import Blueprint, Model
from nparse.parser import Parser
from nparse.sentences.forms import canonical
from nparse.sentences.sentence import Sentence
from nparse.sentences.tree_checks import has_crossing_arcs
from nparse.training import processes
from nparse.training.folder import RunFolder
from nparse.training.settings import TrainerSettings
from nparse.training.tasks import Objective, ParsingTask, own_loss
from nparse.training.trainer import Trainer
from nparse.trees import projectivize

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Recipe:
    """All that decides a run's result, besides its sentences."""

    blueprint: Blueprint
    trainer: TrainerSettings
    seed: int
    vectors: WordVectors | None = None


def train_parser(
    recipe: Recipe,
    treebank: Treebank,
    folder: RunFolder,
    device: torch.device,
    objective: Objective = own_loss,
) -> Parser:
    """Train, or resume, or find the run finished; return the parser that was best on dev."""
    folder.identify_data(treebank, recipe.vectors)
    if folder.finished:
        log.info("%s has finished already", folder.path)
        return folder.parser().to(device)
    vocabulary = recipe.blueprint.vocabulary(treebank.train, recipe.vectors)
    for sentence in (*treebank.train, *treebank.dev, *treebank.test):
        vocabulary.check_tags(sentence)
    torch.manual_seed(recipe.seed)
    model = Model(recipe.blueprint, vocabulary).to(device)
    model.encoder.load_pretrained()
    _describe(model, treebank.train, device)
    train = projectivized(treebank.train) if model.decoder.projective else treebank.train
    task = ParsingTask(model, train, treebank.dev, recipe.trainer.select, objective)
    Trainer(task, recipe.trainer, folder, recipe.seed).fit()
    return folder.parser().to(device)


def projectivized(sentences: Sequence[Sentence]) -> list[Sentence]:
    result = list(sentences)
    crossing = [len(sentence) if has_crossing_arcs(sentence.heads) else 0 for sentence in sentences]
    for group in group_by_length(crossing, 2000):
        heads = projectivize(*pad_heads([sentences[index] for index in group], torch.device("cpu")))
        for index, row in zip(group, heads[:, 1:].tolist(), strict=True):
            result[index] = sentences[index].with_tree(row, [word.deprel for word in sentences[index].words])
    log.info(
        "This parser cannot learn crossing arcs: projectivised %d of %d training trees",
        sum(map(bool, crossing)),
        len(sentences),
    )
    return result


def _describe(model: Model, train: Sequence[Sentence], device: torch.device) -> None:
    log.info(
        "Training %.1f million weights on %d sentences (%d words), on %s",
        sum(parameter.numel() for parameter in model.parameters()) / 1e6,
        len(train),
        sum(map(len, train)),
        device if processes.count() == 1 else f"{device} in {processes.count()} processes",
    )
    if model.vocabulary.vectors:
        _describe_coverage(model.vocabulary, train)


def _describe_coverage(vocabulary: Vocabulary, train: Sequence[Sentence]) -> None:
    covered = [
        vocabulary.vector_id(canonical(word.form)) > 0 for sentence in train for word in sentence.words
    ]
    log.info("Coverage of the word vectors: %.1f%% of the training words", 100 * sum(covered) / len(covered))
