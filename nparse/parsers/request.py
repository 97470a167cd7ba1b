"""What is asked of a parser, beyond its input."""

from dataclasses import dataclass, field
from typing import Annotated

from nparse.decoders.graph.alternatives import Search
from nparse.formats.conll import MAX_WORDS
from nparse.sentences.enhanced import Deps
from nparse.settings import Bounds, Size, checked

TreeCount = Annotated[int, Bounds("a whole number from 1 to 10,000", 1, 10_001)]


@dataclass(frozen=True)
class Request:
    """``BaseParser.parse`` describes the fields."""

    confidence: bool = False
    search: Search = field(default_factory=Search)
    batch_words: int | None = None
    max_words: int = MAX_WORDS
    language: str | None = None
    treebank: str | None = None
    deps: Deps = "auto"

    def __post_init__(self) -> None:
        checked(Size | None, self.batch_words, "batch_words")
        checked(Size, self.max_words, "max_words")
        checked(TreeCount | None, self.search.k_best, "k_best")
        checked(Deps, self.deps, "deps")
