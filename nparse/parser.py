"""A trained model with everything around it: load, save, parse."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self, get_args

import torch
from torch import Tensor

from nparse import checkpoint
from nparse.batches.batch import Batch, make_batch
from nparse.batches.grouping import BATCH_WORDS, map_in_batches
from nparse.decoders import GraphDecoder, GraphScores
from nparse.errors import NparseError, unknown
from nparse.formats.conll import MAX_WORDS, as_sentences
from nparse.formats.files import PathLike
from nparse.formats.plain import Layout, blocks_of, split_at_spaces
from nparse.model import Model
from nparse.nn.devices import choose_device
from nparse.nn.int8 import quantize
from nparse.nn.losses import at
from nparse.sentences.sentence import Sentence


class BaseParser(ABC):
    """What ``nparse.load`` returns: a single parser, a pipeline or an ensemble."""

    dev_scores: Mapping[str, Any]

    def parse(
        self,
        sentences: Iterable[Any],
        *,
        input_format: Layout = "text",
        confidence: bool = False,
        batch_words: int = BATCH_WORDS,
        max_words: int = MAX_WORDS,
    ) -> list[Sentence]:
        """Return parsed copies of the sentences, in their order.

        Args:
            sentences: each a list of words, a ``Sentence`` or a ``conllu.TokenList``; or one string of text.
            input_format: of a string: running ``text``, ``lines`` that are sentences, or lines of ``words``.
            confidence: give each word the probability that its head and label are right.
            batch_words: words in a batch; lower it to use less memory.
            max_words: a longer sentence is refused.
        """
        return list(
            self.stream(
                sentences,
                input_format=input_format,
                confidence=confidence,
                batch_words=batch_words,
                max_words=max_words,
            )
        )

    def stream(
        self,
        sentences: Iterable[Any],
        *,
        input_format: Layout = "text",
        confidence: bool = False,
        batch_words: int = BATCH_WORDS,
        max_words: int = MAX_WORDS,
    ) -> Iterator[Sentence]:
        """Like ``parse``, but lazily, in memory that does not grow with the input."""
        if input_format not in get_args(Layout):
            raise unknown("input_format", input_format, get_args(Layout))
        if isinstance(sentences, str):
            sentences = self.split(blocks_of(sentences), input_format, max_words)

        def checked() -> Iterator[tuple[Sentence, int]]:
            for sentence in as_sentences(sentences):
                if len(sentence) > max_words:
                    raise NparseError(
                        f"{sentence.origin}: {len(sentence)} words, over the limit of {max_words}. "
                        "Split the sentence, or raise max_words=N."
                    )
                self.check(sentence)
                yield sentence, len(sentence)

        return map_in_batches(lambda batch: self.parse_batch(batch, confidence), checked(), batch_words)

    def save(self, path: PathLike, *, half: bool = False) -> None:
        """Write a checkpoint folder that ``nparse.load`` opens; ``half`` rounds the weights to 16 bits."""
        checkpoint.write_files(Path(path), checkpoint.halved(self.files()) if half else self.files())

    def split(self, blocks: Iterable[str], layout: Layout, max_words: int) -> Iterator[Sentence]:
        """Yield the sentences of plain text, which comes in blocks of any size."""
        if layout != "words":
            raise NparseError(
                "This checkpoint has no tokenizer, so it cannot read plain text. Pass CoNLL-U or lists of "
                "words, or input_format=words if spaces part the words, or train with pipeline=true."
            )
        return split_at_spaces(blocks, max_words)

    @property
    @abstractmethod
    def device(self) -> torch.device: ...

    @property
    @abstractmethod
    def predicts_tags(self) -> bool: ...

    @abstractmethod
    def to(self, device: str | torch.device) -> Self:
        """Move to ``cpu``, ``cuda``, ``cuda:N`` or ``auto``."""

    @abstractmethod
    def quantize(self) -> None:
        """Hold the large layers in 8 bits from now on. Such a parser stays on the CPU, and is not saved."""

    @abstractmethod
    def check(self, sentence: Sentence) -> None:
        """Refuse a sentence that lacks a column this parser needs."""

    @abstractmethod
    def parse_batch(self, sentences: Sequence[Sentence], confidence: bool) -> list[Sentence]: ...

    @abstractmethod
    def files(self) -> dict[str, bytes]:
        """Return the content of each file of the checkpoint, the manifest last."""


class Parser(BaseParser):
    """One model.

    Attributes:
        config: the resolved settings it was trained with.
    """

    def __init__(
        self,
        model: Model,
        config: Mapping[str, Any] | None = None,
        dev_scores: Mapping[str, Any] | None = None,
    ) -> None:
        self.model, self.config, self.dev_scores = model, config or {}, dev_scores or {}
        self._is_int8 = False

    @classmethod
    def read(cls, folder: Path, manifest: Mapping[str, Any]) -> Self:
        return cls(checkpoint.read_model(folder, manifest), manifest["config"], manifest.get("dev_scores"))

    @property
    def predicts_tags(self) -> bool:
        return self.model.decoder.predicts_tags

    @property
    def gives_probabilities(self) -> bool:
        return isinstance(self.model.decoder, GraphDecoder)

    @property
    def device(self) -> torch.device:
        return next(self.model.parameters()).device

    def to(self, device: str | torch.device) -> Self:
        if (target := choose_device(device)).type != "cpu" and self._is_int8:
            raise NparseError("int8 runs on a CPU only. Pass device=cpu, or leave out int8.")
        self.model.to(target)
        return self

    def quantize(self) -> None:
        quantize(self.model.eval())
        self._is_int8 = True

    def files(self) -> dict[str, bytes]:
        if self._is_int8:
            raise NparseError("An int8 parser cannot be saved. Load its checkpoint without int8.")
        return checkpoint.model_files(self.model, self.config, self.dev_scores)

    def check(self, sentence: Sentence) -> None:
        self.model.vocabulary.check_tags(sentence)

    def _encode(self, sentences: Sequence[Sentence]) -> tuple[Tensor, Batch]:
        if self.model.training:
            self.model.eval()
        batch = make_batch(sentences, self.model.vocabulary, self.device)
        return self.model.encoder(batch), batch

    def _graph_decoder(self) -> GraphDecoder:
        if not isinstance(decoder := self.model.decoder, GraphDecoder):
            raise NparseError(
                f"The {decoder.name} decoder gives no probabilities. "
                "Confidence needs a graph parser, such as biaffine, or an ensemble."
            )
        return decoder

    def probabilities(self, sentences: Sequence[Sentence]) -> GraphScores:
        return self._graph_decoder().probabilities(*self._encode(sentences))

    def parse_batch(self, sentences: Sequence[Sentence], confidence: bool) -> list[Sentence]:
        vocabulary = self.model.vocabulary
        vectors, batch = self._encode(sentences)
        trees = self.model.decoder.decode(vectors, batch)
        confidences: list[Any] = [None] * len(sentences)
        if confidence:
            arcs, labels = self._graph_decoder().probabilities(vectors, batch)
            confidences = (at(arcs, trees.heads) * at(labels(trees.heads), trees.labels))[:, 1:].tolist()
        rows = zip(
            sentences, trees.heads[:, 1:].tolist(), trees.labels[:, 1:].tolist(), confidences, strict=True
        )
        parsed = [
            sentence.with_tree(heads, map(vocabulary.labels.__getitem__, labels), values)
            for sentence, heads, labels, values in rows
        ]
        if trees.upos is not None:
            for sentence, tags in zip(parsed, trees.upos[:, 1:].tolist(), strict=True):
                for word, tag in zip(sentence.words, tags, strict=False):
                    word.upos = vocabulary.upos[tag]
        return parsed
