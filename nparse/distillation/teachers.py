"""From several teachers to the sentences and the loss that a student trains on."""

import hashlib
import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from nparse.batches.vocabulary import Vocabulary
from nparse.decoders import GraphDecoder
from nparse.decoders.tree import TreeDecoder
from nparse.distillation.answers import TeacherAnswers
from nparse.distillation.jackknife import jackknife
from nparse.distillation.losses import LOSSES, learning_from
from nparse.distillation.unlabelled import Unlabelled
from nparse.ensembles.ensemble import Ensemble, voters_of
from nparse.errors import NparseError
from nparse.nn.parts import weights_digest
from nparse.parsers.base import BaseParser
from nparse.parsers.parser import Parser
from nparse.parsers.pipeline import Pipeline
from nparse.sentences.forms import squeezed
from nparse.sentences.labels import relation_of
from nparse.sentences.lifting import unmarked
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import COLUMNS, EMPTY
from nparse.training import processes
from nparse.training.folder import fingerprint
from nparse.training.recipe import Recipe
from nparse.training.settings import DistillSettings
from nparse.training.tasks import TreeLoss
from nparse.treebanks.corpus import Corpus
from nparse.treebanks.splits import Treebank, by_treebank, with_outside_tags

log = logging.getLogger(__name__)

_KUNCORO_FOLDS = 5


