"""How the verbs read an input file: as CoNLL or as plain text, whole or one shard."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Literal

from nparse.errors import NparseError
from nparse.formats.conll import MAX_WORDS, read, sentences_in
from nparse.formats.files import MAX_LINE, PathLike, display_name, lines_of, read_blocks
from nparse.formats.plain import Layout, sniff, stretches
from nparse.formats.shards import Shard
from nparse.sentences.sentence import Sentence
from nparse.settings import Size

InputFormat = Literal["auto", "conllu", "text", "lines", "words"]
Split = Callable[[Iterable[str], Layout, int], Iterator[Sentence]]


@dataclass(frozen=True)
class Reading:
    """How input files are read; see ``nparse.read``."""

    encoding: str = "utf-8"
    skip_invalid: bool = False
    max_words: Size = MAX_WORDS
    max_line: Size = MAX_LINE

    def read(self, paths: Iterable[PathLike], *, require_trees: bool = False) -> Iterator[Sentence]:
        for path in paths:
            yield from read(
                path,
                encoding=self.encoding,
                skip_invalid=self.skip_invalid,
                require_trees=require_trees,
                max_words=self.max_words,
                max_line=self.max_line,
            )

    def read_any(
        self, path: Path, kind: InputFormat, split: Split, text: Layout = "text", shard: Shard | None = None
    ) -> Iterator[Sentence]:
        """Read CoNLL or, by way of ``split``, of plain text. ``auto`` chooses between CoNLL and ``text``."""
        name, (is_conll, blocks) = display_name(path), sniff(read_blocks(path, self.encoding))
        layout = ("conllu" if is_conll else text) if kind == "auto" else kind
        before, blocks = shard.cut(path, self.encoding, layout) if shard else (iter(()), blocks)
        # Earlier shards stand as blank lines, so that an error gives the line's number in the file.
        lines = lines_of(chain(("\n" * block.count("\n") for block in before), blocks), name, self.max_line)
        if layout == "conllu":
            return sentences_in(lines, name, self.skip_invalid, False, self.max_words)
        try:
            sentences = split(blocks, layout, self.max_words)
        except NparseError as error:
            cause = ""
            try:  # Damaged CoNLL looks like text too.
                next(sentences_in(lines, name, False, False, self.max_words), None)
            except NparseError as fault:
                cause = f" As CoNLL it fails at {fault}" if kind == "auto" else ""
            raise NparseError(f"{name} seems to be plain text. {error}{cause}") from None
        if not shard:
            return sentences
        if layout == "text":  # Only the tokenizer can tell how many sentences came before.
            earlier = sum(1 for _ in split(before, layout, self.max_words))
        else:
            earlier = sum(stretch.is_last for stretch in stretches(before, layout))
        return (sentence.renumbered(number) for number, sentence in enumerate(sentences, earlier + 1))
