"""A grammar written by hand: its best parse of a sentence, the number of its parses, or all of them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np
import torch

from nparse.charts.binary import BinaryGrammar, Production
from nparse.charts.cky import CKY
from nparse.charts.earley import Earley
from nparse.charts.forest import Forest, Node, RulesByParent
from nparse.errors import NparseError
from nparse.formats.files import File, display_name, read_lines
from nparse.formats.grammars import Terminal, WrittenRule, read_grammar
from nparse.sentences.constituents import Constituent
from nparse.sentences.forms import composed
from nparse.settings import checked

Algorithm = Literal["cky", "earley"]
_START = 0
_MOST_VALUES = 1 << 28
_CPU = torch.device("cpu")


class Parse(NamedTuple):
    """``log_probability`` is None unless the rules have probabilities."""

    tree: Constituent
    log_probability: float | None

    @property
    def probability(self) -> float | None:
        return None if self.log_probability is None else math.exp(self.log_probability)


class Grammar:
    """A CFG or a PCFG. With no probabilities, the best parse is one with the fewest nodes."""

    def __init__(self, start: str, rules: Sequence[WrittenRule]) -> None:
        self.is_weighted = rules[0].probability is not None
        self._lexicon: dict[str, dict[int, float]] = defaultdict(dict)
        numbers: dict[object, int] = {start: _START}
        productions = []

        def symbol(key: str | Terminal | tuple[int, int]) -> int:
            """A word within a longer rule, and the beginning of a long rule, each become a hidden symbol."""
            if key not in numbers:
                numbers[key] = len(numbers)
                if isinstance(key, Terminal):
                    self._lexicon[key.word][numbers[key]] = 0.0
                elif isinstance(key, tuple):
                    productions.append(Production(numbers[key], key, 0.0))
            return numbers[key]

        for parent, children, probability, _ in rules:
            score = -1.0 if probability is None else math.log(probability) if probability else -math.inf
            if len(children) == 1 and isinstance(children[0], Terminal):
                self._lexicon[children[0].word][symbol(parent)] = score
                continue
            below = list(map(symbol, children))
            while len(below) > 2:
                below[:2] = [symbol((below[0], below[1]))]
            productions.append(Production(symbol(parent), tuple(below), score))
        labels = [key if isinstance(key, str) else None for key in numbers]
        self._binary = BinaryGrammar(labels, [rule for rule in productions if rule.score > -math.inf])
        self._rules = RulesByParent(self._binary)

    @classmethod
    def read(cls, path: File, encoding: str = "utf-8") -> Self:
        return cls(*read_grammar(read_lines(path, encoding), display_name(path)))

    @classmethod
    def from_string(cls, text: str) -> Self:
        return cls(*read_grammar(enumerate(text.splitlines(), 1), "the grammar"))

    def best(self, words: Sequence[str], algorithm: Algorithm = "cky") -> Parse:
        """Raise an error that says why, if the sentence is outside the grammar."""
        if parse := next(self.parses(words, algorithm), None):
            return parse
        _, fitting = self._earley.chart(_START, self._readings(words))
        if fitting == len(words):
            raise NparseError("The sentence is outside the grammar: it ends too soon.")
        beginning = " ".join(["..."] * (fitting > 7) + list(words[max(0, fitting - 7) : fitting + 1]))
        raise NparseError(
            f"The sentence is outside the grammar: none begins with '{beginning}' (word {fitting + 1})."
        )

    def parses(self, words: Sequence[str], algorithm: Algorithm = "cky") -> Iterator[Parse]:
        """Yield the parses lazily, the best first. None has a phrase under itself over the same words."""
        forest = self._forest(words, algorithm)

        def found() -> Iterator[Parse]:
            for derivation in forest.derivations(Node(_START, 0, len(words))):
                (tree,) = forest.trees(derivation, words)
                assert isinstance(tree, Constituent)
                yield Parse(tree, forest.derivation_score(derivation) if self.is_weighted else None)

        return found()

    def count(self, words: Sequence[str], algorithm: Algorithm = "cky") -> int | float:
        """Return the number of parses: ``math.inf`` if a cycle of rules can be taken any number of times."""
        return self._forest(words, algorithm).count(Node(_START, 0, len(words)))

    def log_probability(self, words: Sequence[str]) -> float:
        """Return that of the sentence, summed over its parses by the inside algorithm."""
        if not self.is_weighted:
            raise NparseError("This grammar has no probabilities.")
        return float(self._inside.chart(torch.from_numpy(self._word_scores(words))[None])[0, 0, -1, _START])

    @cached_property
    def _cky(self) -> CKY:
        return CKY(self._binary, False, torch.float64, _CPU)

    @cached_property
    def _inside(self) -> CKY:
        return CKY(self._binary, True, torch.float64, _CPU)

    @cached_property
    def _earley(self) -> Earley:
        return Earley(self._binary)

    def _readings(self, words: Sequence[str]) -> list[dict[int, float]]:
        if isinstance(words, str):
            raise NparseError("Pass a list of words, such as text.split().")
        for number, word in enumerate(words, 1):
            if composed(word) not in self._lexicon:
                raise NparseError(f"The grammar has no rule for the word '{word[:40]}' (word {number}).")
        if (len(words) + 1) ** 2 * self._binary.size > _MOST_VALUES:
            raise NparseError(f"With this grammar, a chart for {len(words)} words would take over 2 GB.")
        return [self._lexicon[composed(word)] for word in words]

    def _word_scores(self, words: Sequence[str]) -> np.ndarray:
        readings = self._readings(words)
        scores = np.full((len(words), self._binary.size), -math.inf)
        for row, word_readings in zip(scores, readings, strict=True):
            row[list(word_readings)] = list(word_readings.values())
        return scores

    def _forest(self, words: Sequence[str], algorithm: Algorithm) -> Forest:
        scores = self._word_scores(words)
        if checked(Algorithm, algorithm, "algorithm") == "earley":
            return Forest(self._rules, self._earley.chart(_START, self._readings(words))[0], scores)
        return Forest(self._rules, self._cky.chart(torch.from_numpy(scores)[None])[0].numpy(), scores)
