"""What every decoder is: the owner of its labels, targets, loss, search, output columns and dev metric."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self

from torch import Tensor

from nparse.batches.batch import Batch, Targets
from nparse.batches.transfer import Arrays
from nparse.batches.vocabulary import TagColumn, Vocabulary
from nparse.nn.parts import Part
from nparse.sentences.sentence import Sentence
from nparse.treebanks.lexicon import Entry

Columns = dict[str, list[Any]]
"""For each column, the values of all words of a batch in turn."""


class BaseDecoder(Part, ABC):
    """Built as ``Decoder(settings, input_size, vocabulary)``. ``vectors`` is ``[batch, n + 1, input_size]``.

    Attributes:
        stages: names of the stages of training, if it has several.
        differentiable: it has a ``loss``. Otherwise it learns by ``learn_epoch``.
        reads_symbols: it needs the ``symbols`` encoder.
        reads_found_columns: it writes after the other decoders, whose columns are then in ``batch.found``.
        has_square_tables: with ``init=``, its weights may grow along any dimension.
        calibration_sentences: about so many of dev are shown to ``calibrate``.
    """

    role = "decoder"
    known: ClassVar[dict[str, Any]] = {}
    stages: tuple[str, ...] = ()
    differentiable = True
    reads_symbols = False
    reads_found_columns = False
    has_square_tables = False
    calibration_sentences = 200
    vocabulary: Vocabulary

    @cached_property
    def working_tensors(self) -> dict[str, Tensor]:
        """What ``learn_epoch`` needs to go on, and parsing does not. A resumed run gets them back."""
        return {}

    @classmethod
    @abstractmethod
    def output_columns(cls, settings: Any) -> tuple[str, ...]:
        """Return the columns that it learns and writes, where the training data fills them."""

    @classmethod
    @abstractmethod
    def collect_classes(cls, settings: Any, sentences: Sequence[Sentence]) -> dict[str, tuple[str, ...]]:
        """Return what it will choose from, by column. The vocabulary, and so the checkpoint, holds these."""

    @classmethod
    def fit_settings(cls, settings: Any, sentences: Sequence[Sentence], target: str) -> Any:
        """Return the settings with all that they leave to the training data, or to a file, filled in."""
        return settings

    @classmethod
    def wanted_tags(cls, settings: Any) -> tuple[TagColumn, ...]:
        """Return the columns that its encoder must read, if that is set to read none."""
        return ()

    @classmethod
    def collect_features(
        cls, settings: Any, batches: Iterable[tuple[Tensor, Batch]]
    ) -> dict[str, tuple[str, ...]]:
        """If it reads symbols, return what it adds to ``vocabulary.classes`` from the training set's."""
        return {}

    @classmethod
    def learn_lexicon(
        cls, entries: Mapping[str, Collection[Entry]], earlier: Mapping[str, str]
    ) -> dict[str, str]:
        """Return what each language's words add to the ``earlier`` entries of ``vocabulary.lexicon``."""
        return {}

    @classmethod
    def build(cls, settings: Any, input_size: int, vocabulary: Vocabulary) -> Self:
        decoder = cls(settings, input_size, vocabulary)
        decoder.vocabulary = vocabulary
        return decoder

    def learnable(self, sentences: Sequence[Sentence]) -> Sequence[Sentence]:
        """Return the training set as this decoder can learn it."""
        return sentences

    @abstractmethod
    def gold_targets(self, sentences: Sequence[Sentence]) -> Sequence[Targets]:
        """Return each sentence's share of ``batch.gold``. This is called once, on batches of like length."""

    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        """Return the loss against ``batch.gold``, as a mean over words."""
        raise NotImplementedError

    def side_loss(self, vectors: Tensor, batch: Batch) -> Tensor | float:
        """Return the loss of any side task.

        It is added to ``loss``, and stays if distillation replaces that.
        """
        return 0.0

    def learn_epoch(self, batches: Iterable[tuple[Tensor, Batch]]) -> float:
        """Learn by counting or by an update rule, and return a loss for the log.

        Keep what is learnt in buffers.
        """
        raise NotImplementedError

    def recount(self, name: str, counts: Tensor) -> None:
        """Set a buffer to an epoch's counts, plus any that it had before training began."""
        buffer = self.get_buffer(name)
        buffer.copy_(self.working_tensors.setdefault(name, buffer.clone()) + counts)

    def enter_stage(self, stage: str) -> None:
        """Prepare for one of ``stages``. Keep what changes in buffers, which checkpoints hold."""

    def calibrate(self, batches: Iterable[tuple[Tensor, Batch]]) -> None:
        """Fit its confidence and its search to a sample of dev, once training is over."""

    def predict(self, vectors: Tensor, batch: Batch, confidence: bool) -> dict[str, Tensor]:
        """Return its choices, in int64 or float32. Those of all decoders go to the host in one copy."""
        return {}

    @abstractmethod
    def to_columns(self, predicted: Arrays, batch: Batch) -> Columns:
        """Return what ``predict`` chose, by name."""

    @abstractmethod
    def dev_scores(self, gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> dict[str, float]: ...

    def dev_metric(self, scores: Mapping[str, float], select: str) -> float:
        """Return its share, from its ``dev_scores``, of the metric that chooses the best epoch."""
        return sum(scores.values())
