"""Training one model: from a treebank and a recipe to a checkpoint."""

import gc
import logging
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import torch

from nparse import backends
from nparse.batches.vectors import WordVectors
from nparse.batches.vocabulary import Vocabulary
from nparse.encoders.pretrained.cache import VectorCache
from nparse.encoders.pretrained.mix import layer_mix_in
from nparse.errors import NparseError
from nparse.model.blueprint import Blueprint
from nparse.model.network import Model
from nparse.parsers.parser import Parser
from nparse.sentences.forms import canonical
from nparse.sentences.sentence import Sentence
from nparse.training import processes
from nparse.training.folder import RunFolder
from nparse.training.settings import TrainerSettings
from nparse.training.tasks import ModelTask, TreeLoss
from nparse.training.trainer import train
from nparse.training.transfer import extended_vocabulary, take_weights
from nparse.treebanks.corpus import Corpus, with_capitals
from nparse.treebanks.lexicon import Entry, entries_in, usual_entries
from nparse.treebanks.splits import Treebank

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Recipe:
    """All that decides a run's result, besides its sentences.

    Attributes:
        cache: for the vectors of a frozen encoder.
        init: a trained model to fine-tune.
        capitals: the share of training sentences that are put in capitals.
    """

    blueprint: Blueprint
    trainer: TrainerSettings
    seed: int
    vectors: WordVectors | None = None
    cache: VectorCache | None = None
    init: Model | None = None
    lexicon: Collection[Entry] = ()
    capitals: float = 0.0
    single_root: bool = True

    def vocabulary(self, sentences: Sequence[Sentence]) -> Vocabulary:
        if self.init:
            return extended_vocabulary(self.init, self.blueprint, sentences, self.vectors)
        return self.blueprint.vocabulary(sentences, self.vectors)


@dataclass(frozen=True)
class Lessons:
    """What one model trains on.

    Attributes:
        tree_loss: a loss on the teachers' probabilities, which lie in the folder ``answers``.
        held_out: text that teachers have parsed, and that their student does not see.
    """

    recipe: Recipe
    treebank: Treebank
    tree_loss: TreeLoss | None = None
    answers: Path | None = None
    held_out: Sequence[Sentence] = ()


def train_parser(lessons: Lessons, folder: RunFolder, device: torch.device) -> Parser:
    """Train, or resume, or find the run finished; return the model that was best on dev."""
    recipe = lessons.recipe
    folder.identify_data(lessons.treebank, recipe.vectors)
    if folder.finished:
        log.info("%s has finished already", folder.path)
    else:
        train(_build(lessons, folder, device), recipe.trainer, folder, recipe.seed)
        gc.collect()  # The trained copy and its optimisers lie in cycles, and may take gigabytes.
    return folder.parser().to(device).use_cache(recipe.cache)


def _build(lessons: Lessons, folder: RunFolder, device: torch.device) -> ModelTask:
    recipe, treebank = lessons.recipe, lessons.treebank
    sentences = with_capitals(treebank.train, recipe.capitals)
    if not (vocabulary := folder.earlier_vocabulary()):
        gold, lexicon = treebank.train, list(recipe.lexicon)
        if isinstance(gold, Corpus) and gold.in_memory and "lemma" in recipe.blueprint.columns:
            # The teachers' lemmas count only where there are no others.
            gold = gold.in_memory
            lexicon += usual_entries(treebank.train, chain(lexicon, *entries_in(gold).values()))
        vocabulary = recipe.blueprint.with_lexicon(recipe.vocabulary(sentences), gold, lexicon)
        vocabulary = replace(vocabulary, single_root=recipe.single_root)
    elif vocabulary.treebanks and not {each.treebank for each in sentences} <= {None, *vocabulary.treebanks}:
        raise NparseError(
            f"Cannot resume {folder.path}: its treebanks were named {', '.join(vocabulary.treebanks)}. "
            "Give the files their earlier names."
        )
    for sentence in chain(sentences, treebank.dev, treebank.test):
        vocabulary.check_tags(sentence)
    torch.manual_seed(recipe.seed)
    backends.move(model := Model(recipe.blueprint, vocabulary), device)
    if recipe.init:
        take_weights(model, recipe.init)
    _describe(model, sentences, device)
    if mix := layer_mix_in(model):
        mix.cache = recipe.cache
        if not recipe.init:
            mix.load_pretrained()
        texts = ([word.form for word in each] for each in chain(sentences, treebank.dev))
        processes.on_rank_zero(lambda: mix.fill_cache(map(mix.tokenizer.windows, texts)))
    task = ModelTask(model, sentences, treebank.dev, recipe.trainer.select, lessons.tree_loss)
    if recipe.init and recipe.init.decoders.keys() == model.decoders.keys():  # Or it is a new kind of model.
        backends.move(recipe.init.eval(), device)
        task.start = ModelTask(recipe.init, [], treebank.dev, recipe.trainer.select)
    return task


def _describe(model: Model, sentences: Sequence[Sentence], device: torch.device) -> None:
    log.info(
        "Training %s weights on %d sentences (%d words), on %s",
        f"{sum(parameter.numel() for parameter in model.parameters() if parameter.requires_grad):,}",
        len(sentences),
        sum(map(len, sentences)),
        device if processes.count() == 1 else f"{device} in {processes.count()} processes",
    )
    if not (vocabulary := model.vocabulary).vectors:
        return
    forms = Counter(word.form for sentence in sentences for word in sentence.words)
    covered = sum(count for form, count in forms.items() if vocabulary.vector_id(canonical(form)))
    log.info("Coverage of the word vectors: %.1f%% of the training words", 100 * covered / forms.total())
