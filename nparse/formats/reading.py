"""Reading sentences in any format: from one file or many, whole or one shard."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, count, islice
from pathlib import Path
from typing import Literal, cast, get_args

from nparse.errors import NparseError
from nparse.formats import brackets, conll
from nparse.formats import columns as column_files
from nparse.formats.choosing import (
    Structured,
    format_of_file,
    format_of_string,
    format_of_table,
    only_prose,
    opens_with_tree,
)
from nparse.formats.conllu_plus import HEADER
from nparse.formats.documents import chunks_of_rows
from nparse.formats.encodings import with_plain_lines
from nparse.formats.files import MAX_LINE, Faults, File, display_name, files_in, lines_of, read_blocks
from nparse.formats.plain import NO_TOKENIZER, Layout, PlainText, TextChunk, blocks_of, count_passages
from nparse.formats.shards import Shard, between
from nparse.formats.text_tables import (
    Cells,
    Fields,
    TableFormat,
    checked_rows,
    csv_cells,
    jsonl_cells,
    parquet_cells,
    workbook_cells,
)
from nparse.formats.windows import SentenceStream, Window, windows_of
from nparse.sentences.sentence import Sentence
from nparse.sentences.tree_checks import WHOLE_TREES, NeededTrees
from nparse.settings import Size, from_mapping
from nparse.terminal import printable

log = logging.getLogger(__name__)

InputFormat = Literal[
    "auto", "conllu", "columns", "brackets", "document", "text", "paragraphs", "lines", "words"
]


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

    The file's name, or else its content, tells CoNLL from columns and from brackets.

    Args:
        skip_invalid: skip faulty sentences and log how many, instead of raising at the first.
        require_trees: a sentence is faulty unless its heads form a tree with one root.
        max_words: the most words in a sentence.
        max_line: the most characters in a line.
        columns: the names of a column file's columns, where their content does not tell.
    """
    limits = {"max_words": max_words, "max_line": max_line}
    settings = {"encoding": encoding, "skip_invalid": bool(skip_invalid), "columns": columns, **limits}
    return from_mapping(ReadOptions, settings).read([path], trees=WHOLE_TREES if require_trees else None)


@dataclass(frozen=True)
class ReadOptions:
    """How input files are read; see ``read``."""

    encoding: str = "utf-8"
    skip_invalid: bool = False
    max_words: Size = conll.MAX_WORDS
    max_line: Size = MAX_LINE
    columns: tuple[str, ...] = ()

    def read(self, files: Iterable[File], *, trees: NeededTrees | None = None) -> SentenceStream:
        """Read CoNLL, columns or brackets."""

        def sentences(name: str, blocks: Iterator[str]) -> Iterator[Sentence | None]:
            kind, blocks = format_of_file(name, blocks, self.max_line, bool(self.columns), may_be_prose=False)
            if kind in ("columns", "brackets") and trees and not trees.partial:
                raise NparseError(f"{name} holds {kind}, but dependency trees in CoNLL-U are needed here.")
            yield from self.sentences_in(kind or "conllu", blocks, name, trees)

        return SentenceStream(
            chain(*(sentences(display_name(f), read_blocks(f, self.encoding)) for f in files))
        )

    def sentences_in(
        self,
        kind: Structured,
        blocks: Iterable[str],
        name: str,
        trees: NeededTrees | None = None,
        is_file: bool = True,
    ) -> Iterator[Sentence | None]:
        lines, faults = lines_of(blocks, name, self.max_line), Faults(name, self.skip_invalid, is_file)
        if kind == "columns":
            return column_files.sentences_in(lines, faults, self.columns, self.max_words)
        if kind == "brackets":
            return brackets.sentences_in(lines, faults, self.max_words)
        return conll.sentences_in(lines, faults, trees, self.max_words, self.max_line)


