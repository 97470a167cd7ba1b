"""``nparse parse grammar=FILE``: what is written for each sentence."""

import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from nparse.charts.grammar import Algorithm, Grammar, Parse
from nparse.errors import NparseError
from nparse.formats.outputs import write_pieces
from nparse.formats.pictures import write_pictures
from nparse.formats.records import write_json
from nparse.sentences.sentence import Sentence

log = logging.getLogger(__name__)

_NO_PARSE = "(())"


@dataclass(frozen=True)
class GrammarRun:
    grammar: Grammar
    algorithm: Algorithm
    parses: Literal["best", "count", "all"]
    probabilities: bool
    skip_invalid: bool

    def write(self, sentences: Iterable[Sentence], path: Path, kind: str) -> None:
        if self.probabilities and not self.grammar.is_weighted:
            raise NparseError("confidence=true needs a grammar with probabilities.")
        results = ((each, self._results(each)) for each in sentences if each.words)
        if kind == "tree" or kind == "svg" or kind == "html":
            if self.parses == "count":
                raise NparseError(f"format={kind} draws trees, so it does not go with parses=count.")
            trees = (_with_tree(each, parse) for each, parses in results for parse in parses if parse)
            write_pictures(trees, path, kind)
        elif kind in ("json", "jsonl"):
            numbered = enumerate(results, 1)
            records = ([_record(n, each, result)] for n, (each, found) in numbered for result in found)
            write_json(records, path, kind == "jsonl")
        else:
            write_pieces(path, (line.encode() for _, found in results for line in self._lines(found)))

    def _results(self, sentence: Sentence) -> Iterator[Any]:
        """Yield the count or the parses. With ``skip_invalid``, a sentence that has none gives None."""
        words = [word.form for word in sentence]
        try:
            if self.parses == "count":
                yield self.grammar.count(words, self.algorithm)
                return
            parses = self.grammar.parses(words, self.algorithm)
            yield next(parses, None) or self.grammar.best(words, self.algorithm)
            yield from parses if self.parses == "all" else ()
        except NparseError as error:
            if not self.skip_invalid:
                raise NparseError(
                    f"{sentence.origin}: {error} Pass skip_invalid=true to go on past such sentences."
                ) from None
            log.warning("%s: %s", sentence.origin, error)
            yield 0 if self.parses == "count" else None

    def _lines(self, results: Iterator[Any]) -> Iterator[str]:
        for result in results:
            if not isinstance(result, Parse):
                yield f"{_NO_PARSE if result is None else result}\n"
            else:
                yield result.tree.to_brackets() + (
                    f"\t{result.probability:.6g}\n" if self.probabilities else "\n"
                )
        if self.parses == "all":
            yield "\n"


def _with_tree(sentence: Sentence, parse: Parse) -> Sentence:
    copy = sentence.with_words(sentence.words)
    copy.tree = parse.tree
    copy.other_lines = [] if parse.probability is None else [(0, f"# probability = {parse.probability:.6g}")]
    return copy


def _record(number: int, sentence: Sentence, result: Parse | float | None) -> dict[str, Any]:
    fields: dict[str, Any] = (
        {"tree": None} if result is None else {"count": "inf" if result == math.inf else result}
    )
    if isinstance(result, Parse):
        fields = {
            "tree": result.tree.to_brackets(),
            "probability": result.probability,
            "log_probability": result.log_probability,
        }
    return {"sentence": number, **fields, "origin": sentence.origin}
