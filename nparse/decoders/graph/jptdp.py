"""Joint tagging and parsing (Nguyen, Dras and Johnson 2017).

https://arxiv.org/abs/1705.05952
"""

from dataclasses import dataclass

import torch
from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.graph.kg_graph import KGGraphDecoder
from nparse.decoders.tree import Trees
from nparse.nn.classifier import WordClassifier
from nparse.settings import Amount


class JointDecoder(KGGraphDecoder, name="jptdp"):
    """Kiperwasser and Goldberg's graph parser, and a softmax over UPOS on the same vectors."""

    predicts_tags = True

    @dataclass(frozen=True)
    class Settings(KGGraphDecoder.Settings):
        """
        Attributes:
            noise: the deviation of Gaussian noise in training.
        """

        noise: Amount = 0.2

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings, input_size, vocabulary)
        self.noise = settings.noise
        self.tagger = WordClassifier(input_size, len(vocabulary.upos))

    def side_loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        noisy = vectors + self.noise * torch.randn_like(vectors) if self.training and self.noise else vectors
        return self.tagger.loss(noisy, batch.gold.upos, batch.mask) + super().side_loss(vectors, batch)

    def decode(self, vectors: Tensor, batch: Batch) -> Trees:
        return super().decode(vectors, batch)._replace(upos=self.tagger(vectors).argmax(2))
