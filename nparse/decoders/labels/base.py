"""What decoders share that choose a class for each word by itself."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from torch import Tensor, nn

from nparse.batches.batch import Batch, Targets
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.base import BaseDecoder
from nparse.evaluation.tagging import accuracy
from nparse.nn.classifier import UNKNOWN_CLASS, WordClassifier
from nparse.nn.layers import Linear
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY, Word
from nparse.settings import Amount, Rate, Size


class LabelDecoder(BaseDecoder):
    """A softmax for each of its columns that the treebank fills, as in UDPipe 2 (Straka 2018).

    Attributes:
        min_count: a class seen less often is not learnt.
    """

    min_count = 1

    @dataclass(frozen=True)
    class Settings:
        """
        Attributes:
            weight: of its loss, beside other decoders.
            smoothing: label smoothing.
            size: of a linear layer that narrows the vectors first; by default there is none.
        """

        weight: Amount = 1.0
        smoothing: Rate = 0.03
        size: Size | None = None

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__()
        self.settings = settings
        classes = {column: vocabulary.classes.get(column, ()) for column in self.output_columns(settings)}
        # With thousands of classes, a narrow layer first makes the model smaller and faster.
        self.narrowing = Linear(input_size, settings.size) if settings.size else nn.Identity()
        size = settings.size or input_size
        outputs = {column: WordClassifier(size, len(values)) for column, values in classes.items() if values}
        self.outputs: Any = nn.ModuleDict(outputs)

    @classmethod
    def class_of(cls, word: Word, column: str) -> str | None:
        """Return None if the class is not known.

        Only in the FEATS of a tagged word is an empty column a value.
        """
        value: str = getattr(word, column)
        is_tagged = word.upos != EMPTY or word.xpos != EMPTY
        return value if value != EMPTY or (column == "feats" and is_tagged) else None

    @classmethod
    def collect_classes(cls, settings: Any, sentences: Sequence[Sentence]) -> dict[str, tuple[str, ...]]:
        classes = {}
        for column in cls.output_columns(settings):
            counts = Counter(cls.class_of(word, column) for sentence in sentences for word in sentence.words)
            kept = tuple(value for value, count in counts.most_common() if value and count >= cls.min_count)
            if set(kept) - {EMPTY}:
                classes[column] = kept
        return classes

    def gold_targets(self, sentences: Sequence[Sentence]) -> Sequence[Targets]:
        def row(sentence: Sentence, column: str) -> list[int]:
            ids = self.vocabulary.class_ids[column]
            classes = (self.class_of(word, column) or "" for word in sentence.words)
            return [0, *(ids.get(each, UNKNOWN_CLASS) for each in classes)]

        return [{column: row(sentence, column) for column in self.outputs} for sentence in sentences]

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        total, vectors = vectors.new_zeros(()).float(), self.narrowing(vectors)
        for column, output in self.outputs.items():
            total = total + output.loss(
                vectors, getattr(batch.gold, column), batch.mask, self.settings.smoothing
            )
        return self.settings.weight * total

    def dev_scores(self, gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> dict[str, float]:
        return {column: accuracy(gold, predicted, column) for column in self.outputs}
