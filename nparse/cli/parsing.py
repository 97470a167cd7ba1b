"""What the verbs that parse share."""

import gc
import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from nparse.cli.tuning import releasing_memory
from nparse.config.options import DeviceOptions
from nparse.formats.windows import Window
from nparse.sentences.enhanced import Deps
from nparse.sentences.sentence import Sentence
from nparse.settings import Size

if TYPE_CHECKING:
    from nparse.parsers.base import BaseParser
    from nparse.parsers.request import Request

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class ParseOptions(DeviceOptions):
    output: Path
    overwrite: bool
    confidence: bool
    deps: Deps
    treebank: str | None
    batch_words: Size | None

    def request(
        self, keep_arcs: bool = False, k_best: int | None = None, language: str | None = None
    ) -> "Request":
        from nparse.decoders.graph.alternatives import Search
        from nparse.parsers.request import Request

        search = Search(keep_arcs, k_best)
        return Request(
            self.confidence, search, self.batch_words, self.max_words, language, self.treebank, self.deps
        )

    def parse(
        self, parser: "BaseParser", windows: Iterable[Window], request: "Request", inputs: Sequence[Path] = ()
    ) -> Iterator[Sentence]:
        """If the windows come from large ``inputs``, several processes may parse them."""
        from nparse.cli.workers import count_workers, parse_in_workers
        from nparse.parsers.base import flatten

        if not self.treebank and parser.treebanks[1:] and not parser.languages:
            largest, *others = parser.treebanks
            log.info("Parsing as treebank=%s, the largest. The others are: %s", largest, ", ".join(others))
        gc.freeze()  # torch and the model stay to the end, so no collection need look them over.
        if workers := count_workers(parser, inputs):
            return flatten(parse_in_workers(parser, windows, request, workers))
        return flatten(parser.parse_windows(releasing_memory(windows), request))
