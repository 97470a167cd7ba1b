"""A parser that also finds empty nodes, in Schiehlen's (2007) two passes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import torch
from torch import nn

from nparse.base_parser import BaseParser, load_parser
from nparse.checkpoint.files import Files, manifest_file, nested
from nparse.formats.plain import Found, Layout, Stretch
from nparse.model import Model
from nparse.sentences.empty_nodes import as_words, gap_view, nodes_in_gaps, with_nodes
from nparse.sentences.enhanced import Deps
from nparse.sentences.sentence import Sentence

PARTS = ("first", "gaps", "second")


class TwoPasses(BaseParser, kind="empty_nodes"):
    """The first parser reads the words, a classifier puts nodes between them, and the second parses both."""

    def __init__(self, first: BaseParser, gaps: BaseParser, second: BaseParser) -> None:
        self.first, self.gaps, self.second, self.dev_scores = first, gaps, second, first.dev_scores
        self.parts = first, gaps, second

    @classmethod
    def read(cls, folder: Path, manifest: Mapping[str, Any]) -> Self:
        return cls(*(load_parser(folder / name) for name in PARTS))

    def files(self, pack: bool = False) -> Files:
        parts = {name: part.files(pack) for name, part in zip(PARTS, self.parts, strict=True)}
        return nested(parts) | manifest_file("empty_nodes")

    def parse_batch(self, sentences: Sequence[Sentence], confidence: bool) -> list[Sentence]:
        parsed = self.first.parse_batch(sentences, confidence)
        nodes = list(map(nodes_in_gaps, self.gaps.parse_batch(list(map(gap_view, parsed)), False)))
        again = self.second.parse_batch(list(map(as_words, parsed, nodes)), confidence)
        return list(map(with_nodes, parsed, nodes, again))

    def with_deps(self, parsed: Iterator[Sentence], deps: Deps) -> Iterator[Sentence]:
        """DEPS and the empty nodes are its own, so only ``clear`` changes them."""
        return super().with_deps(parsed, deps) if deps == "clear" else parsed

    @property
    def device(self) -> torch.device:
        return self.first.device

    @property
    def columns(self) -> set[str]:
        return self.first.columns | {"deps"}

    @property
    def has_tagger(self) -> bool:
        return self.first.has_tagger

    @property
    def models(self) -> list[Model]:
        return [model for part in self.parts[::-1] for model in part.models]

    def tag(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        return self.first.tag(sentences)

    def split(
        self, items: Iterable[Stretch | Sentence], layout: Layout, max_words: int
    ) -> Iterator[Found | Sentence]:
        return self.first.split(items, layout, max_words)

    def check(self, sentence: Sentence) -> None:
        self.first.check(sentence)

    @property
    def networks(self) -> list[nn.Module]:
        return [network for part in self.parts for network in part.networks]

    def to(self, device: str | torch.device) -> Self:
        for part in self.parts:
            part.to(device)
        return self

    def quantize(self) -> None:
        for part in self.parts:
            part.quantize()
