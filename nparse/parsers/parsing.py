"""The way from any input to trees, by windows and batches, and the calls that users make on it."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import Annotated, Any

import torch
from torch import Tensor

from nparse.batches.grouping import BatchLimits, batches_of, halve_on_oom
from nparse.decoders.graph.alternatives import Search
from nparse.errors import NparseError
from nparse.forks import one_thread_if_forked
from nparse.formats.conll import MAX_WORDS
from nparse.formats.objects import as_sentences, as_texts
from nparse.formats.plain import NO_TOKENIZER, Layout, PlainText, TextChunk
from nparse.formats.reading import InputFormat, ReadOptions, WindowReader
from nparse.formats.windows import SentenceStream, Window, pausing_when_slow, windows_of
from nparse.parsers import inspection
from nparse.sentences.constituents import TREE
from nparse.sentences.enhanced import Deps, with_deps
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY
from nparse.settings import Bounds, Size, checked
from nparse.text.splitting import Splitter
from nparse.text.tokenizer import Tokenizer

TreeCount = Annotated[int, Bounds("a whole number from 1 to 10,000", 1, 10_001)]
ParseBatches = Callable[[list[list[Sentence]]], Iterable[Sequence[list[Sentence]]]]


@dataclass(frozen=True)
class Request:
    """What is asked of a parser, beyond its input. ``BaseParser.parse`` describes the fields."""

    confidence: bool = False
    search: Search = field(default_factory=Search)
    batch_words: int | None = None
    max_words: int = MAX_WORDS
    language: str | None = None
    deps: Deps = "auto"

    def __post_init__(self) -> None:
        checked(Size | None, self.batch_words, "batch_words")
        checked(Size, self.max_words, "max_words")
        checked(TreeCount | None, self.search.k_best, "k_best")
        checked(Deps, self.deps, "deps")


def flatten(results: Iterable[list[list[Sentence]]]) -> Iterator[Sentence]:
    """Return the trees from ``parse_windows`` one by one."""
    return chain.from_iterable(chain.from_iterable(results))


def _is_whole(sentence: Sentence) -> bool:
    return all(word.head is not None and word.deprel != EMPTY for word in sentence.words)


class Parsing(ABC):
    """The half of ``BaseParser`` that parses. It asks of the other half only what is abstract here."""

    @property
    @abstractmethod
    def tokenizer(self) -> Tokenizer | None: ...

    @property
    @abstractmethod
    def columns(self) -> set[str]: ...

    @property
    @abstractmethod
    def languages(self) -> list[str]: ...

    @property
    @abstractmethod
    def device(self) -> torch.device: ...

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

    def parse_windows(
        self, windows: Iterable[Window], request: Request, parse_batches: ParseBatches | None = None
    ) -> Iterator[list[list[Sentence]]]:
        """Yield the trees of each sentence of each window. All parsing goes through here.

        The words of the results hold no reference to their sentence yet; see ``Sentence.linked``.

        Args:
            parse_batches: gives what ``trees_of`` does for each batch, but in other processes.
        """
        one_thread_if_forked()
        self.check_language(request.language)
        split, limits = Splitter(self.tokenizer, request.max_words), self.batch_limits(request)
        parse_batches = parse_batches or partial(map, partial(self.trees_of, request))
        for window in windows:
            # 1. Split any plain text into sentences.
            sentences = [self._accept(sentence, request) for sentence in split(window)]
            # 2. Batch sentences of like length.
            batches = list(batches_of(list(map(len, sentences)), limits))
            # 3. Parse.
            parsed = parse_batches([[sentences[index] for index in batch] for batch in batches])
            # 4. Write the results in the order of the input.
            results = [[sentence] for sentence in sentences]
            for index, trees in zip(chain(*batches), chain.from_iterable(parsed), strict=True):
                results[index] = trees
            window.clear()
            yield results
            del results, sentences, parsed  # These names would keep a window alive beside the next.

    def _accept(self, sentence: Sentence, request: Request) -> Sentence:
        if len(sentence) > request.max_words:
            raise NparseError(
                f"{sentence.origin}: {len(sentence)} words, over the limit of {request.max_words}. "
                "Split the sentence, or raise max_words=N."
            )
        self.check(sentence)
        return sentence.in_language(request.language or sentence.language)

    def check_language(self, language: str | None) -> None:
        if language is not None and language not in (known := self.languages):
            choices = (
                f"It knows: {', '.join(known)}." if known else "It is of one language: leave out language."
            )
            raise NparseError(f"This model has no language {str(language)[:20]!r}. {choices}")

    def trees_of(self, request: Request, batch: list[Sentence]) -> Sequence[list[Sentence]]:
        with torch.inference_mode():
            return halve_on_oom(partial(self._trees, request), batch)

    def _trees(self, request: Request, batch: list[Sentence]) -> list[list[Sentence]]:
        if any(request.search):
            results = self.search_batch(batch, request.confidence, request.search)
        else:
            results = [[tree] for tree in self.parse_batch(batch, request.confidence)]
        columns = self.columns
        if "head" not in columns or ("deps" in columns and request.deps != "clear"):
            return results
        keeps = request.search.keep_arcs and request.deps == "auto"
        return [
            trees if keeps and _is_whole(given) else [with_deps(tree, request.deps) for tree in trees]
            for given, trees in zip(batch, results, strict=True)
        ]

    def batch_limits(self, request: Request) -> BatchLimits:
        """With many trees for each sentence, a batch and a window hold fewer sentences."""
        limits = BatchLimits.of(self.device, request.batch_words)
        share = max(1, (request.search.k_best or 1) // 10)
        return limits._replace(words=max(1, limits.words // share), window=max(1, limits.window // share))

    def reader(
        self, request: Request, options: ReadOptions, input_format: InputFormat, dehyphenate: bool
    ) -> WindowReader:
        """Plain text with no ``input_format`` is a document, except to a grammar with no tokenizer."""
        layout: Layout = "words" if TREE in self.columns and not self.tokenizer else "document"
        words = self.batch_limits(request).window
        return WindowReader(options, words, input_format, layout, bool(self.tokenizer), dehyphenate)

    def _windows(
        self, given: Any, request: Request, input_format: InputFormat, dehyphenate: bool
    ) -> Iterator[Window]:
        options, kind = (
            ReadOptions(max_words=request.max_words),
            checked(InputFormat, input_format, "input_format"),
        )
        if isinstance(given, str):
            return self.reader(request, options, kind, dehyphenate).read_string(given)
        items = (
            given.items
            if isinstance(given, SentenceStream)
            else pausing_when_slow(given, as_sentences(given))
        )
        return windows_of(items, self.batch_limits(request).window)

    def parse(
        self,
        sentences: Iterable[Any],
        *,
        input_format: InputFormat = "auto",
        dehyphenate: bool = False,
        confidence: bool = False,
        deps: Deps = "auto",
        keep_arcs: bool = False,
        batch_words: int | None = None,
        max_words: int = MAX_WORDS,
        language: str | None = None,
    ) -> list[Sentence]:
        """Return parsed copies of the sentences, in their order.

        Args:
            sentences: each a list of words, a ``Sentence`` or a ``conllu.TokenList``; or one string.
            input_format: of a string: ``conllu``, a ``document`` with headings and lists, running ``text``,
                ``lines`` that are sentences, or lines of ``words``. ``auto`` chooses between the first two.
            dehyphenate: in a string, join a word that a hyphen breaks across two lines.
            confidence: give each word the probability that its head and label are right.
            deps: ``fill`` the DEPS column with the new tree, or ``clear`` it. By default the input's goes
                with the input's tree.
            keep_arcs: keep the heads and labels that the input has, and complete the tree.
            batch_words: words in a batch; by default 5,000 on a CPU and 50,000 on a GPU.
            max_words: a longer sentence is refused.
            language: a code among ``languages``; by default the model finds each sentence's.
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
                language=language,
            )
        )

    def stream(
        self,
        sentences: Iterable[Any],
        *,
        input_format: InputFormat = "auto",
        dehyphenate: bool = False,
        confidence: bool = False,
        deps: Deps = "auto",
        keep_arcs: bool = False,
        batch_words: int | None = None,
        max_words: int = MAX_WORDS,
        language: str | None = None,
    ) -> Iterator[Sentence]:
        """Like ``parse``, but lazily, in memory that does not grow with the input."""
        request = Request(confidence, Search(keep_arcs), batch_words, max_words, language, deps)
        windows = self._windows(sentences, request, input_format, dehyphenate)
        return map(Sentence.linked, flatten(self.parse_windows(windows, request)))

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
        language: str | None = None,
    ) -> list[list[Sentence]]:
        """Return up to k trees for each sentence, the likeliest first, each with its ``probability``."""
        request = Request(
            confidence, Search(keep_arcs, checked(TreeCount, k, "k")), batch_words, max_words, language
        )
        results = self.parse_windows(self._windows(sentences, request, input_format, False), request)
        return [[tree.linked() for tree in trees] for trees in chain.from_iterable(results)]

    def parse_texts(
        self,
        texts: Iterable[str],
        *,
        input_format: Layout = "document",
        dehyphenate: bool = False,
        confidence: bool = False,
        batch_words: int | None = None,
        max_words: int = MAX_WORDS,
        language: str | None = None,
    ) -> Iterator[list[Sentence]]:
        """Yield the sentences of each plain text, lazily and in order. Batches reach across the texts."""
        request = Request(confidence, Search(), batch_words, max_words, language)
        if (layout := checked(Layout, input_format, "input_format")) != "words" and not self.tokenizer:
            raise NparseError(NO_TOKENIZER)
        return self._by_text(pausing_when_slow(texts, as_texts(texts, layout, dehyphenate)), request)

    def _by_text(self, texts: Iterator[PlainText | None], request: Request) -> Iterator[list[Sentence]]:
        opened, parsed = deque[PlainText](), deque[Sentence]()

        def chunks() -> Iterator[TextChunk | None]:
            for text in texts:
                if text:
                    opened.append(text)
                    yield from text.chunks()
                    yield TextChunk("", True, False, text)  # So that a window ends after an empty text too.
                else:
                    yield None

        for results in self.parse_windows(windows_of(chunks(), self.batch_limits(request).window), request):
            parsed += (tree.linked() for (tree,) in results)
            while opened and opened[0].is_read:
                yield [parsed.popleft() for _ in range(opened.popleft().count)]

    def vectors(self, sentences: Iterable[Any]) -> list[Tensor]:
        """Return the encoder's ``[n + 1, size]`` vectors of each sentence, ROOT first."""
        return self._inspect(sentences, inspection.vectors, is_square=False)

    def arc_scores(self, sentences: Iterable[Any]) -> list[Tensor]:
        """Return each sentence's ``[n + 1, n + 1]`` scores, as ``[dependent, head]``, from a graph parser."""
        return self._inspect(sentences, inspection.arc_scores, is_square=True)

    def arc_probabilities(self, sentences: Iterable[Any]) -> list[Tensor]:
        """Like ``arc_scores``, but each arc's calibrated probability over all trees. ROOT's row is 0."""
        return self._inspect(sentences, inspection.arc_probabilities, is_square=True)

    def _inspect(self, given: Iterable[Any], probe: inspection.Probe, is_square: bool) -> list[Tensor]:
        one_thread_if_forked()
        split, windows = Splitter(self.tokenizer, MAX_WORDS), self._windows(given, Request(), "auto", False)
        sentences = [self._accept(sentence, Request()) for window in windows for sentence in split(window)]
        of_batch = partial(self.inspect_batch, probe=probe)
        return inspection.by_sentence(of_batch, sentences, BatchLimits.of(self.device), is_square)

    def inspect_batch(self, sentences: Sequence[Sentence], probe: inspection.Probe) -> Tensor:
        raise NparseError(
            "This parser is made of several, so it has no vectors or arc scores. Ask one of them."
        )