class Teachers:
    """An ensemble, and all that it is asked. Its answers go to a folder whose name follows from that."""

    def __init__(
        self,
        teachers: Sequence[BaseParser],
        recipe: Recipe,
        treebank: Treebank,
        unlabelled: Unlabelled,
        settings: DistillSettings,
        output: Path,
        max_seconds: float = math.inf,
    ) -> None:
        self.recipe, self.treebank, self.unlabelled, self.settings = recipe, treebank, unlabelled, settings
        self.output, self.max_seconds = output, max_seconds
        self.method = _method_for(recipe, settings.method)
        self.by_cost = self.method in ("cost", "tree_cost")
        self.ensemble = _ensemble_of(teachers, soft=not self.by_cost)
        self.vocabulary = recipe.vocabulary(treebank.train) if treebank.train else _labels_of(self.ensemble)
        self.folds = _KUNCORO_FOLDS * self.by_cost if settings.folds is None else settings.folds
        self.gold_weight = 0 if self.by_cost else settings.gold_weight
        asked: list[object] = [
            _identity(self.ensemble),
            unlabelled.identity,
            fingerprint(treebank, None),
            self.vocabulary.labels,
            self.gold_weight,
            self.folds,
            settings.fold_epochs,
        ]
        # Another student may have time for all the text.
        if settings.teacher_cache and max_seconds < math.inf:
            asked.append(max_seconds)
        asked += [by_treebank(treebank.train)] * bool(self.ensemble.treebanks) + ["int8"] * settings.int8
        name = f"taught-{hashlib.sha256(repr(asked).encode()).hexdigest()[:12]}"
        self.answers = (settings.teacher_cache or output) / name

    def teach(self) -> tuple[Corpus, TreeLoss | None]:
        """Return sentences with the teachers' trees, and a loss on their probabilities."""
        gold = self._checked(self.treebank.train)
        for number, teacher in enumerate(self.ensemble.parsers if gold else (), 1):
            _check_labels(teacher, number, gold)
        cache = self.settings.fold_cache or self.output / "folds"
        held_out = [
            jackknife(teacher, self.treebank, self.folds, self.settings.fold_epochs, cache, self.recipe.cache)
            for teacher in (self.ensemble.parsers if self.folds and gold else ())
        ]
        asking = TeacherAnswers(
            self.ensemble,
            self.vocabulary,
            self.gold_weight,
            held_out,
            lambda batch: self._checked(self._with_outside_tags(self.unlabelled.tag(batch))),
            self.max_seconds,
        )
        unseen = _unseen(self.unlabelled.sentences, self.treebank)
        processes.on_rank_zero(lambda: asking.write(gold, unseen, self.answers))
        train, targets = asking.read(self.answers, gold, self.by_cost)
        unlabelled = len(train) - len(gold)
        log.info("The teachers have answered for %d labelled and %d other sentences", len(gold), unlabelled)
        if "upos" in self.recipe.blueprint.columns:
            _require_tags(train)
        return train, learning_from(targets, LOSSES[self.method]) if self.method in LOSSES else None

    def _with_outside_tags(self, sentences: list[Sentence]) -> list[Sentence]:
        """That a teacher finds no entity is a lesson too, where a missing tag would be none."""
        keys = (self.unlabelled.columns & {*self.recipe.blueprint.columns}) - {*COLUMNS}
        return with_outside_tags(sentences, keys) if keys else sentences

    def _checked(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        for sentence in sentences:
            self.ensemble.check(sentence)
            self.vocabulary.check_tags(sentence)
        return list(sentences)


def _labels_of(ensemble: Ensemble) -> Vocabulary:
    """With no treebank, the labels are those that any teacher has."""
    known = [model.vocabulary for model in ensemble.models if model.tree_decoder]
    labels = sorted({unmarked(label) for each in known for label in each.labels[1:]})
    roots = tuple(dict.fromkeys(label for each in known for label in each.classes["root"]))
    return Vocabulary("none", {}, {}, (), (), {"deprel": (roots[0], *labels), "root": roots})


def _identity(ensemble: Ensemble) -> str:
    return repr((ensemble.rule, ensemble.soft, [weights_digest(model) for model in ensemble.models]))


def _method_for(recipe: Recipe, method: str) -> str:
    parsers = (each for each in recipe.blueprint.decoders.values() if issubclass(each.kind, TreeDecoder))
    decoder, settings = next(parsers, (None, None))
    if not decoder:
        raise NparseError(
            "Teachers teach trees, but this model has no decoder for them. Name a parser as model=."
        )
    is_lifted = getattr(settings, "pseudo_projective", False)
    if method == "trees" or (
        issubclass(decoder, GraphDecoder) and decoder.learns_soft_targets and not is_lifted
    ):
        return method
    if method != "soft":
        raise NparseError(
            f"method={method} needs a student that learns from the score of every arc, such as biaffine; "
            f"this {decoder.name} decoder does not. Pass method=trees."
        )
    log.info(
        "This %s decoder cannot learn arc probabilities, so it learns the ensemble's trees", decoder.name
    )
    return "trees"


def _ensemble_of(teachers: Sequence[BaseParser], soft: bool) -> Ensemble:
    """One saved ensemble keeps its weights; among other teachers, its voters count one by one."""
    ensemble = Ensemble([v.parser if isinstance(v, Pipeline) else v for v in voters_of(teachers)], soft=soft)
    if len(teachers) == 1 and isinstance(teachers[0], Ensemble):
        rule = teachers[0].rule
        # Coefficients that were fitted to probabilities do not suit trees.
        ensemble.rule = (
            rule if soft else replace(rule, weights=tuple(replace(w, fitted=()) for w in rule.weights))
        )
    return ensemble


def _unseen(unlabelled: Iterable[Sentence], treebank: Treebank) -> Iterator[Sentence]:
    """Leave out what the student will be scored on, and what it has gold trees for."""
    known, left_out = {squeezed(each.text) for each in (*treebank.train, *treebank.dev, *treebank.test)}, 0
    for sentence in filter(None, unlabelled):
        if squeezed(sentence.text) in known:
            left_out += 1
        else:
            yield sentence
    if left_out:
        log.info("Left out %d unlabelled sentences that the treebank has", left_out)


def _check_labels(teacher: BaseParser, number: int, train: Sequence[Sentence]) -> None:
    if not isinstance(teacher, Parser):
        return
    known = {relation_of(unmarked(label)) for label in teacher.model.vocabulary.labels[1:]}
    labels = [relation_of(word.deprel) for sentence in train for word in sentence.words if word.head]
    foreign = ", ".join(sorted(known - set(labels))[:8])
    if 2 * sum(label in known for label in labels) < len(labels):
        raise NparseError(
            f"Teacher {number} has another label set ({foreign} ...): it lacks the labels of most training "
            "words. Leave it out, or name the treebank that it was trained on."
        )
    if foreign:
        log.warning("Teacher %d's votes for labels not in the training set are void: %s", number, foreign)


def _require_tags(sentences: Iterable[Sentence]) -> None:
    for sentence in sentences:
        if all(word.upos == EMPTY for word in sentence.words):
            raise NparseError(
                f"{sentence.origin}: this student learns to tag, but the UPOS column is empty. "
                "Tag the text, or add a teacher that tags, such as a pipeline."
            )
