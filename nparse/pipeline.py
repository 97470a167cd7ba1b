"""A model with a tokenizer before it, and a tagger unless it has its own, so that it takes raw text."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

import torch
from torch import nn

from nparse import backends
from nparse.base_parser import BaseParser
from nparse.checkpoint.files import (
    FROZEN,
    VOCABULARY,
    Files,
    errors_naming,
    manifest_file,
    nested,
    read_json,
    read_manifest,
)
from nparse.checkpoint.models import weight_files
from nparse.checkpoint.tensors import Tensors
from nparse.checkpoint.weights import restored
from nparse.decoders.graph.alternatives import Search
from nparse.formats.plain import Found, Layout, Stretch
from nparse.model import Model
from nparse.parser import Parser
from nparse.sentences.sentence import Sentence
from nparse.settings import from_mapping, to_plain
from nparse.text.boundaries import BoundarySettings
from nparse.text.spelling import Spelling
from nparse.text.tokenizer import Tokenizer


class Preprocessor(NamedTuple):
    """All that comes before the parser."""

    tokenizer: Tokenizer
    tagger: Parser | None

    @classmethod
    def read(cls, folder: Path, with_tagger: bool) -> Self:
        return cls(
            read_tokenizer(folder / "tokenizer"), _read_part(folder / "tagger") if with_tagger else None
        )

    def to(self, device: torch.device) -> Self:
        backends.move(self.tokenizer, device)
        if self.tagger:
            self.tagger.to(device)
        return self


class Pipeline(BaseParser, kind="pipeline"):
    """Words that come with a UPOS keep their tags; the others are tagged."""

    def __init__(self, preprocessor: Preprocessor, parser: Parser) -> None:
        self.preprocessor, self.parser, self.dev_scores = preprocessor, parser, parser.dev_scores

    @classmethod
    def read(cls, folder: Path, manifest: Mapping[str, Any]) -> Self:
        parser = _read_part(folder / "parser")
        return cls(Preprocessor.read(folder, with_tagger=not parser.has_tagger), parser)

    @property
    def device(self) -> torch.device:
        return self.parser.device

    @property
    def tagger(self) -> Parser:
        return self.preprocessor.tagger or self.parser

    @property
    def columns(self) -> set[str]:
        return self.tagger.columns | self.parser.columns

    @property
    def has_tagger(self) -> bool:
        return True

    @property
    def models(self) -> list[Model]:
        return [part.model for part in (self.preprocessor.tagger, self.parser) if part]

    @property
    def networks(self) -> list[nn.Module]:
        return [*self.models, self.preprocessor.tokenizer]

    def to(self, device: str | torch.device) -> Self:
        self.preprocessor.to(self.parser.to(device).device)
        return self

    def quantize(self) -> None:
        for part in {self.parser, self.tagger}:
            part.quantize()

    def check(self, sentence: Sentence) -> None:
        self.tagger.check(sentence)

    def split(
        self, items: Iterable[Stretch | Sentence], layout: Layout, max_words: int
    ) -> Iterator[Found | Sentence]:
        if layout == "words":
            return super().split(items, layout, max_words)
        return self.preprocessor.tokenizer.split(items, layout, max_words)

    def tag(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        return self.tagger.tag(sentences)

    def parse_batch(self, sentences: Sequence[Sentence], confidence: bool) -> list[Sentence]:
        tagged = self.tag(sentences) if self.preprocessor.tagger else sentences
        return self.parser.parse_batch(tagged, confidence, keep_tags=True)

    def search_batch(
        self, sentences: Sequence[Sentence], confidence: bool, search: Search
    ) -> list[list[Sentence]]:
        tagged = self.tag(sentences) if self.preprocessor.tagger else sentences
        return self.parser.search_batch(tagged, confidence, search, keep_tags=True)

    def files(self, pack: bool = False) -> Files:
        tokenizer, tagger = self.preprocessor
        parts = {"parser": self.parser.files(pack), "tokenizer": tokenizer_files(tokenizer, {}, {}, pack)}
        return nested(parts | {"tagger": tagger.files(pack)} if tagger else parts) | manifest_file("pipeline")


def _read_part(folder: Path) -> Parser:
    return Parser.read(folder, read_manifest(folder))


def tokenizer_files(
    tokenizer: Tokenizer, config: Mapping[str, Any], scores: Mapping[str, Any], pack: bool = False
) -> Files:
    network, spelling = to_plain(tokenizer.settings), to_plain(tokenizer.spelling)
    files = weight_files(tokenizer)
    if pack and (mix := tokenizer.network.subwords) and mix.network is None:
        network["pack"], (spelling["transformer"], weights) = True, mix.packed_parts()
        files[FROZEN] = Tensors({f"network.subwords.{key}": tensor for key, tensor in weights.items()})
    manifest = manifest_file("tokenizer", network=network, config=config, dev_scores=scores)
    return {VOCABULARY: spelling, **files, **manifest}


def read_tokenizer(folder: Path) -> Tokenizer:
    manifest = read_manifest(folder)
    with errors_naming(folder / VOCABULARY):
        spelling = from_mapping(Spelling, read_json(folder / VOCABULARY))
    tokenizer = restored(
        folder, lambda: Tokenizer(from_mapping(BoundarySettings, manifest["network"]), spelling)
    )
    backends.move(tokenizer, torch.device("cpu"))
    return tokenizer
