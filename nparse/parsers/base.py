"""The base of every kind of parser: what users call, and the way from any input to trees."""

import pickle
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, ClassVar, Self, cast

import torch
from torch import Tensor, nn

from nparse import backends
from nparse.backends.onnx_runtime import use_onnx_runtime
from nparse.batches.grouping import BatchLimits, batches_of, halve_on_oom
from nparse.checkpoint.archives import is_archive, write_archive
from nparse.checkpoint.files import (
    MANIFEST,
    Files,
    Tensors,
    manifest_file,
    nested,
    read_manifest,
    write_files,
)
from nparse.checkpoint.networks import Pack, tokenizer_files
from nparse.checkpoint.privacy import without_paths
from nparse.checkpoint.terms import Terms, joined, read_terms
from nparse.decoders import GraphDecoder
from nparse.decoders.graph.alternatives import Search
from nparse.encoders.pretrained.cache import VectorCache
from nparse.encoders.pretrained.mix import layer_mix_in
from nparse.errors import NparseError
from nparse.forks import one_thread_if_forked
from nparse.formats import frames
from nparse.formats.conll import MAX_WORDS
from nparse.formats.documents import chunks_of_rows
from nparse.formats.files import PathLike, as_path
from nparse.formats.objects import as_sentences, as_texts
from nparse.formats.plain import NO_TOKENIZER, Layout, PlainText, TextChunk
from nparse.formats.reading import InputFormat, ReadOptions, WindowReader
from nparse.formats.text_tables import Fields
from nparse.formats.windows import SentenceStream, Window, windows_of
from nparse.model.network import Model
from nparse.nn.devices import choose_device
from nparse.parsers import inspection
from nparse.parsers.request import Request, TreeCount
from nparse.sentences.constituents import TREE
from nparse.sentences.enhanced import Deps, set_deps
from nparse.sentences.languages import LANGUAGE
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY
from nparse.settings import checked
from nparse.text.multiwords import Analyse, analyse_in_own_words
from nparse.text.splitting import Splitter
from nparse.text.tokenizer import Tokenizer

ParseBatches = Callable[[list[list[Sentence]]], Iterable[Sequence[list[Sentence]]]]


