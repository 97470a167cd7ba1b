"""The encoder interface."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.vectors import WordVectors
from nparse.batches.vocabulary import Vocabulary
from nparse.encoders.inputs import InputSettings
from nparse.encoders.pretrained.cache import VectorCache
from nparse.nn.parts import Part
from nparse.sentences.sentence import Sentence


class Encoder(Part, ABC):
    """Built as ``Encoder(settings, vocabulary)``; any ``settings.inputs`` says which columns it reads.

    Attributes:
        size: the length of the vectors it gives.
        gives_symbols: they hold hashes of a word's attributes, for linear models, and are not learnt.
    """

    role = "encoder"
    known: ClassVar[dict[str, Any]] = {}
    size: int
    gives_symbols = False

    @classmethod
    def inputs_of(cls, settings: Any) -> InputSettings:
        """An encoder with no such setting reads forms alone."""
        return getattr(settings, "inputs", InputSettings())

    @classmethod
    def vocabulary(
        cls, settings: Any, sentences: Sequence[Sentence], vectors: WordVectors | None
    ) -> Vocabulary:
        """Collect all that the encoder is built from, which the checkpoint then holds."""
        inputs = cls.inputs_of(settings)
        return Vocabulary.collect(
            sentences,
            normalization=inputs.normalization,
            min_count=inputs.min_count,
            tag_columns=inputs.tags,
            vectors=vectors,
        )

    @classmethod
    def reads_forms(cls, settings: Any) -> bool:
        inputs = cls.inputs_of(settings)
        return bool(inputs.words or inputs.characters)

    def load_pretrained(self) -> None:
        """Fetch weights from elsewhere. This is called before training, and never on loading."""

    def use_cache(self, cache: VectorCache | None) -> None:
        """Keep there whatever is costly to compute and does not change in training."""

    def fill_cache(self, texts: Iterable[Sequence[str]]) -> None:
        """Do that work now for the sentences with these forms, in larger batches than training has."""

    @abstractmethod
    def forward(self, batch: Batch) -> Tensor:
        """Return ``[batch, n + 1, size]``, ROOT first. Values in padding are arbitrary."""
