"""Asking an ensemble about labelled and unlabelled sentences, and keeping its answers on disk."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path

from nparse.batches.grouping import BATCH_WORDS, map_in_batches
from nparse.batches.padding import names_of
from nparse.batches.vocabulary import Vocabulary
from nparse.ensembles.ensemble import Ensemble
from nparse.ensembles.soft_targets import SoftTargets, TargetFile, blended, kept_width, packed
from nparse.ensembles.votes import Votes
from nparse.ensembles.voting import VoteTotals
from nparse.formats.conll import encoded
from nparse.formats.corpus import Corpus
from nparse.formats.outputs import replacing
from nparse.sentences.sentence import Sentence
from nparse.terminal import progress_bar

log = logging.getLogger(__name__)

_TRAIN, _UNLABELLED, _TARGETS = "train.conllu", "unlabelled.conllu", "targets"
_WORDS_BETWEEN_REPORTS = 200_000

Answer = tuple[Sentence, bytes]
"""A sentence with its best tree, and its soft targets."""


@dataclass(frozen=True)
class Teaching:
    """
    Attributes:
        held_out: each teacher's parses of the training set by models that never saw it, if there are any.
        prepare: tags a batch of unlabelled sentences, and refuses those that teachers or student cannot read.
    """

    ensemble: Ensemble
    vocabulary: Vocabulary
    gold_weight: float
    held_out: Sequence[Sequence[Sentence]]
    prepare: Callable[[list[Sentence]], list[Sentence]]

    def write(self, train: Sequence[Sentence], unlabelled: Iterable[Sentence], folder: Path) -> None:
        """The targets come last, so a folder that has them is complete."""
        if (folder / _TARGETS).exists():
            log.info("The teachers' answers are already in %s", folder)
            return
        log.info("Asking %d teachers", len(self.ensemble.parsers))
        streams = {
            _TRAIN: map_in_batches(self._about_train, enumerate(train), BATCH_WORDS, itemgetter(1)),
            _UNLABELLED: map_in_batches(self._about_unlabelled, unlabelled, BATCH_WORDS),
        }
        words = 0
        with (
            replacing(folder / _TARGETS) as path,
            open(path, "wb") as targets,
            progress_bar("asking", None) as advance,
        ):
            for name, answers in streams.items():
                with open(folder / name, "wb") as trees:
                    for sentence, records in answers:
                        trees.write(encoded(sentence))
                        targets.write(records)
                        advance()
                        if (words := words + len(sentence)) % _WORDS_BETWEEN_REPORTS < len(sentence):
                            log.info("The teachers have parsed %d words", words)

    def read(self, folder: Path, gold: Sequence[Sentence] | None) -> tuple[Corpus, TargetFile]:
        """Return the student's sentences, with the ``gold`` training set if given, and their targets."""
        train = gold or list(Corpus.open([], folder / _TRAIN))
        corpus = Corpus.open(train, folder / _UNLABELLED)
        return corpus, TargetFile(folder / _TARGETS, map(len, corpus), self.vocabulary.labels, self._width)

    @property
    def _width(self) -> int:
        return kept_width(len(self.ensemble.parsers))

    def _about_train(self, batch: list[tuple[int, Sentence]]) -> list[Answer]:
        sentences = [sentence for _, sentence in batch]
        parses = [[teacher[index] for index, _ in batch] for teacher in self.held_out]
        votes = Votes(sentences, parses, self.ensemble.device) if parses else self.ensemble.votes(sentences)
        return self._answers(self.ensemble.rule.totals(votes), sentences, self.gold_weight)

    def _about_unlabelled(self, batch: list[Sentence]) -> list[Answer]:
        return self._answers(self.ensemble.rule.totals(self.ensemble.votes(self.prepare(batch))), batch, 0)

    def _answers(self, totals: VoteTotals, sentences: Sequence[Sentence], gold_weight: float) -> list[Answer]:
        targets = blended(totals, sentences, gold_weight, self.vocabulary.labels)
        records = packed(targets, list(map(len, sentences)), self._width)
        return list(zip(_best_trees(targets, totals.votes, self.vocabulary), records, strict=True))


def _best_trees(targets: SoftTargets, votes: Votes, vocabulary: Vocabulary) -> Iterator[Sentence]:
    heads, labels = targets.heads[:, 1:].tolist(), targets.labels[:, 1:].argmax(2).tolist()
    roots = names_of(votes.roots[:, 0], votes.labels)
    for sentence, row, ids, root in zip(votes.sentences, heads, labels, roots, strict=True):
        names = (root, *vocabulary.labels[1:]) if root in vocabulary.classes["root"] else vocabulary.labels
        yield sentence.with_tree(row, map(names.__getitem__, ids))
