"""From several teachers to one ordinary checkpoint, through the one trainer."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import torch

from nparse.batches.grouping import BATCH_WORDS, group_by_length
from nparse.batches.padding import names_of
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders import GraphDecoder
from nparse.decoders.tree import TreeDecoder
from nparse.ensembles.ensemble import Ensemble, voters_of
from nparse.ensembles.jackknife import jackknife
from nparse.ensembles.soft_targets import SoftTargets, TargetStore, blended
from nparse.ensembles.student_losses import LOSSES, learning_from
from nparse.ensembles.votes import Votes
from nparse.ensembles.voting import VoteTotals
from nparse.errors import NparseError
from nparse.formats.treebank import Treebank
from nparse.parser import BaseParser, Parser
from nparse.pipeline import Pipeline
from nparse.sentences.forms import squeezed
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY
from nparse.terminal import progress_bar
from nparse.training import processes
from nparse.training.folder import RunFolder
from nparse.training.run import Recipe, train_parser
from nparse.training.settings import DistillSettings

log = logging.getLogger(__name__)

_KUNCORO_FOLDS = 5


def distill(
    teachers: Sequence[BaseParser],
    recipe: Recipe,
    treebank: Treebank,
    unlabelled: Iterable[Sentence],
    settings: DistillSettings,
    folder: RunFolder,
) -> Parser:
    """Train the student of ``recipe`` on the training set and on the teachers' view of ``unlabelled``."""
    method = _method_for(recipe, settings.method)
    by_cost = method in ("cost", "tree_cost")
    ensemble = _ensemble_of(teachers, soft=not by_cost)
    sentences = [*treebank.train, *_unseen(unlabelled, treebank)]
    vocabulary = recipe.vocabulary(treebank.train)
    for sentence in sentences:
        ensemble.check(sentence)
        vocabulary.check_tags(sentence)
    for number, teacher in enumerate(ensemble.parsers, 1):
        _check_labels(teacher, number, treebank.train)

    folds = _KUNCORO_FOLDS * by_cost if settings.folds is None else settings.folds
    cache = settings.fold_cache or folder.path / "folds"
    held_out = [
        jackknife(t, treebank, folds, settings.fold_epochs, cache, recipe.cache)
        for t in ensemble.parsers
        if folds
    ]
    labelled = len(treebank.train)

    def totals(indices: Sequence[int]) -> VoteTotals:
        batch = [sentences[index] for index in indices]
        if held_out and indices[0] < labelled:
            parses = [[teacher[index] for index in indices] for teacher in held_out]
            return ensemble.rule.totals(Votes(batch, parses, ensemble.device))
        return ensemble.rule.totals(ensemble.votes(batch))

    voters, gold_weight = len(ensemble.parsers), 0 if by_cost else settings.gold_weight
    log.info("Asking %d teachers about %d + %d sentences", voters, labelled, len(sentences) - labelled)
    store, trees = processes.on_first(
        lambda: _ask_teachers(totals, sentences, labelled, gold_weight, vocabulary, voters)
    )
    train = [*treebank.train, *trees[labelled:]] if by_cost else trees
    if "upos" in recipe.blueprint.columns:
        _require_tags(train)
    tree_loss = learning_from(store, LOSSES[method]) if method in LOSSES else None
    return train_parser(recipe, replace(treebank, train=train), folder, ensemble.device, tree_loss)


@torch.no_grad()
def _ask_teachers(
    totals: Callable[[Sequence[int]], VoteTotals],
    sentences: Sequence[Sentence],
    labelled: int,
    gold_weight: float,
    vocabulary: Vocabulary,
    voters: int,
) -> tuple[TargetStore, list[Sentence]]:
    """Return the soft targets, and each sentence with its best tree.

    The first ``labelled`` have gold trees.
    """
    lengths, trees = list(map(len, sentences)), list(sentences)
    store = TargetStore(lengths, vocabulary.labels, voters)
    parts = (range(labelled), range(labelled, len(sentences)))
    groups = [group for part in parts for group in group_by_length(lengths, BATCH_WORDS, order=part)]
    with progress_bar("asking the teachers", len(groups)) as advance:
        for group in groups:
            voted, weight = totals(group), gold_weight * (group[0] < labelled)
            targets = blended(voted, [sentences[index] for index in group], weight, vocabulary.labels)
            store.put(group, targets)
            for index, tree in zip(group, _best_trees(targets, voted.votes, vocabulary), strict=True):
                trees[index] = tree
            advance()
    return store, trees


def _best_trees(targets: SoftTargets, votes: Votes, vocabulary: Vocabulary) -> Iterator[Sentence]:
    heads, labels = targets.heads[:, 1:].tolist(), targets.labels[:, 1:].argmax(2).tolist()
    roots = names_of(votes.roots[:, 0], votes.labels)
    for sentence, row, ids, root in zip(votes.sentences, heads, labels, roots, strict=True):
        names = (root, *vocabulary.labels[1:]) if root in vocabulary.classes["root"] else vocabulary.labels
        yield sentence.with_tree(row, map(names.__getitem__, ids))


def _method_for(recipe: Recipe, method: str) -> str:
    decoder = next(
        (kind for kind, _ in recipe.blueprint.decoders.values() if issubclass(kind, TreeDecoder)), None
    )
    if not decoder:
        raise NparseError(
            "Teachers teach trees, but this model has no decoder for them. Name a parser as model=."
        )
    if issubclass(decoder, GraphDecoder) or method == "trees":
        return method
    if method != "soft":
        raise NparseError(
            f"method={method} needs a student that scores every arc, such as biaffine; "
            f"the {decoder.name} decoder does not. Pass method=trees."
        )
    log.info("The %s decoder gives no arc probabilities, so it learns the ensemble's trees", decoder.name)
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


def _unseen(unlabelled: Iterable[Sentence], treebank: Treebank) -> list[Sentence]:
    """Leave out what the student will be scored on, and what it has gold trees for."""
    known = {squeezed(sentence.text) for sentence in (*treebank.train, *treebank.dev, *treebank.test)}
    sentences = [sentence for sentence in unlabelled if sentence.words]
    kept = [sentence for sentence in sentences if squeezed(sentence.text) not in known]
    if len(kept) < len(sentences):
        log.warning("Left out %d unlabelled sentences that the treebank has", len(sentences) - len(kept))
    return kept


def _check_labels(teacher: BaseParser, number: int, train: Sequence[Sentence]) -> None:
    if not isinstance(teacher, Parser):
        return
    known = set(teacher.model.vocabulary.labels[1:])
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
