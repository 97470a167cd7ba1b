"""From several teachers to one ordinary checkpoint, through the one trainer."""

import hashlib
import logging
import shutil
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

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
from nparse.sentences.lifting import unmarked
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY
from nparse.training import processes
from nparse.training.folder import RunFolder, fingerprint
from nparse.training.recipe import Recipe, train_parser
from nparse.training.settings import DistillSettings
from nparse.treebanks.splits import Treebank

log = logging.getLogger(__name__)

_KUNCORO_FOLDS = 5


def distill(
    teachers: Sequence[BaseParser],
    recipe: Recipe,
    treebank: Treebank,
    unlabelled: Unlabelled,
    settings: DistillSettings,
    folder: RunFolder,
) -> Parser:
    """Train the student of ``recipe`` on the training set and on the teachers' view of ``unlabelled``."""
    method = _method_for(recipe, settings.method)
    by_cost = method in ("cost", "tree_cost")
    ensemble = _ensemble_of(teachers, soft=not by_cost)
    vocabulary = recipe.vocabulary(treebank.train)

    def checked(sentences: Sequence[Sentence]) -> list[Sentence]:
        for sentence in sentences:
            ensemble.check(sentence)
            vocabulary.check_tags(sentence)
        return list(sentences)

    checked(treebank.train)
    for number, teacher in enumerate(ensemble.parsers, 1):
        _check_labels(teacher, number, treebank.train)
    folds = _KUNCORO_FOLDS * by_cost if settings.folds is None else settings.folds
    cache = settings.fold_cache or folder.path / "folds"
    held_out = [
        jackknife(t, treebank, folds, settings.fold_epochs, cache, recipe.cache)
        for t in ensemble.parsers
        if folds
    ]
    gold_weight = 0 if by_cost else settings.gold_weight
    teaching = TeacherAnswers(
        ensemble, vocabulary, gold_weight, held_out, lambda batch: checked(unlabelled.tag(batch))
    )

    asked = [
        _identity(ensemble),
        unlabelled.identity,
        fingerprint(treebank, None),
        vocabulary.labels,
        gold_weight,
        folds,
        settings.fold_epochs,
    ]
    answers = (
        settings.teacher_cache or folder.path
    ) / f"taught-{hashlib.sha256(repr(asked).encode()).hexdigest()[:12]}"
    processes.on_rank_zero(
        lambda: teaching.write(treebank.train, _unseen(unlabelled.sentences, treebank), answers)
    )
    train, targets = teaching.read(answers, treebank.train if by_cost else None)
    log.info(
        "The teachers have answered for %d + %d sentences",
        len(treebank.train),
        len(train) - len(treebank.train),
    )
    if "upos" in recipe.blueprint.columns:
        _require_tags(train)
    tree_loss = learning_from(targets, LOSSES[method]) if method in LOSSES else None
    student = train_parser(recipe, replace(treebank, train=train), folder, ensemble.device, tree_loss)
    if not settings.teacher_cache:
        processes.on_rank_zero(lambda: shutil.rmtree(answers))
    return student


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
        log.warning("Left out %d unlabelled sentences that the treebank has", left_out)


def _check_labels(teacher: BaseParser, number: int, train: Sequence[Sentence]) -> None:
    if not isinstance(teacher, Parser):
        return
    known = set(map(unmarked, teacher.model.vocabulary.labels[1:]))
    labels = [word.deprel for sentence in train for word in sentence.words if word.head]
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
