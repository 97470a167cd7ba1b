"""The encoder interface."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.vectors import WordVectors
from nparse.batches.vocabulary import Vocabulary
from nparse.encoders.inputs import InputSettings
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
        vocabulary = Vocabulary.collect(
            sentences,
            normalization=inputs.normalization,
            min_count=inputs.min_count,
            tag_columns=inputs.tags,
            vectors=vectors,
        )
        if not inputs.treebanks:
            return vocabulary
        # A large file of entities alone must not become the one whose habits a parser follows.
        words = Counter((s.treebank, w.head is not None) for s in sentences if s.treebank for w in s)
        has_trees = any(has_head for _, has_head in words)
        sizes = Counter({name: words[name, has_trees] for name, _ in words})
        return replace(vocabulary, treebanks=dict(sizes.most_common()))

    @classmethod
    def reads_forms(cls, settings: Any) -> bool:
        inputs = cls.inputs_of(settings)
        return bool(inputs.words or inputs.characters)

    @abstractmethod
    def forward(self, batch: Batch) -> Tensor:
        """Return ``[batch, n + 1, size]``, ROOT first. Values in padding are arbitrary."""
