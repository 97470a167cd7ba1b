"""What every kind of checkpoint offers: parse, stream, save."""

import os
import pickle
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, ClassVar, Self, cast

import torch
from torch import nn

from nparse.batches.grouping import BatchLimits, map_in_batches
from nparse.checkpoint.files import MANIFEST, Files, read_manifest, write_files
from nparse.decoders import GraphDecoder
from nparse.decoders.graph.alternatives import Search
from nparse.encoders.pretrained.cache import VectorCache
from nparse.errors import NparseError
from nparse.formats.conll import MAX_WORDS
from nparse.formats.files import PathLike, as_path
from nparse.formats.objects import as_sentences
from nparse.formats.plain import Found, Layout, NoTokenizerError, Stretch, has_tokenizer, split_at_spaces
from nparse.formats.reading import InputFormat, Reading
from nparse.formats.texts import locators_of, sentences_of_texts
from nparse.model import Model
from nparse.sentences.constituents import TREE
from nparse.sentences.enhanced import Deps, with_deps
from nparse.sentences.pauses import END_OF_TEXT, with_pauses
from nparse.sentences.sentence import Sentence
from nparse.settings import Size, checked

_FIRST_PROCESS = os.getpid()
_PLAIN = Search()


class BaseParser(ABC):
    """What ``nparse.load`` returns.

    ``class Mine(BaseParser, kind="mine")`` makes a kind of checkpoint known.
    """

    kinds: ClassVar[dict[str, type["BaseParser"]]] = {}
    dev_scores: Mapping[str, Any]

    def __init_subclass__(cls, kind: str | None = None) -> None:
        if kind:
            cls.kinds[kind] = cls

    def __getstate__(self) -> bytes:
        """As bytes, so that ``multiprocessing`` moves no tensor to shared memory, which may be small."""
        return pickle.dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    def parse(
        self,
        sentences: Iterable[Any],
        *,
        input_format: InputFormat = "auto",
        dehyphenate: bool = False,
        confidence: bool = False,
        deps: Deps = "keep",
        keep_arcs: bool = False,
        batch_words: int | None = None,
        max_words: int = MAX_WORDS,
    ) -> list[Sentence]:
        """Return parsed copies of the sentences, in their order.

        Args:
            sentences: each a list of words, a ``Sentence`` or a ``conllu.TokenList``; or one string.
            input_format: of a string: ``conllu``, running ``text``, ``lines`` that are sentences, or lines of
                ``words``. ``auto`` chooses between the first two.
            dehyphenate: in a string, join a word that a hyphen breaks across two lines.
            confidence: give each word the probability that its head and label are right.
            deps: ``keep`` the input's DEPS column, ``clear`` it, or ``fill`` it with the new tree.
            keep_arcs: keep the heads and labels that the input has, and complete the tree.
            batch_words: words in a batch; by default 5,000 on a CPU and 50,000 on a GPU.
            max_words: a longer sentence is refused.
        """
        whole = list(sentences) if isinstance(sentences, Iterator) else sentences
        return list(
            self.stream(
                whole,
                input_format=input_format,
                dehyphenate=dehyphenate,
                confidence=confidence,
                deps=deps,
                keep_arcs=keep_arcs,
                batch_words=batch_words,
                max_words=max_words,
            )
        )

    def stream(
        self,
        sentences: Iterable[Any],
        *,
        input_format: InputFormat = "auto",
        dehyphenate: bool = False,
        confidence: bool = False,
        deps: Deps = "keep",
        keep_arcs: bool = False,
        batch_words: int | None = None,
        max_words: int = MAX_WORDS,
    ) -> Iterator[Sentence]:
        """Like ``parse``, but lazily, in memory that does not grow with the input."""
        inputs = self._read(sentences, input_format, dehyphenate, max_words)
        return map(
            Sentence.linked,
            self.annotate(inputs, confidence, deps, batch_words, max_words, Search(keep_arcs)),
        )

    def k_best(
        self,
        sentences: Iterable[Any],
        k: int,
        *,
        input_format: InputFormat = "auto",
        confidence: bool = False,
        keep_arcs: bool = False,
        batch_words: int | None = None,
        max_words: int = MAX_WORDS,
    ) -> list[list[Sentence]]:
        """Return up to k trees for each sentence, the likeliest first, each with its ``probability``."""
        inputs, search = (
            self._read(sentences, input_format, False, max_words),
            Search(keep_arcs, checked(Size, k, "k")),
        )
        found = self._searched(inputs, confidence, batch_words, max_words, search)
        return [[tree.linked() for tree in trees] for trees in found]

    def _read(
        self, sentences: Iterable[Any], input_format: InputFormat, dehyphenate: bool, max_words: int
    ) -> Iterator[Sentence]:
        kind = checked(InputFormat, input_format, "input_format")
        if isinstance(sentences, str):
            reading = Reading(max_words=checked(Size, max_words, "max_words"))
            sentences = reading.read_string(sentences, kind, self.split, dehyphenate, self.text_layout)
        return with_pauses(sentences, as_sentences)

    def parse_texts(
        self,
        texts: Iterable[str],
        *,
        input_format: Layout = "text",
        dehyphenate: bool = False,
        confidence: bool = False,
        batch_words: int | None = None,
        max_words: int = MAX_WORDS,
    ) -> Iterator[list[Sentence]]:
        """Yield the sentences of each plain text, lazily and in order. Batches reach across the texts."""
        layout, max_words = (
            checked(Layout, input_format, "input_format"),
            checked(Size, max_words, "max_words"),
        )
        located = with_pauses(texts, partial(locators_of, dehyphenate=dehyphenate))
        sentences = sentences_of_texts(located, layout, self.split, max_words)
        return _by_text(self.annotate(sentences, confidence, "keep", batch_words, max_words))

    def annotate(
        self,
        sentences: Iterable[Sentence],
        confidence: bool,
        deps: Deps,
        batch_words: int | None,
        max_words: int,
        search: Search = _PLAIN,
    ) -> Iterator[Sentence]:
        """Parse checked sentences, among which markers may stand. The words do not lead to their sentence."""
        parsed = chain.from_iterable(self._searched(sentences, confidence, batch_words, max_words, search))
        return self.with_deps(parsed, checked(Deps, deps, "deps"))

    def with_deps(self, parsed: Iterator[Sentence], deps: Deps) -> Iterator[Sentence]:
        return with_deps(parsed, deps) if "head" in self.columns else parsed

    def _searched(
        self,
        sentences: Iterable[Sentence],
        confidence: bool,
        batch_words: int | None,
        max_words: int,
        search: Search,
    ) -> Iterator[list[Sentence]]:
        limits, max_words = BatchLimits.of(self.device, batch_words), checked(Size, max_words, "max_words")
        if os.getpid() != _FIRST_PROCESS:  # After a fork, torch would wait for ever for the parent's threads.
            torch.set_num_threads(1)

        def accepted(sentence: Sentence) -> Sentence:
            if len(sentence) > max_words:
                raise NparseError(
                    f"{sentence.origin}: {len(sentence)} words, over the limit of {max_words}. "
                    "Split the sentence, or raise max_words=N."
                )
            self.check(sentence)
            return sentence

        def parsed(batch: list[Sentence]) -> Sequence[Any]:
            return (
                self.search_batch(batch, confidence, search)
                if any(search)
                else self.parse_batch(batch, confidence)
            )

        results = map_in_batches(parsed, map(accepted, sentences), limits)
        return (each if isinstance(each, list) else [each] for each in results)

    def save(self, path: PathLike, *, half: bool = False, pack: bool = False, bfloat16: bool = False) -> None:
        """Write a checkpoint folder that ``nparse.load`` opens.

        Args:
            half: round the weights to 16 bits.
            pack: put a frozen pretrained encoder in too, for use offline.
            bfloat16: have it parse in bfloat16 by default, on devices where that is native.
        """
        files = self.files(pack)
        if bfloat16:
            files[MANIFEST] = {**cast(Mapping[str, Any], files[MANIFEST]), "bfloat16": True}
        write_files(as_path(path), files, half=half)

    @property
    def gives_confidence(self) -> bool:
        return isinstance(self.models[-1].tree_decoder, GraphDecoder)

    @property
    def text_layout(self) -> Layout:
        """How it takes plain text that comes with no ``input_format``."""
        return "words" if TREE in self.columns and not has_tokenizer(self.split) else "text"

    def split(
        self, items: Iterable[Stretch | Sentence], layout: Layout, max_words: int
    ) -> Iterator[Found | Sentence]:
        """Cut stretches of plain text into sentences of tokens."""
        if layout != "words":
            raise NoTokenizerError(
                "This checkpoint has no tokenizer, so it cannot read plain text. Pass CoNLL-U or lists of "
                "words, or input_format=words if spaces part the words, or train with pipeline=true."
            )
        return split_at_spaces(items, layout, max_words)

    @property
    @abstractmethod
    def device(self) -> torch.device: ...

    @property
    @abstractmethod
    def columns(self) -> set[str]:
        """Those that it writes."""

    @property
    @abstractmethod
    def has_tagger(self) -> bool:
        """Whether ``tag`` can prepare untagged words for other parsers."""

    @abstractmethod
    def tag(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        """Fill the empty tags and lemmas of each word that has no UPOS, if it has a tagger."""

    @classmethod
    @abstractmethod
    def read(cls, folder: Path, manifest: Mapping[str, Any]) -> Self: ...

    @property
    @abstractmethod
    def models(self) -> list[Model]: ...

    @property
    def networks(self) -> list[nn.Module]:
        """Its models, and any tokenizer."""
        return list(self.models)

    def use_cache(self, cache: VectorCache | None) -> Self:
        """Keep the vectors of frozen encoders on disk, for sentences that will come again."""
        for model in self.models:
            model.encoder.use_cache(cache)
        return self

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

    def search_batch(
        self, sentences: Sequence[Sentence], confidence: bool, search: Search
    ) -> list[list[Sentence]]:
        """Return each sentence's trees."""
        raise NparseError(
            "keep_arcs and k_best need one graph parser, such as biaffine, or a pipeline with one."
        )

    @abstractmethod
    def files(self, pack: bool = False) -> Files:
        """Return the content of each file of the checkpoint, the manifest last."""


def _by_text(sentences: Iterable[Sentence]) -> Iterator[list[Sentence]]:
    own: list[Sentence] = []
    for sentence in sentences:
        if sentence is END_OF_TEXT:
            yield own
            own = []
        else:
            own.append(sentence.linked())


def load_parser(folder: Path) -> BaseParser:
    """Open a checkpoint of any known kind, on the CPU."""
    manifest = read_manifest(folder)
    if (kind := str(manifest.get("kind"))) not in BaseParser.kinds:
        raise NparseError(f"{folder} holds a {kind}, not a parser. Name the whole checkpoint's folder.")
    return BaseParser.kinds[kind].read(folder, manifest)
