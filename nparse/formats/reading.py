"""Reading sentences in any format: from one file or many, whole or one shard."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Literal

from nparse.errors import NparseError
from nparse.formats import brackets, conll
from nparse.formats import columns as column_files
from nparse.formats.conllu_plus import HEADER
from nparse.formats.faults import Faults
from nparse.formats.files import MAX_LINE, File, display_name, files_in, lines_of, read_blocks
from nparse.formats.locating import Locator
from nparse.formats.plain import Layout, NoTokenizerError, Split, Stretch, blocks_of, has_tokenizer, stretches
from nparse.formats.shards import Shard
from nparse.formats.sniffing import Guess, Structured, sniff
from nparse.formats.texts import sentences_of_texts
from nparse.sentences.pauses import END_OF_TEXT, SentenceStream
from nparse.sentences.sentence import Sentence
from nparse.sentences.tree_checks import NeededTrees
from nparse.settings import Size, from_mapping
from nparse.terminal import printable

InputFormat = Literal["auto", "conllu", "columns", "brackets", "text", "paragraphs", "lines", "words"]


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
    return from_mapping(Reading, settings).read([path], require_trees=require_trees)


@dataclass(frozen=True)
class Reading:
    """How input files are read; see ``read``."""

    encoding: str = "utf-8"
    skip_invalid: bool = False
    max_words: Size = conll.MAX_WORDS
    max_line: Size = MAX_LINE
    columns: tuple[str, ...] = ()

    def read(self, files: Iterable[File], *, require_trees: NeededTrees = False) -> SentenceStream:
        return SentenceStream(chain(*(self._read_file(file, require_trees) for file in files)))

    def _read_file(self, file: File, require_trees: NeededTrees) -> Iterator[Sentence]:
        name, blocks = display_name(file), read_blocks(file, self.encoding)

        def sentences() -> Iterator[Sentence]:
            guess, again = sniff(blocks)
            kind = self._named_columns(guess.sure) or guess.likely or "conllu"
            if kind != "conllu" and require_trees is True:
                raise NparseError(f"{name} holds {kind}, but dependency trees in CoNLL-U are needed here.")
            yield from self._structured(kind, again, name, require_trees)

        return sentences()

    def _named_columns(self, sure: Structured | None) -> Structured | None:
        return "columns" if self.columns and sure in (None, "columns") else sure

    def _structured(
        self, kind: Structured, blocks: Iterable[str], name: str, require_trees: NeededTrees = False
    ) -> Iterator[Sentence]:
        lines, faults = lines_of(blocks, name, self.max_line), Faults(name, self.skip_invalid)
        if kind == "columns":
            return column_files.sentences_in(lines, faults, self.columns, self.max_words)
        if kind == "brackets":
            return brackets.sentences_in(lines, faults, self.max_words)
        return conll.sentences_in(lines, faults, require_trees, self.max_words, self.max_line)

    def read_any(
        self,
        paths: Sequence[Path],
        kind: InputFormat,
        split: Split,
        text: Layout = "text",
        shard: Shard | None = None,
        dehyphenate: bool = False,
    ) -> SentenceStream:
        """Read files and folders of any format, plain text by way of ``split``.

        ``auto`` tells each file's format by its content, and takes plain text for ``text``.
        """
        files = files_in(paths)
        if shard and len(files) != 1:
            raise NparseError("Shards are parts of one file. Give each run files of its own instead.")
        return SentenceStream(self._read_files(files, kind, split, text, shard, dehyphenate))

    def read_string(
        self, text: str, kind: InputFormat, split: Split, dehyphenate: bool, layout: Layout = "text"
    ) -> SentenceStream:
        blocks = blocks_of(text)
        if kind == "auto":
            kind = sniff(iter(blocks), comments_suffice=False)[0].sure or layout
        if kind == "conllu" or kind == "columns" or kind == "brackets":
            return SentenceStream(self._structured(kind, blocks, "the string"))
        sentences = sentences_of_texts(
            [Locator(blocks, "the string", dehyphenate)], kind, split, self.max_words
        )
        return SentenceStream(each for each in sentences if each is not END_OF_TEXT)

    def _read_files(
        self,
        files: Sequence[Path],
        kind: InputFormat,
        split: Split,
        text: Layout,
        shard: Shard | None,
        dehyphenate: bool,
    ) -> Iterator[Sentence]:
        number = 1
        for path in files:
            name, blocks = display_name(path), read_blocks(path, self.encoding)
            guess, blocks = sniff(blocks) if kind == "auto" else (Guess(None, None), blocks)
            # Columns without spans could be text too, but not for a checkpoint that cannot split text.
            found = self._named_columns(guess.sure) or (
                None
                if (text == "words" and guess.likely == "columns") or has_tokenizer(split)
                else guess.likely
            )
            layout = (found or text) if kind == "auto" else kind
            if shard and (layout == "columns" or layout == "brackets"):
                raise NparseError(
                    f"{name} holds {layout}, but shards are of CoNLL-U or text. Split the file itself."
                )
            before, blocks = shard.cut(path, self.encoding, layout) if shard else (iter(()), blocks)
            if layout == "conllu" or layout == "columns" or layout == "brackets":
                yield from self._structured(layout, chain(_blanked(before), blocks), name)
                continue
            try:
                earlier = Locator(before, name, dehyphenate, number=number)
                self._count(earlier, layout, split)
                own = Locator(blocks, name, dehyphenate, *earlier.next_place())
                sentences = sentences_of_texts([own], layout, split, self.max_words)
            except NoTokenizerError as error:
                cause = self._fault_as_conll(blocks, name) if kind == "auto" else ""
                raise NparseError(f"{name} seems to be plain text. {error}{cause}") from None
            opening = [(0, f"# newdoc id = {printable(name)}")] if files[1:] else []
            for sentence in sentences:
                if sentence.words:
                    sentence.other_lines[:0], opening = opening, []
                if sentence is not END_OF_TEXT:
                    yield sentence
            number = own.number

    def _count(self, earlier: Locator, layout: Layout, split: Split) -> None:
        """Pass over the text before a shard.

        Only the tokenizer can tell how many sentences running text has.
        """
        if layout in ("text", "paragraphs"):
            deque(sentences_of_texts([earlier], layout, split, self.max_words), 0)
            return
        for stretch in stretches(earlier.blocks(), layout, earlier.dehyphenate):
            earlier.number += isinstance(stretch, Stretch) and stretch.is_last
            earlier.skip()

    def _fault_as_conll(self, blocks: Iterable[str], name: str) -> str:
        """Damaged CoNLL looks like text too."""
        try:
            next(
                Reading(max_words=self.max_words, max_line=self.max_line)._structured("conllu", blocks, name),
                None,
            )
        except NparseError as fault:
            return f" As CoNLL it fails at {fault}"
        return ""


def _blanked(blocks: Iterable[str]) -> Iterator[str]:
    """Earlier shards stand as blank lines, so that an error gives the line's number in the file."""
    for index, block in enumerate(blocks):
        header = HEADER.match(block) if not index else None
        if blank := (header[0] if header else "") + "\n" * block.count("\n"):
            yield blank
