"""The language of each sentence."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from torch import Tensor

from nparse.batches.batch import Batch, Targets
from nparse.batches.padding import names_of
from nparse.batches.transfer import Arrays
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.base import BaseDecoder, Columns
from nparse.nn.classifier import UNKNOWN_CLASS, WordClassifier
from nparse.sentences.languages import LANGUAGE, UNDETERMINED
from nparse.sentences.sentence import Sentence
from nparse.settings import Amount


class LanguageIdentifier(BaseDecoder, name="language"):
    """A softmax over the mean of a sentence's vectors. A sentence that has a language keeps it."""

    @dataclass(frozen=True)
    class Settings:
        """
        Attributes:
            weight: of its loss, beside other decoders.
        """

        weight: Amount = 0.2

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__()
        self.settings, self.languages = settings, vocabulary.classes[LANGUAGE]
        self.output = WordClassifier(input_size, len(self.languages))

    @classmethod
    def output_columns(cls, settings: Any) -> tuple[str, ...]:
        return ()

    @classmethod
    def collect_classes(cls, settings: Any, sentences: Sequence[Sentence]) -> dict[str, tuple[str, ...]]:
        counts = Counter(sentence.language or UNDETERMINED for sentence in sentences)
        return {LANGUAGE: tuple(language for language, _ in counts.most_common())}

    def gold_targets(self, sentences: Sequence[Sentence]) -> Sequence[Targets]:
        ids = self.vocabulary.class_ids[LANGUAGE]
        return [{"language": [ids.get(each.language or "", UNKNOWN_CLASS)]} for each in sentences]

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        losses = self.output.losses(_mean(vectors, batch), batch.gold.language[:, 0], 0)
        return self.settings.weight * losses.mean()

    def predict(self, vectors: Tensor, batch: Batch, confidence: bool) -> dict[str, Tensor]:
        return {LANGUAGE: self.output.best(_mean(vectors, batch))}

    def to_columns(self, predicted: Arrays, batch: Batch) -> Columns:
        choices = zip(
            batch.languages, names_of(predicted[LANGUAGE], self.languages), batch.texts, strict=True
        )
        return {LANGUAGE: [given or found for given, found, forms in choices for _ in forms]}

    def dev_scores(self, gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> dict[str, float]:
        right = sum(one.language == other.language for one, other in zip(gold, predicted, strict=True))
        return {"language": 100 * right / len(gold)}

    def dev_metric(self, scores: Mapping[str, float], select: str) -> float:
        return 0.0


def _mean(vectors: Tensor, batch: Batch) -> Tensor:
    """Map ``[batch, n + 1, size]`` to ``[batch, size]``, over the words alone."""
    return (vectors * batch.mask[:, :, None]).sum(1) / batch.lengths[:, None]
