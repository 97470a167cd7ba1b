"""The arcs that parsers of the other sentences would change."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from nparse.batches.grouping import BatchLimits, map_in_batches
from nparse.checking.odds import ArcJudge
from nparse.decoders import GraphDecoder
from nparse.parsers.base import BaseParser
from nparse.sentences.predictions import with_predictions
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import Word
from nparse.treebanks.folds import split_folds

log = logging.getLogger(__name__)


class Suspect(NamedTuple):
    """A word of the sentence with this number, the parser's tree, and the chance that its arc is right."""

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
    """Return the words whose arc the parser would change, the least likely first."""
    numbered, trees, suspects = list(sentences.items()), list(sentences.values()), list[Suspect]()
    for number, fold in enumerate(split_folds(trees, folds, seed), 1):
        log.info("Training on all but fold %d of %d", number, folds)
        others = fold.rest(trees)
        suspects += _judged(train(others), others, fold.held(numbered))
    return sorted(suspects, key=lambda each: (each.probability, each.number, each.word.id))


def _judged(
    parser: BaseParser, others: Sequence[Sentence], held: Sequence[tuple[int, Sentence]]
) -> Iterator[Suspect]:
    model = parser.main_model.eval()
    judge, decoder = ArcJudge(model.vocabulary, others), model.tree_decoder
    assert isinstance(decoder, GraphDecoder)

    def of_batch(batch: list[tuple[int, Sentence]]) -> list[list[Suspect]]:
        sentences = [sentence for _, sentence in batch]
        encoded = model.encode(sentences)
        judged = judge.chances(sentences, decoder.probabilities(*encoded))
        results = zip(batch, with_predictions(sentences, model.columns_of(*encoded)), judged, strict=True)
        return [
            [
                Suspect(number, word, sentence, proposal, chances[word.id])
                for word, proposed in zip(sentence, proposal, strict=True)
                if (word.head, word.deprel) != (proposed.head, proposed.deprel)
            ]
            for (number, sentence), proposal, chances in results
        ]

    return chain(*map_in_batches(of_batch, held, BatchLimits.of(parser.device), lambda item: item[1]))
