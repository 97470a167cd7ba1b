"""Asking an ensemble about labelled and unlabelled sentences, and keeping its answers on disk."""

import json
import logging
import math
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import BinaryIO

from nparse.batches.grouping import BatchLimits, map_in_batches
from nparse.batches.padding import names_of
from nparse.batches.vocabulary import Vocabulary
from nparse.distillation.soft_targets import SoftTargets, TargetFile, blended, kept_width, packed
from nparse.ensembles.ensemble import Ensemble
from nparse.ensembles.votes import Votes
from nparse.ensembles.voting import VoteTotals
from nparse.formats.conll import encoded
from nparse.formats.outputs import write_text
from nparse.sentences.sentence import Sentence
from nparse.terminal import progress_bar
from nparse.treebanks.corpus import Corpus

log = logging.getLogger(__name__)

_TRAIN, _UNLABELLED, _TARGETS = "train.conllu", "unlabelled.conllu", "targets"
_UNFINISHED, _MARK, _SECONDS = "unfinished-targets", "mark.json", "seconds.json"
_WORDS_BETWEEN_MARKS, _SECONDS_BETWEEN_MARKS = 100_000, 20
LEAST_WORDS = 2000
"""Of unlabelled text, if that is all that a student has."""

Answer = tuple[Sentence, bytes]
"""A sentence with its best tree, and its soft targets."""


@dataclass(frozen=True)
class TeacherAnswers:
    """
    Attributes:
        held_out: each teacher's parses of the training set by models that never saw it, if there are any.
        prepare: tags a batch of unlabelled sentences, and refuses those that teachers or student cannot read.
        max_seconds: after so long, the rest of the unlabelled text is left out.
    """

    ensemble: Ensemble
    vocabulary: Vocabulary
    gold_weight: float
    held_out: Sequence[Sequence[Sentence]]
    prepare: Callable[[list[Sentence]], list[Sentence]]
    max_seconds: float = math.inf

    def write(self, train: Sequence[Sentence], unlabelled: Iterable[Sentence], folder: Path) -> None:
        """Go on from the last mark. The targets get their name last: a folder that has them is complete."""
        if (folder / _TARGETS).exists():
            log.info("The teachers' answers are already in %s", folder)
            return
        folder.mkdir(parents=True, exist_ok=True)
        paths, mark = [folder / name for name in (_TRAIN, _UNLABELLED, _UNFINISHED)], folder / _MARK
        done, words, *sizes = json.loads(mark.read_text()) if mark.exists() else [0, 0, 0, 0, 0]
        log.info("Asking the teachers%s", f" from word {words} on" * bool(done))
        limits = BatchLimits.of(self.ensemble.device)
        if self.max_seconds < math.inf or any(model.vocabulary.transformer for model in self.ensemble.models):
            limits = limits._replace(window=limits.words)  # Only a whole window can be kept or stopped.
        marked = time.monotonic()
        started = marked - seconds_taken(folder)
        labelled, others = (
            islice(enumerate(train), done, None),
            islice(unlabelled, max(done - len(train), 0), None),
        )
        about_train = map_in_batches(self._about_train, labelled, limits, itemgetter(1))
        answers = chain(about_train, map_in_batches(self._about_unlabelled, others, limits))
        with ExitStack() as stack, progress_bar("asking", None) as advance:
            *trees, targets = files = [stack.enter_context(open(path, "ab")) for path in paths]
            for file, size in zip(files, sizes, strict=True):
                file.truncate(size)
            for index, (sentence, records) in enumerate(answers, done):
                trees[index >= len(train)].write(encoded(sentence))
                targets.write(records)
                advance()
                words, now = words + len(sentence), time.monotonic()
                if words % _WORDS_BETWEEN_MARKS < len(sentence) or now - marked > _SECONDS_BETWEEN_MARKS:
                    write_text(mark, json.dumps([index + 1, words, *map(_size_on_disk, files)]))
                    self._note_time(folder, (marked := now) - started)
                    log.info("The teachers have parsed %d words in %.0f s", words, now - started)
                if now - started > self.max_seconds and index >= len(train) and words > 2 * LEAST_WORDS:
                    log.info("To keep to trainer.max_minutes, the teachers stop after %d words", words)
                    break
            for file in files:
                _size_on_disk(file)
        self._note_time(folder, time.monotonic() - started)
        (folder / _UNFINISHED).replace(folder / _TARGETS)
        mark.unlink(missing_ok=True)

    def _note_time(self, folder: Path, seconds: float) -> None:
        if self.max_seconds < math.inf:
            write_text(folder / _SECONDS, json.dumps(seconds))

    def read(self, folder: Path, gold: Sequence[Sentence], keeps_gold: bool) -> tuple[Corpus, TargetFile]:
        """Return the student's sentences, with the teachers' trees or the gold ones, and their targets."""
        pairs = zip(gold, gold if keeps_gold else Corpus.open([], folder / _TRAIN), strict=True)
        corpus = Corpus.open(
            [taught.in_treebank(given.treebank) for given, taught in pairs], folder / _UNLABELLED
        )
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


def seconds_taken(folder: Path) -> float:
    """Return how long the teachers have worked on the answers in a folder, if they had a limit."""
    return json.loads(path.read_text()) if (path := folder / _SECONDS).exists() else 0.0


def _size_on_disk(file: BinaryIO) -> int:
    """Make what was written last through a crash."""
    file.flush()
    os.fsync(file.fileno())
    return os.fstat(file.fileno()).st_size


def _best_trees(targets: SoftTargets, votes: Votes, vocabulary: Vocabulary) -> Iterator[Sentence]:
    heads, labels = targets.heads[:, 1:].tolist(), targets.labels[:, 1:].argmax(2).tolist()
    roots = names_of(votes.roots[:, 0], votes.labels)
    for sentence, row, ids, root in zip(votes.sentences, heads, labels, roots, strict=True):
        names = (root, *vocabulary.labels[1:]) if root in vocabulary.classes["root"] else vocabulary.labels
        yield sentence.with_tree(row, map(names.__getitem__, ids))
