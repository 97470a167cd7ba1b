"""The arcs that parsers of the other sentences find least likely."""

import logging
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import torch

from nparse.batches.grouping import BatchLimits, map_in_batches
from nparse.batches.padding import pad_column, pad_heads
from nparse.batches.vocabulary import ROOT_LABEL
from nparse.errors import NparseError
from nparse.nn.losses import at
from nparse.parsers.base import BaseParser
from nparse.parsers.parser import Parser
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import Word

log = logging.getLogger(__name__)


class Suspect(NamedTuple):
    """A word of the sentence with this number, the parser's tree, and the probability of the file's arc."""

    number: int
    word: Word
    sentence: Sentence
    proposal: Sentence
    probability: float

    @property
    def proposed(self) -> Word:
        return self.proposal[self.word.id - 1]


def find_suspects(
    sentences: Mapping[int, Sentence], folds: int, seed: int, train: Callable[[list[Sentence]], BaseParser]
) -> list[Suspect]:
    """Return the words whose arc the parser would change, the least likely first.

    Sentences with the same words share a fold, so that none vouches for its copy.
    """
    keys = list(dict.fromkeys(sentence.key for sentence in sentences.values()))
    if len(keys) < 2 * folds:
        raise NparseError(
            f"folds={folds} needs {2 * folds} distinct trees or more, but there are {len(keys)}."
        )
    random.Random(seed).shuffle(keys)
    fold_of, suspects = {key: index % folds for index, key in enumerate(keys)}, list[Suspect]()
    for fold in range(folds):
        log.info("Training on all but fold %d of %d", fold + 1, folds)
        parser = train([each for each in sentences.values() if fold_of[each.key] != fold])
        held = [(number, each) for number, each in sentences.items() if fold_of[each.key] == fold]
        suspects += _judged(parser, held)
    return sorted(suspects, key=lambda each: (each.probability, each.number, each.word.id))


def _judged(parser: BaseParser, held: Sequence[tuple[int, Sentence]]) -> Iterator[Suspect]:
    assert isinstance(parser, Parser)

    def of_batch(batch: list[tuple[int, Sentence]]) -> list[list[Suspect]]:
        sentences = [sentence for _, sentence in batch]
        results = zip(batch, parser.parse_batch(sentences, False), _chances(parser, sentences), strict=True)
        return [
            [
                Suspect(number, word, sentence, proposal, chances[word.id])
                for word, proposed in zip(sentence, proposal, strict=True)
                if (word.head, word.deprel) != (proposed.head, proposed.deprel)
            ]
            for (number, sentence), proposal, chances in results
        ]

    return chain(*map_in_batches(of_batch, held, BatchLimits.of(parser.device), lambda item: item[1]))


def _chances(parser: Parser, sentences: Sequence[Sentence]) -> list[list[float]]:
    """Return ``[batch, n + 1]``: the probability of each word's own head and label.

    A label that the parser has never seen counts as one seen once in its training set.
    """
    vocabulary, (arcs, labels) = parser.model.vocabulary, parser.probabilities(sentences)
    heads, _ = pad_heads(sentences, parser.device)
    ids = pad_column(sentences, "deprel", vocabulary.class_ids["deprel"], parser.device)
    is_root = pad_column(sentences, "deprel", vocabulary.class_ids["root"], parser.device) >= 0
    ids = torch.where(is_root & (heads == 0), ROOT_LABEL, ids)
    of_labels = at(labels(heads), ids.clamp(min=0)).where(ids >= 0, 1 / sum(vocabulary.words.values(), 1))
    return (at(arcs, heads).double() * of_labels).tolist()
