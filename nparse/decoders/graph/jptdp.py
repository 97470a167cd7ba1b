"""Joint tagging and parsing (Nguyen, Dras and Johnson 2017)."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.base import Trees
from nparse.decoders.graph.kg_graph import KGGraphDecoder
from nparse.nn.losses import cross_entropy
from nparse.settings import Amount


class JointDecoder(KGGraphDecoder, name="jptdp"):
    """Kiperwasser and Goldberg's graph parser, and a softmax over UPOS on the same vectors."""

    predicts_tags = True

    @dataclass(frozen=True)
    class Settings(KGGraphDecoder.Settings):
        noise: Amount = 0.2

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings, input_size, vocabulary)
        self.noise = settings.noise
        self.tagger = nn.Linear(input_size, len(vocabulary.upos))

    def side_loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        if self.training and self.noise:
            vectors = vectors + self.noise * torch.randn_like(vectors)
        return cross_entropy(self.tagger(vectors), batch.gold.upos, batch.mask)

    def decode(self, vectors: Tensor, batch: Batch) -> Trees:
        return super().decode(vectors, batch)._replace(upos=self.tagger(vectors).argmax(2))
