"""A parser that also finds empty nodes, in Schiehlen's (2007) two passes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from nparse.model.network import Model
from nparse.parsers.base import BaseParser, load_parser
from nparse.sentences.empty_nodes import as_words, gap_view, nodes_in_gaps, with_nodes
from nparse.sentences.sentence import Sentence

PARTS = ("first", "gaps", "second")


class TwoPasses(BaseParser, kind="empty_nodes"):
    """The first parser reads the words, a classifier puts nodes between them, and the second parses both."""

    def __init__(self, first: BaseParser, gaps: BaseParser, second: BaseParser) -> None:
        self.first, self.gaps, self.second, self.dev_scores = first, gaps, second, first.dev_scores

    @classmethod
    def read(cls, folder: Path, manifest: Mapping[str, Any]) -> Self:
        return cls(*(load_parser(folder / name) for name in PARTS))

    @property
    def parts(self) -> Mapping[str, BaseParser]:
        return dict(zip(PARTS, (self.first, self.gaps, self.second), strict=True))

    @property
    def main_model(self) -> Model:
        return self.first.main_model

    @property
    def columns(self) -> set[str]:
        return self.first.columns | {"deps"}

    def check(self, sentence: Sentence) -> None:
        self.first.check(sentence)

    def parse_batch(self, sentences: Sequence[Sentence], confidence: bool) -> list[Sentence]:
        parsed = self.first.parse_batch(sentences, confidence)
        nodes = list(map(nodes_in_gaps, self.gaps.parse_batch(list(map(gap_view, parsed)), False)))
        again = self.second.parse_batch(list(map(as_words, parsed, nodes)), confidence)
        return list(map(with_nodes, parsed, nodes, again))