@dataclass(frozen=True)
class WindowReader:
    """Reads input of any format in windows: of sentences, or of chunks if it is plain text.

    Attributes:
        words: about so many fill a window.
        input_format: ``auto`` follows the rule in ``choosing``, and takes prose for ``layout``.
        has_tokenizer: without one, plain text must have spaces between all words.
        advice: for a user whose text needs the tokenizer that is lacking.
        fields: of a table of texts, in whose cells ``input_format`` is the layout.
    """

    options: ReadOptions
    words: int
    input_format: InputFormat = "auto"
    layout: Layout = "text"
    has_tokenizer: bool = True
    dehyphenate: bool = False
    advice: str = NO_TOKENIZER
    fields: Fields = field(default_factory=Fields)
    _announced: set[str] = field(default_factory=set, init=False)

    def read_string(self, text: str) -> Iterator[Window]:
        blocks = blocks_of(text)
        kind = (format_of_string(text) or self.layout) if self.input_format == "auto" else self.input_format
        if kind == "conllu" or kind == "columns" or kind == "brackets":
            return windows_of(
                self.options.sentences_in(kind, blocks, "the string", is_file=False), self.words
            )
        if (self.input_format, kind) == ("auto", "words") and opens_with_tree(text):
            raise NparseError('The string holds brackets. Pass input_format="brackets", or else "words".')
        if kind != "words" and not self.has_tokenizer:
            raise NparseError(self.advice)
        return windows_of(PlainText(blocks, "the string", kind, self.dehyphenate).chunks(), self.words)

    def read_files(self, paths: Sequence[Path], shard: Shard | None = None) -> Iterator[Window]:
        """Read files and folders. A window may reach from one file into the next."""
        files, numbers = files_in(paths), count(1)
        if shard and len(files) != 1:
            raise NparseError("Shards are parts of one file. Give each run files of its own instead.")
        items = (self._items(path, shard, numbers, bool(files[1:]) * n) for n, path in enumerate(files, 1))
        return windows_of(chain.from_iterable(items), self.words)

    def _format_of(self, name: str, blocks: Iterator[str]) -> tuple[Structured | Layout, Iterator[str]]:
        if self.input_format != "auto":
            return self.input_format, blocks
        options, may_be_prose = self.options, self.has_tokenizer or self.layout == "words"
        kind, blocks = format_of_file(name, blocks, options.max_line, bool(options.columns), may_be_prose)
        if (chosen := kind or self.layout) not in self._announced:
            self._announced.add(chosen)
            log.info("Reading %s as input_format=%s", name, chosen)
        return chosen, blocks

    def table_format(self, path: Path, blocks: Iterator[str]) -> tuple[TableFormat | None, Iterator[str]]:
        is_asked_for, is_auto = self.fields != Fields(), self.input_format == "auto"
        if self.options.columns or self.input_format in get_args(Structured):
            if is_asked_for:
                raise NparseError("text_field and id_field are for a table of texts. Leave them out.")
            return None, blocks
        return format_of_table(display_name(path), blocks, self.options.max_line, is_asked_for, is_auto)

    def _rows(self, kind: TableFormat, path: Path, blocks: Iterator[str]) -> Iterator[Cells]:
        if kind in ("parquet", "xlsx"):
            return (parquet_cells if kind == "parquet" else workbook_cells)(path, self.fields)
        read_cells = csv_cells if kind == "csv" else jsonl_cells
        return read_cells(blocks, display_name(path), self.fields, self.options.max_line)

    def _of_table(
        self, kind: TableFormat, path: Path, blocks: Iterator[str], shard: Shard | None, file: int
    ) -> Iterator[TextChunk | None]:
        name, layout = display_name(path), cast(Layout, self.input_format)
        layout = self.layout if self.input_format == "auto" else layout
        if layout != "words" and not self.has_tokenizer:
            raise NparseError(f"{name} is a table of texts. {self.advice}")
        if kind not in self._announced:
            self._announced.add(kind)
            log.info("Reading %s as a table of texts", name)
        first, last = 0, None
        if shard:
            first, last = shard.rows(path, self._rows(kind, path, read_blocks(path, self.options.encoding)))
        cells, faults = self._rows(kind, path, blocks), Faults(name, self.options.skip_invalid, in_rows=True)
        rows = checked_rows(islice(cells, first, last), faults, first)
        return chunks_of_rows(rows, name, layout, self.dehyphenate, file)

    def _items(
        self, path: Path, shard: Shard | None, numbers: Iterator[int], file: int
    ) -> Iterator[Sentence | TextChunk | None]:
        """``file`` is its number, or 0 if it is the only one."""
        name, encoding = display_name(path), self.options.encoding
        table, blocks = self.table_format(path, read_blocks(path, encoding))
        if table:
            yield from self._of_table(table, path, blocks, shard, file)
            return
        (kind, blocks), start = self._format_of(name, blocks), 0
        if shard:
            start, end = shard.bounds(path, encoding, kind)
            blocks = between(read_blocks(path, encoding), start, end)

        def earlier_shards() -> Iterator[str]:
            return between(read_blocks(path, encoding), 0, start) if start else iter(())

        if kind == "conllu" or kind == "columns" or kind == "brackets":
            yield from self.options.sentences_in(kind, chain(_blanked(earlier_shards()), blocks), name)
            return
        if kind != "words" and not self.has_tokenizer:
            raise NparseError(
                f"{name} is plain text: it has no line of ten columns parted by tabs. {self.advice}"
            )
        if kind not in ("lines", "words"):  # Only the tokenizer can tell how many sentences came earlier.
            (earlier := PlainText(earlier_shards(), name, kind, self.dehyphenate, numbers)).is_skipped = True
            yield from earlier.chunks()
        else:
            numbers = (
                count(1 + count_passages(earlier_shards(), kind, self.dehyphenate)) if start else numbers
            )
        line = 1 + sum(block.count("\n") for block in with_plain_lines(earlier_shards()))
        blocks = only_prose(blocks, name, line) if self.input_format == "auto" else blocks
        text = PlainText(blocks, name, kind, self.dehyphenate, numbers, start, line)
        text.opening = [f"# newdoc id = {printable(name)}"] * bool(file)
        yield from text.chunks()


def _blanked(blocks: Iterable[str]) -> Iterator[str]:
    """Earlier shards stand as blank lines, so that an error gives the line's number in the file."""
    for index, block in enumerate(blocks):
        header = HEADER.match(block) if not index else None
        if blank := (header[0] if header else "") + "\n" * block.count("\n"):
            yield blank
