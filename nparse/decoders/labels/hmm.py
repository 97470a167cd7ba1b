"""A hidden Markov model over bigrams or trigrams of tags, as in TnT (Brants 2000).

https://aclanthology.org/A00-1031
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import torch
from torch import Tensor
from torch.nn import functional

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.chains import viterbi
from nparse.decoders.labels.chain import ChainDecoder
from nparse.decoders.labels.emissions import Emissions, Unknown
from nparse.settings import Amount


class HMMDecoder(ChainDecoder, name="hmm"):
    """It learns by counting.

    With ``interpolation``, shorter n-grams are mixed in by deleted interpolation.
    """

    differentiable = False
    reads_symbols = True
    grams: Tensor

    @dataclass(frozen=True)
    class Settings(ChainDecoder.Settings):
        """
        Attributes:
            ngram: 2 for bigrams of tags, 3 for trigrams.
            interpolation: mix in the shorter n-grams, by deleted interpolation.
            unknown: how the tags of unknown words are guessed: ``suffixes``, ``singletons`` or ``uniform``.
            smoothing: the weight of that guess for a known word.
        """

        ngram: Literal[2, 3] = 3
        interpolation: bool = True
        unknown: Unknown = "suffixes"
        smoothing: Amount = 0.5

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings, vocabulary, settings.ngram - 1)
        self.interpolation = settings.interpolation
        self.emissions = Emissions(vocabulary, len(self.tags), settings.unknown, settings.smoothing)
        self.register_buffer("grams", torch.zeros([len(self.tags) + 1] * settings.ngram))

    def learn_epoch(self, batches: Iterable[tuple[Tensor, Batch]]) -> float:
        grams = torch.zeros_like(self.grams)
        words = torch.zeros_like(self.emissions.counts)
        size = self.grams.dim()
        for _, batch in batches:
            is_word, tags = batch.mask[:, 1:], batch.gold.tags
            windows = functional.pad((tags + 1).where(tags >= 0, -1) * is_word, (size - 1, 1)).unfold(
                1, size, 1
            )
            counted = functional.pad(is_word, (1, 0), value=True) & (windows >= 0).all(2)
            grams.index_put_(windows[counted].unbind(1), grams.new_ones(()), accumulate=True)
            words.view(-1).index_put_(
                (self.emissions.counted(batch, tags),), words.new_ones(()), accumulate=True
            )
        self.recount("grams", grams)
        self.recount("emissions.counts", words)
        self.emissions.count_suffixes()
        return float(-(grams * self.transitions().clamp(min=-100)).sum() / words.sum().clamp(min=1))

    def transitions(self) -> Tensor:
        """Return the log-probabilities of each tag given the one or two before it."""
        counts = [self.grams]
        while self.interpolation and counts[-1].dim() > 1:
            counts.append(counts[-1].sum(0))
        totals = [each.sum(-1, keepdim=True) for each in counts]
        held_out = [
            ((of_order - 1) / (total - 1).clamp(min=1)).expand_as(self.grams)
            for of_order, total in zip(counts, totals, strict=True)
        ]
        winners = len(counts) - 1 - torch.stack(held_out[::-1]).argmax(0)  # In a tie the shortest wins.
        weights = self.grams.new_ones(len(counts)).index_add_(0, winners.flatten(), self.grams.flatten())
        orders = zip(weights, counts, totals, strict=True)
        mixture = sum(weight * of_order / total.clamp(min=1) for weight, of_order, total in orders)
        # The floor leaves a well-formed path where every one has an unseen step.
        return (mixture / weights.sum()).clamp(min=1e-30).log() + self.barred

    def best_tags(self, vectors: Tensor, batch: Batch) -> Tensor:
        return viterbi(self.emissions(batch).clamp(min=-100), self.transitions(), batch.lengths)
