"""A model with a tokenizer before it, and a tagger unless it has its own, so that it takes raw text."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from torch import Tensor

from nparse.checkpoint.files import read_manifest
from nparse.checkpoint.networks import read_tokenizer
from nparse.decoders.graph.alternatives import Search
from nparse.parsers.base import BaseParser
from nparse.parsers.inspection import Probe
from nparse.parsers.parser import Parser
from nparse.sentences.sentence import Sentence
from nparse.text.tokenizer import Tokenizer


class Pipeline(BaseParser, kind="pipeline"):
    """Words that come with a UPOS keep their tags; the others are tagged."""

    def __init__(self, tokenizer: Tokenizer, tagger: Parser | None, parser: Parser) -> None:
        self._tokenizer = tokenizer
        self._tagger = tagger
        self.parser = parser
        self.dev_scores = parser.dev_scores
        self.to(parser.device)

    @classmethod
    def read(cls, folder: Path, manifest: Mapping[str, Any]) -> Self:
        def part(name: str) -> Parser:
            return Parser.read(folder / name, read_manifest(folder / name))

        parser = part("parser")
        return cls(read_tokenizer(folder / "tokenizer"), None if parser.tagger else part("tagger"), parser)

    @property
    def parts(self) -> Mapping[str, BaseParser | Tokenizer]:
        parts = {"tokenizer": self._tokenizer, "tagger": self._tagger, "parser": self.parser}
        return {name: part for name, part in parts.items() if isinstance(part, BaseParser | Tokenizer)}

    def check(self, sentence: Sentence) -> None:
        (self._tagger or self.parser).check(sentence)

    def parse_batch(self, sentences: Sequence[Sentence], confidence: bool) -> list[Sentence]:
        return self.parser.parse_batch(self._tagged(sentences), confidence, keep_tags=True)

    def search_batch(
        self, sentences: Sequence[Sentence], confidence: bool, search: Search
    ) -> list[list[Sentence]]:
        return self.parser.search_batch(self._tagged(sentences), confidence, search, keep_tags=True)

    def inspect_batch(self, sentences: Sequence[Sentence], probe: Probe) -> Tensor:
        return self.parser.inspect_batch(self._tagged(sentences), probe)

    def _tagged(self, sentences: Sequence[Sentence]) -> Sequence[Sentence]:
        return self._tagger.tag(sentences) if self._tagger else sentences
