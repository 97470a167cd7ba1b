"""Named entities, as one more head on a parser's encoder."""

from dataclasses import dataclass

from torch import Tensor
from torch.nn import functional

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.chains import viterbi
from nparse.decoders.labels.chain import ChainDecoder
from nparse.nn.classifier import WordClassifier
from nparse.sentences.spans import ENTITY, Scheme
from nparse.settings import Amount


class EntityTagger(ChainDecoder, name="entities"):
    """A softmax for each word, and the best tags that spell whole spans (Lester et al. 2020).

    With no learnt transitions, it trains as fast as a tagger, and few sentences need a search.
    """

    @dataclass(frozen=True)
    class Settings(ChainDecoder.Settings):
        """
        Attributes:
            weight: of its loss, beside other decoders.
        """

        target: str = ENTITY
        scheme: Scheme | None = "bio"
        weight: Amount = 1.0

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__(settings, vocabulary)
        self.output, self.weight = WordClassifier(input_size, len(self.tags)), settings.weight

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        return self.weight * self.output.loss(vectors[:, 1:], batch.gold.tags, batch.mask[:, 1:])

    def best_tags(self, vectors: Tensor, batch: Batch) -> Tensor:
        scores = self.output(vectors)[:, 1:].float()
        best = scores.argmax(2)
        states = functional.pad((best + 1) * batch.mask[:, 1:], (1, 1))  # 0 is beyond the ends.
        if self.scheme and len(rows := self.barred[states[:, :-1], states[:, 1:]].any(1).nonzero()[:, 0]):
            best[rows] = viterbi(scores[rows], self.barred, batch.lengths[rows])
        return best
