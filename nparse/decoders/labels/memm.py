"""The maximum-entropy Markov model (Ratnaparkhi 1996; McCallum, Freitag and Pereira 2000).

https://aclanthology.org/W96-0213
"""

from dataclasses import dataclass
from typing import Literal

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.chains import viterbi
from nparse.decoders.labels.crf import FeatureCRF
from nparse.nn.losses import cross_entropy


class MEMMDecoder(FeatureCRF, name="memm"):
    """The CRF's features and weights, but normalised for each word, given the tag or two before it.

    It is trained as logistic regression on gold histories, and decoded by Viterbi.
    """

    @dataclass(frozen=True)
    class Settings(FeatureCRF.Settings):
        """
        Attributes:
            ngram: 2 conditions on the tag before, and 3 on the two before.
        """

        ngram: Literal[2, 3] = 2

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings, input_size, vocabulary, settings.ngram - 1)
        self.trigrams = nn.Parameter(torch.zeros([len(self.tags) + 1] * 3)) if settings.ngram == 3 else None

    def _after_histories(self) -> Tensor:
        """Return ``[tags + 1, tags]`` or ``[tags + 1, tags + 1, tags]``: a tag's weight after a history."""
        bigrams = self.transitions.weight + self.barred
        return (bigrams if self.trigrams is None else bigrams + self.trigrams)[..., 1:]

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        weights, gold = self._after_histories(), batch.gold.tags
        order = weights.dim() - 1
        histories = functional.pad(gold + 1, (order, -1)).unfold(1, order, 1)
        return cross_entropy(
            self.emissions(vectors)[:, 1:] + weights[histories.unbind(2)], gold, batch.mask[:, 1:]
        )

    def best_tags(self, vectors: Tensor, batch: Batch) -> Tensor:
        emissions, weights = self.emissions(vectors)[:, 1:], self._after_histories()
        # A word's normaliser depends on its history alone, so it is charged to the word before.
        peaks = emissions.amax(2, keepdim=True)
        sums = (emissions - peaks).double().exp() @ weights.double().exp().flatten(0, -2).T
        normalizers = (sums.clamp(min=1e-300).log() + peaks).float() * batch.mask[:, 1:, None]
        histories = -functional.pad(normalizers, (0, 0, -1, 1))
        transitions = functional.pad(weights, (1, 0)) + self.barred
        return viterbi(emissions, transitions, batch.lengths, histories=histories)
