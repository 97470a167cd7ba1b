"""Reading sentences in any format: from one file or many, whole or one shard."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path
from typing import Literal

from nparse.errors import NparseError
from nparse.formats import brackets, conll
from nparse.formats import columns as column_files
from nparse.formats.conllu_plus import HEADER
from nparse.formats.encodings import with_plain_lines
from nparse.formats.files import MAX_LINE, Faults, File, display_name, files_in, lines_of, read_blocks
from nparse.formats.plain import NO_TOKENIZER, Layout, PlainText, TextChunk, blocks_of, count_passages
from nparse.formats.shards import Shard, between
from nparse.formats.sniffing import Guess, Structured, sniff
from nparse.formats.windows import SentenceStream, Window, windows_of
from nparse.sentences.sentence import Sentence
from nparse.sentences.tree_checks import NeededTrees
from nparse.settings import Size, from_mapping
from nparse.terminal import printable

InputFormat = Literal[
    "auto", "conllu", "columns", "brackets", "document", "text", "paragraphs", "lines", "words"
]
_MAY_BE_TEXT = " If it is plain text, pass input_format=text."


def read(
    path: File,
    *,
    encoding: str = "utf-8",
    skip_invalid: bool = False,
    require_trees: bool = False,
    max_words: int = conll.MAX_WORDS,
    max_line: int = MAX_LINE,
    columns: Sequence[str] = (),
) -> Iterator[Sentence]:
    """Yield the sentences of a path or an open file, which may be compressed; ``-`` is standard input.

    The content tells CoNLL from columns and from brackets.

    Args:
        skip_invalid: skip faulty sentences and log how many, instead of raising at the first.
        require_trees: a sentence is faulty unless its heads form a tree with one root.
        max_words: the most words in a sentence.
        max_line: the most characters in a line.
        columns: the names of a column file's columns, where their content does not tell.
    """
    settings = {
        "encoding": encoding,
        "skip_invalid": bool(skip_invalid),
        "max_words": max_words,
        "max_line": max_line,
        "columns": columns,
    }
    return from_mapping(ReadOptions, settings).read([path], require_trees=require_trees)


@dataclass(frozen=True)
class ReadOptions:
    """How input files are read; see ``read``."""

    encoding: str = "utf-8"
    skip_invalid: bool = False
    max_words: Size = conll.MAX_WORDS
    max_line: Size = MAX_LINE
    columns: tuple[str, ...] = ()

    def read(self, files: Iterable[File], *, require_trees: NeededTrees = False) -> SentenceStream:
        """Read CoNLL, columns or brackets."""

        def sentences(name: str, blocks: Iterator[str]) -> Iterator[Sentence | None]:
            guess, blocks = self.guess_format(blocks)
            if (kind := guess.likely or "conllu") != "conllu" and require_trees is True:
                raise NparseError(f"{name} holds {kind}, but dependency trees in CoNLL-U are needed here.")
            yield from self.sentences_in(kind, blocks, name, require_trees)

        return SentenceStream(
            chain(*(sentences(display_name(f), read_blocks(f, self.encoding)) for f in files))
        )

    def guess_format(self, blocks: Iterator[str]) -> tuple[Guess, Iterator[str]]:
        guess, blocks = sniff(blocks, self.max_line)
        return Guess("columns", "columns") if self.columns and not guess.sure else guess, blocks

    def sentences_in(
        self,
        kind: Structured,
        blocks: Iterable[str],
        name: str,
        require_trees: NeededTrees = False,
        hint: str = "",
    ) -> Iterator[Sentence | None]:
        lines, faults = lines_of(blocks, name, self.max_line), Faults(name, self.skip_invalid, hint)
        if kind == "columns":
            return column_files.sentences_in(lines, faults, self.columns, self.max_words)
        if kind == "brackets":
            return brackets.sentences_in(lines, faults, self.max_words)
        return conll.sentences_in(lines, faults, require_trees, self.max_words, self.max_line)


@dataclass(frozen=True)
class WindowReader:
    """Reads input of any format in windows: of sentences, or of chunks if it is plain text.

    Attributes:
        words: about so many fill a window.
        input_format: ``auto`` tells each file's format by its content, and takes plain text for ``layout``.
        has_tokenizer: without one, plain text must have spaces between all words.
        advice: for a user whose text needs the tokenizer that is lacking.
    """

    options: ReadOptions
    words: int
    input_format: InputFormat = "auto"
    layout: Layout = "text"
    has_tokenizer: bool = True
    dehyphenate: bool = False
    advice: str = NO_TOKENIZER

    def read_string(self, text: str) -> Iterator[Window]:
        blocks, kind, hint = blocks_of(text), self.input_format, ""
        if kind == "auto":
            kind, hint = sniff(iter(blocks), self.options.max_line)[0].sure or self.layout, _MAY_BE_TEXT
        if kind == "conllu" or kind == "columns" or kind == "brackets":
            return windows_of(self.options.sentences_in(kind, blocks, "the string", hint=hint), self.words)
        if kind != "words" and not self.has_tokenizer:
            raise NparseError(self.advice)
        return windows_of(PlainText(blocks, "the string", kind, self.dehyphenate).chunks(), self.words)

    def read_files(self, paths: Sequence[Path], shard: Shard | None = None) -> Iterator[Window]:
        """Read files and folders. A window may reach from one file into the next."""
        files, numbers = files_in(paths), count(1)
        if shard and len(files) != 1:
            raise NparseError("Shards are parts of one file. Give each run files of its own instead.")
        items = (self._items(path, shard, numbers, is_one_of_many=len(files) > 1) for path in files)
        return windows_of(chain.from_iterable(items), self.words)

    def format_of(self, blocks: Iterator[str]) -> tuple[Structured | Layout, Iterator[str]]:
        if self.input_format != "auto":
            return self.input_format, blocks
        guess, blocks = self.options.guess_format(blocks)
        # Columns without spans could be text too, but not for a checkpoint that cannot split text.
        may_be_text = self.has_tokenizer or (self.layout == "words" and guess.likely == "columns")
        return guess.sure or (None if may_be_text else guess.likely) or self.layout, blocks

    def _items(
        self, path: Path, shard: Shard | None, numbers: Iterator[int], is_one_of_many: bool
    ) -> Iterator[Sentence | TextChunk | None]:
        name, encoding = display_name(path), self.options.encoding
        (kind, blocks), start = self.format_of(read_blocks(path, encoding)), 0
        if shard:
            start, end = shard.bounds(path, encoding, kind)
            blocks = between(read_blocks(path, encoding), start, end)

        def earlier_shards() -> Iterator[str]:
            return between(read_blocks(path, encoding), 0, start) if start else iter(())

        if kind == "conllu" or kind == "columns" or kind == "brackets":
            hint = _MAY_BE_TEXT * (
                self.input_format == "auto" and self.has_tokenizer and self.advice == NO_TOKENIZER
            )
            yield from self.options.sentences_in(
                kind, chain(_blanked(earlier_shards()), blocks), name, hint=hint
            )
            return
        if kind != "words" and not self.has_tokenizer:
            raise NparseError(
                f"{name} seems to be plain text. {self.advice}{self._fault_as_conll(blocks, name)}"
            )
        if kind not in ("lines", "words"):  # Only the tokenizer can tell how many sentences came earlier.
            (earlier := PlainText(earlier_shards(), name, kind, self.dehyphenate, numbers)).is_skipped = True
            yield from earlier.chunks()
        else:
            numbers = (
                count(1 + count_passages(earlier_shards(), kind, self.dehyphenate)) if start else numbers
            )
        line = 1 + sum(block.count("\n") for block in with_plain_lines(earlier_shards()))
        text = PlainText(blocks, name, kind, self.dehyphenate, numbers, start, line)
        text.opening = [f"# newdoc id = {printable(name)}"] * is_one_of_many
        yield from text.chunks()

    def _fault_as_conll(self, blocks: Iterable[str], name: str) -> str:
        """Damaged CoNLL looks like text too."""
        try:
            next(
                ReadOptions(max_words=self.options.max_words, max_line=self.options.max_line).sentences_in(
                    "conllu", blocks, name
                ),
                None,
            )
        except NparseError as fault:
            return f" As CoNLL it fails at {fault}" * (self.input_format == "auto")
        return ""


def _blanked(blocks: Iterable[str]) -> Iterator[str]:
    """Earlier shards stand as blank lines, so that an error gives the line's number in the file."""
    for index, block in enumerate(blocks):
        header = HEADER.match(block) if not index else None
        if blank := (header[0] if header else "") + "\n" * block.count("\n"):
            yield blank
