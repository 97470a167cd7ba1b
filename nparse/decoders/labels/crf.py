"""The linear-chain CRF (Lafferty et al. 2001), on hand-made features or on an encoder's vectors."""

from collections.abc import Iterable
from dataclasses import dataclass

import torch
from torch import Tensor, nn

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.chains import log_partition, path_score, viterbi
from nparse.decoders.labels.chain import ChainDecoder
from nparse.decoders.labels.word_features import WordFeatures, seen_features
from nparse.nn.layers import Linear
from nparse.settings import Amount, Rate, Size


class ChainCRF(ChainDecoder):
    """A subclass supplies ``emissions``, from the encoder's output to ``[batch, n + 1, tags]`` scores."""

    emissions: nn.Module
    weight = 1.0

    def __init__(self, settings: ChainDecoder.Settings, vocabulary: Vocabulary, order: int = 1) -> None:
        super().__init__(settings, vocabulary, order)
        # As embeddings, these are left to Adam.
        self.transitions = nn.Embedding(len(self.tags) + 1, len(self.tags) + 1)
        nn.init.zeros_(self.transitions.weight)

    def scores(self, vectors: Tensor) -> tuple[Tensor, Tensor]:
        return self.emissions(vectors)[:, 1:].float(), self.transitions.weight + self.barred

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        """Where a gold tag is unknown, any tag will do."""
        (emissions, transitions), gold = self.scores(vectors), batch.gold.tags
        if (gold < 0).any():
            fits = (gold[:, :, None] == torch.arange(len(self.tags), device=gold.device)) | (gold < 0)[
                :, :, None
            ]
            wanted = log_partition(emissions.where(fits, -torch.inf), transitions, batch.lengths)
        else:
            wanted = path_score(emissions, transitions, gold, batch.lengths)
        losses = log_partition(emissions, transitions, batch.lengths) - wanted
        return self.weight * losses.sum() / batch.mask.sum()

    def best_tags(self, vectors: Tensor, batch: Batch) -> Tensor:
        return viterbi(*self.scores(vectors), batch.lengths)


class FeatureCRF(ChainCRF, name="crf"):
    reads_symbols = True

    @dataclass(frozen=True)
    class Settings(ChainDecoder.Settings):
        """
        Attributes:
            features: templates, as ``docs/models.md`` describes them.
            min_count: rarer features get no weight.
            dropout: on the features.
        """

        features: tuple[str, ...] = ()
        min_count: Size = 1
        dropout: Rate = 0.0

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary, order: int = 1) -> None:
        super().__init__(settings, vocabulary, order)
        seen = vocabulary.classes[f"features of {settings.target}"]
        self.emissions = WordFeatures(settings.features, seen, len(self.tags), settings.dropout)

    @classmethod
    def collect_features(
        cls, settings: Settings, batches: Iterable[tuple[Tensor, Batch]]
    ) -> dict[str, tuple[str, ...]]:
        return {
            f"features of {settings.target}": seen_features(settings.features, batches, settings.min_count)
        }


class NeuralCRF(ChainCRF, name="bilstm_crf"):
    """Huang, Xu and Yu (2015); Lample et al. (2016). It goes on any encoder that gives vectors."""

    @dataclass(frozen=True)
    class Settings(ChainDecoder.Settings):
        """
        Attributes:
            weight: of its loss, beside other decoders.
        """

        weight: Amount = 1.0

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings, vocabulary)
        self.emissions, self.weight = Linear(input_size, len(self.tags)), settings.weight