class BaseParser(ABC):
    """What ``nparse.load`` returns. ``class Mine(BaseParser, kind="mine")`` makes a kind of checkpoint known.

    A parser that is made of others names them in ``parts``, and joins their work in ``parse_batch``.
    Moving, saving, tagging and splitting text then follow from the parts.
    """

    kinds: ClassVar[dict[str, type["BaseParser"]]] = {}
    kind: ClassVar[str]
    dev_scores: Mapping[str, Any]
    test_scores: Mapping[str, Any] = {}
    own_terms = Terms()

    def __init_subclass__(cls, kind: str | None = None) -> None:
        if kind:
            cls.kind, cls.kinds[kind] = kind, cls

    def __getstate__(self) -> bytes:
        """As bytes, so that ``multiprocessing`` moves no tensor to shared memory, which may be small."""
        return pickle.dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    # What users call.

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
        treebank: str | None = None,
    ) -> list[Sentence]:
        """Return parsed copies of the sentences, in their order.

        Args:
            sentences: each a list of words, a ``Sentence`` or a ``conllu.TokenList``; or one string.
            input_format: of a string: ``conllu``, a ``document`` with headings and lists, running ``text``,
                ``lines`` that are sentences, or lines of ``words``. ``auto`` chooses between the first two.
            dehyphenate: in a string, join a word that a hyphen breaks across two lines.
            confidence: give each word the probability that its head and label are right.
            deps: put the ``enhanced`` graph in the DEPS column, ``fill`` that with the new tree, or ``clear``
                it. By default the input's goes with the input's tree.
            keep_arcs: keep the heads and labels that the input has, and complete the tree.
            batch_words: words in a batch; by default 5,000 on a CPU and 50,000 on a GPU.
            max_words: a longer sentence is refused.
            language: a code among ``languages``; by default the model finds each sentence's.
            treebank: the one of ``treebanks`` whose habits to follow; by default the language's largest.
        """
        request = Request(confidence, Search(keep_arcs), batch_words, max_words, language, treebank, deps)
        return list(self._stream(sentences, request, input_format, dehyphenate))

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
        treebank: str | None = None,
    ) -> Iterator[Sentence]:
        """Like ``parse``, but lazily, in memory that does not grow with the input."""
        request = Request(confidence, Search(keep_arcs), batch_words, max_words, language, treebank, deps)
        return self._stream(sentences, request, input_format, dehyphenate)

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
        treebank: str | None = None,
    ) -> list[list[Sentence]]:
        """Return up to k trees for each sentence, the likeliest first, each with its ``probability``."""
        request = Request(
            confidence,
            Search(keep_arcs, checked(TreeCount, k, "k")),
            batch_words,
            max_words,
            language,
            treebank,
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
        deps: Deps = "auto",
        batch_words: int | None = None,
        max_words: int = MAX_WORDS,
        language: str | None = None,
        treebank: str | None = None,
    ) -> Iterator[list[Sentence]]:
        """Yield the sentences of each plain text, lazily and in order. Batches reach across the texts."""
        request = Request(confidence, Search(), batch_words, max_words, language, treebank, deps)
        return self._by_text(as_texts(texts, self._layout(input_format), dehyphenate), request)

    def parse_table(
        self,
        table: Any,
        *,
        text_field: str | None = None,
        id_field: str | None = None,
        skip_invalid: bool = False,
        input_format: Layout = "document",
        dehyphenate: bool = False,
        confidence: bool = False,
        deps: Deps = "auto",
        batch_words: int | None = None,
        max_words: int = MAX_WORDS,
        language: str | None = None,
        treebank: str | None = None,
    ) -> Any:
        """Return a row for each word of a DataFrame's or an Arrow table's texts, in a table of the same kind.

        Args:
            text_field, id_field: by default the columns ``text`` and ``id``, in any case.
            skip_invalid: skip and count the rows that hold something other than text.
        """
        request = Request(confidence, Search(), batch_words, max_words, language, treebank, deps)
        rows = frames.rows_in(table, Fields(text_field, id_field), skip_invalid)
        chunks = chunks_of_rows(rows, frames.NAME, self._layout(input_format), dehyphenate)
        windows: Iterable[Window] = windows_of(chunks, self.batch_limits(request).window)
        return frames.table_like(table, flatten(self.parse_windows(windows, request)))

    def vectors(self, sentences: Iterable[Any]) -> list[Tensor]:
        """Return the encoder's ``[n + 1, size]`` vectors of each sentence, ROOT first."""
        return self._inspect(sentences, inspection.vectors, is_square=False)

    def arc_scores(self, sentences: Iterable[Any]) -> list[Tensor]:
        """Return each sentence's ``[n + 1, n + 1]`` scores, as ``[dependent, head]``, from a graph parser."""
        return self._inspect(sentences, inspection.arc_scores, is_square=True)

    def arc_probabilities(self, sentences: Iterable[Any]) -> list[Tensor]:
        """Like ``arc_scores``, but each arc's calibrated probability over all trees. ROOT's row is 0."""
        return self._inspect(sentences, inspection.arc_probabilities, is_square=True)

    def save(self, path: PathLike, *, half: bool = False, pack: bool = False, bfloat16: bool = False) -> None:
        """Write a checkpoint that ``nparse.load`` opens: a folder, or one file if the name ends in ``.zip``.

        Args:
            half: round the weights to 16 bits.
            pack: put a frozen pretrained encoder in too, for use offline.
            bfloat16: have it parse in bfloat16 by default, on devices where that is native.
        """
        target = as_path(path)
        # An archive is for other machines, where an encoder's folder would be missing.
        files = self.shared_files("all" if pack else "local" if is_archive(target) else "none", bfloat16)
        (write_archive if is_archive(target) else write_files)(target, files, half=half)

    def to(self, device: str | torch.device) -> Self:
        """Move to ``cpu``, ``cuda``, ``cuda:N`` or ``auto``."""
        if (target := choose_device(device)).type != "cpu" and any(model.is_int8 for model in self.models):
            raise NparseError("int8 runs on a CPU only. Pass device=cpu, or leave out int8.")
        for network in self.networks:
            backends.move(network, target)
        return self

    # What each kind of parser supplies.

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

    def inspect_batch(self, sentences: Sequence[Sentence], probe: inspection.Probe) -> Tensor:
        raise NparseError(
            "This parser is made of several, so it has no vectors or arc scores. Ask one of them."
        )

    def manifest_entries(self) -> dict[str, Any]:
        """Return what ``read`` needs besides the parts."""
        return {}

    @classmethod
    @abstractmethod
    def read(cls, folder: Path, manifest: Mapping[str, Any]) -> Self: ...

    # From input to trees.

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
        self.check_treebank(request.treebank)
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
        sentence = sentence.in_treebank(request.treebank or sentence.treebank)
        return sentence.in_language(request.language or sentence.language)

    def check_language(self, language: str | None) -> None:
        if language is not None and language not in (known := self.languages):
            choices = (
                f"It knows: {', '.join(known)}." if known else "It is of one language: leave out language."
            )
            raise NparseError(f"This model has no language {str(language)[:20]!r}. {choices}")

    def check_treebank(self, treebank: str | None) -> None:
        if treebank is not None and treebank not in (known := self.treebanks):
            choices = (
                f"It knows: {', '.join(known)}." if known else "It tells none apart: leave out treebank."
            )
            raise NparseError(f"This model has no treebank {str(treebank)[:40]!r}. {choices}")

    def trees_of(self, request: Request, batch: list[Sentence]) -> Sequence[list[Sentence]]:
        with torch.inference_mode():
            return self.in_own_words(partial(halve_on_oom, partial(self._trees, request)), batch)

    def in_own_words(self, analyse: Analyse, batch: Sequence[Sentence]) -> list[list[Sentence]]:
        """Analyse sentences with the words that their language gives their tokens."""
        return analyse_in_own_words(analyse, batch, self.tokenizer.rules if self.tokenizer else None)

    def _trees(self, request: Request, batch: list[Sentence]) -> list[list[Sentence]]:
        if any(request.search):
            results = self.search_batch(batch, request.confidence, request.search)
        else:
            results = [[tree] for tree in self.parse_batch(batch, request.confidence)]
        columns = self.columns
        if "head" not in columns or ("deps" in columns and request.deps not in ("clear", "enhanced")):
            return results
        keeps = request.search.keep_arcs and request.deps == "auto"
        return [
            trees if keeps and _is_whole(given) else [set_deps(tree, request.deps) for tree in trees]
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

    def _layout(self, input_format: Layout) -> Layout:
        if checked(Layout, input_format, "input_format") != "words" and not self.tokenizer:
            raise NparseError(NO_TOKENIZER)
        return input_format

    def _windows(
        self, given: Any, request: Request, input_format: InputFormat, dehyphenate: bool
    ) -> Iterator[Window]:
        options = ReadOptions(max_words=request.max_words)
        kind = checked(InputFormat, input_format, "input_format")
        if isinstance(given, str):
            return self.reader(request, options, kind, dehyphenate).read_string(given)
        items = given.items if isinstance(given, SentenceStream) else as_sentences(given)
        return windows_of(items, self.batch_limits(request).window)

    def _stream(
        self, given: Any, request: Request, input_format: InputFormat, dehyphenate: bool
    ) -> Iterator[Sentence]:
        windows = self._windows(given, request, input_format, dehyphenate)
        return map(Sentence.linked, flatten(self.parse_windows(windows, request)))

    def _by_text(self, texts: Iterator[PlainText], request: Request) -> Iterator[list[Sentence]]:
        opened, parsed = deque[PlainText](), deque[Sentence]()

        def chunks() -> Iterator[TextChunk | None]:
            for text in texts:
                opened.append(text)
                yield from text.chunks()
                yield TextChunk("", True, False, text)  # So that a window ends after an empty text too.

        for results in self.parse_windows(windows_of(chunks(), self.batch_limits(request).window), request):
            parsed += (tree.linked() for (tree,) in results)
            while opened and opened[0].is_read:
                yield [parsed.popleft() for _ in range(opened.popleft().count)]

    def _inspect(self, given: Iterable[Any], probe: inspection.Probe, is_square: bool) -> list[Tensor]:
        one_thread_if_forked()
        split, windows = Splitter(self.tokenizer, MAX_WORDS), self._windows(given, Request(), "auto", False)
        sentences = [self._accept(sentence, Request()) for window in windows for sentence in split(window)]
        of_batch = partial(self.inspect_batch, probe=probe)
        return inspection.by_sentence(of_batch, sentences, BatchLimits.of(self.device), is_square)

    # What follows from its parts.

    @property
    def terms(self) -> Terms:
        return self.own_terms if any(self.own_terms) else joined(part.terms for part in self._parsers)

    @property
    def parts(self) -> Mapping[str, "BaseParser | Tokenizer"]:
        """What it is made of, by the names of their folders in its checkpoint."""
        return {}

    @property
    def _parsers(self) -> list["BaseParser"]:
        return [part for part in self.parts.values() if isinstance(part, BaseParser)]

    @property
    def networks(self) -> list[nn.Module]:
        """Its models and tokenizers."""
        return [
            network
            for part in self.parts.values()
            for network in (part.networks if isinstance(part, BaseParser) else [part])
        ]

    @property
    def models(self) -> list[Model]:
        return [network for network in self.networks if isinstance(network, Model)]

    @property
    def is_pretrained(self) -> bool:
        """Whether any of its networks reads a pretrained encoder."""
        return any(map(layer_mix_in, self.networks))

    @property
    def main_model(self) -> Model:
        """The one that gives the trees, or else the labels."""
        return self.models[-1]

    @property
    def tokenizer(self) -> Tokenizer | None:
        return next((network for network in self.networks if isinstance(network, Tokenizer)), None)

    @property
    def tagger(self) -> "BaseParser | None":
        """The first model that can prepare untagged words for other parsers."""
        return next(filter(None, (part.tagger for part in self._parsers)), None)

    @property
    def columns(self) -> set[str]:
        """Those that it writes."""
        return {column for part in self._parsers for column in part.columns}

    @property
    def history(self) -> list[dict[str, Any]]:
        """A row for each epoch that trained its main model, as in ``metrics.jsonl``."""
        return self._parsers[-1].history

    @property
    def languages(self) -> list[str]:
        """The codes of those that it tells apart; none for a model of one language."""
        return sorted({code for model in self.models for code in model.vocabulary.classes.get(LANGUAGE, ())})

    @property
    def treebanks(self) -> list[str]:
        """The names of those that it tells apart, the largest first."""
        sizes = Counter[str]()
        for model in self.models:
            sizes.update(model.vocabulary.treebanks)
        return [name for name, _ in sizes.most_common()]

    @property
    def gives_confidence(self) -> bool:
        return isinstance(self.main_model.tree_decoder, GraphDecoder)

    @property
    def device(self) -> torch.device:
        return self.main_model.device

    def use_onnx_runtime(self, int8: bool = False) -> None:
        """Parse with copies of the weights as they are now. In int8 it stays on the CPU, and is not saved."""
        for network in self.networks:
            use_onnx_runtime(network.eval(), int8)
        for model in self.models:
            model.is_int8 = int8

    def use_cache(self, cache: VectorCache | None) -> Self:
        """Keep the vectors of frozen encoders on disk, for sentences that will come again."""
        for mix in filter(None, map(layer_mix_in, self.models)):
            mix.cache = cache
        return self

    def files(self, pack: Pack = "none") -> Files:
        """Return the content of each file of the checkpoint, the manifest last."""
        parts = {
            name: part.files(pack) if isinstance(part, BaseParser) else tokenizer_files(part, {}, {}, pack)
            for name, part in self.parts.items()
        }
        return self.terms.added_to(nested(parts) | manifest_file(self.kind, **self.manifest_entries()))

    def shared_files(self, pack: Pack, bfloat16: bool) -> Files:
        """Return the files of a copy. Only the folder of a run keeps paths, by which it is resumed."""
        files = self.files(pack)
        for name, content in files.items():
            if isinstance(content, Tensors):
                files[name] = content.halved_if_exact()
            elif isinstance(content, dict) and name.endswith(MANIFEST):
                files[name] = without_paths(content)
        notes = {"bfloat16": bfloat16, "test_scores": self.test_scores}
        files[MANIFEST] = {
            **cast(Mapping[str, Any], files[MANIFEST]),
            **{k: v for k, v in notes.items() if v},
        }
        return files

    def tag(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        """Fill the empty tags and lemmas of each word that has no UPOS, if it has a tagger."""
        return tagger.tag(sentences) if (tagger := self.tagger) else list(sentences)


def load_parser(folder: Path) -> BaseParser:
    """Open a checkpoint of any known kind, on the CPU."""
    manifest = read_manifest(folder)
    if (kind := str(manifest.get("kind"))) not in BaseParser.kinds:
        raise NparseError(f"{folder} holds a {kind}, not a parser. Name the whole checkpoint's folder.")
    parser = BaseParser.kinds[kind].read(folder, manifest)
    parser.own_terms, parser.test_scores = read_terms(folder, manifest), manifest.get("test_scores", {})
    return parser


def flatten(results: Iterable[list[list[Sentence]]]) -> Iterator[Sentence]:
    """Return the trees from ``parse_windows`` one by one."""
    return chain.from_iterable(chain.from_iterable(results))


def _is_whole(sentence: Sentence) -> bool:
    return all(word.head is not None and word.deprel != EMPTY for word in sentence.words)
