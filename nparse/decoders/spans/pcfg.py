"""A treebank PCFG with parent annotation (Johnson 1998) and Markov binarisation (Klein and Manning 2003).

https://aclanthology.org/P03-1054
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch.nn import functional
from torch.nn.utils.rnn import pad_sequence

from nparse.batches.batch import Batch, Targets
from nparse.batches.grouping import group_by_length
from nparse.batches.transfer import Arrays
from nparse.batches.vocabulary import Vocabulary
from nparse.charts.binary import BinaryGrammar, Production
from nparse.charts.cky import CKY
from nparse.charts.forest import Derivation, Forest, Node, RulesByParent
from nparse.decoders.base import Columns
from nparse.decoders.labels.emissions import Emissions
from nparse.decoders.spans.base import PhraseDecoder
from nparse.decoders.spans.markovization import HIDDEN, PHRASE, START, TAG, Step, label_of, steps_of
from nparse.sentences.constituents import TREE, Constituent
from nparse.sentences.sentence import Sentence
from nparse.settings import Amount, Count, Size

_LONGEST = 150
"""A longer sentence is parsed in pieces, since the chart of a large grammar takes much memory."""
_WORDS_AT_ONCE = 200
_FRAGMENTS, _FRAGMENT_SCORE = f"{HIDDEN} fragments", -10.0
"""The symbol over any phrases in a row, for sentences that the grammar cannot derive."""


class Compiled(NamedTuple):
    symbols: dict[str, int]
    rules: RulesByParent
    cky: CKY
    root: str


class PCFGDecoder(PhraseDecoder, name="pcfg"):
    """It learns by counting, and finds the tags as part of the tree."""

    differentiable = False
    reads_symbols = True
    has_square_tables = True
    counts: Tensor

    @dataclass(frozen=True)
    class Settings:
        """
        Attributes:
            vertical: how many labels name a phrase: its own, its parent's, and so on.
            horizontal: how many siblings a binarised rule remembers.
            smoothing: the weight, for a known word, of the tags that its suffix suggests.
        """

        vertical: Size = 2
        horizontal: Count = 1
        smoothing: Amount = 0.5

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        super().__init__()
        self.settings, self.tags = settings, vocabulary.classes["xpos"]
        self.emissions = Emissions(vocabulary, len(self.tags), "suffixes", settings.smoothing)
        self.register_buffer("counts", torch.zeros(len(vocabulary.classes[TREE])))
        self._compiled: tuple[Tensor, Compiled] | None = None

    @classmethod
    def output_columns(cls, settings: Any) -> tuple[str, ...]:
        return TREE, "xpos"

    @classmethod
    def steps(cls, settings: Any, sentence: Sentence) -> Iterator[Step]:
        return steps_of(
            sentence, lambda _, children: len(children) - 1, settings.vertical, settings.horizontal
        )

    @classmethod
    def events(cls, settings: Any, sentence: Sentence) -> list[str]:
        """Return what is counted: a rule, and after a line break anything else that is known of its use."""
        return [step.rule for step in cls.steps(settings, sentence)]

    @classmethod
    def collect_classes(cls, settings: Any, sentences: Sequence[Sentence]) -> dict[str, tuple[str, ...]]:
        events = dict.fromkeys(event for sentence in sentences for event in cls.events(settings, sentence))
        tags = dict.fromkeys(word.xpos for each in sentences for word in each)
        return {TREE: tuple(events), "xpos": tuple(tags)}

    def gold_targets(self, sentences: Sequence[Sentence]) -> Sequence[Targets]:
        ids = self.vocabulary.class_ids
        return [
            {
                "events": [ids[TREE].get(event, -1) + 1 for event in self.events(self.settings, sentence)],
                "tags": [ids["xpos"].get(word.xpos, -1) for word in sentence],
            }
            for sentence in sentences
        ]

    def learn_epoch(self, batches: Iterable[tuple[Tensor, Batch]]) -> float:
        """Return the negative log-probability of the training set's rules, for each word."""
        events, words = self.counts.new_zeros(1 + len(self.counts)), torch.zeros_like(self.emissions.counts)
        for _, batch in batches:
            events += batch.gold.events.flatten().bincount(minlength=len(events))
            words.view(-1).index_put_(
                (self.emissions.counted(batch, batch.gold.tags),), words.new_ones(()), accumulate=True
            )
        self.recount("counts", events[1:])
        self.recount("emissions.counts", words)
        self.emissions.count_suffixes()
        rules = zip(self.rule_counts().values(), self.compiled().rules.grammar.rules, strict=False)
        return -sum(count * rule.score for count, rule in rules) / max(float(self.emissions.counts.sum()), 1)

    def event_counts(self) -> Iterator[tuple[str, float]]:
        return (
            each for each in zip(self.vocabulary.classes[TREE], self.counts.tolist(), strict=True) if each[1]
        )

    def rule_counts(self) -> Counter[str]:
        """The grammar's first rules are these, in this order."""
        counts: Counter[str] = Counter()
        for event, count in self.event_counts():
            counts.update({event.partition("\n")[0]: count})
        return counts

    def compiled(self) -> Compiled:
        if not (
            self._compiled
            and self._compiled[0].device == self.counts.device
            and self._compiled[0].equal(self.counts)
        ):
            self._compiled = self.counts.clone(), self.build_grammar()
        return self._compiled[1]

    def build_grammar(self) -> Compiled:
        counts = [(rule.split("\t")[1:], count) for rule, count in self.rule_counts().items()]
        tags = (f"{TAG} {tag}" for tag in self.tags)
        names = [*tags, START, _FRAGMENTS, *(name for rule, _ in counts for name in rule)]
        symbols, totals = {name: number for number, name in enumerate(dict.fromkeys(names))}, Counter[str]()
        for rule, count in counts:
            totals.update({rule[0]: count})
        rules = [
            Production(symbols[r[0]], tuple(map(symbols.__getitem__, r[1:])), math.log(n / totals[r[0]]))
            for r, n in counts
        ]
        tops = {rule[1]: count for rule, count in counts if rule[0] == START}
        root, row = max(tops, key=tops.__getitem__, default=f"{PHRASE} "), symbols[_FRAGMENTS]
        for name in symbols.keys() - {root}:
            if name[0] in (TAG, PHRASE):
                rules.append(Production(row, (symbols[name],), _FRAGMENT_SCORE))
                rules.append(Production(row, (row, symbols[name]), _FRAGMENT_SCORE))
        rules[len(counts) :] = sorted(rules[len(counts) :])
        grammar = BinaryGrammar(
            [label_of(name) if name[0] in (TAG, PHRASE) else None for name in symbols], rules
        )
        cky = CKY(grammar, False, torch.float32, self.counts.device)
        return Compiled(symbols, RulesByParent(grammar), cky, label_of(root))

    def derivation(self, forest: Forest, root: Node, words: Sequence[str]) -> Derivation:
        return next(forest.derivations(root))

    def to_columns(self, predicted: Arrays, batch: Batch) -> Columns:
        """Charts are too large to keep for a whole batch, so each is filled here and read at once."""
        grammar, emissions = self.compiled(), self.emissions(batch).clamp(min=-100)
        pieces = [(row, *span) for row, words in enumerate(batch.texts) for span in _pieces(len(words))]
        subtrees: list[list[Constituent | str]] = [[] for _ in pieces]
        for group in group_by_length([end - start for _, start, end in pieces], _WORDS_AT_ONCE):
            rows = [emissions[row, start:end] for row, start, end in map(pieces.__getitem__, group)]
            lacking = len(grammar.symbols) - len(self.tags)
            scores = functional.pad(pad_sequence(rows, batch_first=True), (0, lacking), value=-torch.inf)
            for index, chart, cells in zip(group, grammar.cky.chart(scores).cpu(), scores.cpu(), strict=True):
                (row, start, end), forest = pieces[index], Forest(grammar.rules, chart.numpy(), cells.numpy())
                subtrees[index] = self._phrases(
                    forest, batch.texts[row][start:end], end - start == len(batch.texts[row])
                )
        by_sentence = groupby(zip(pieces, subtrees, strict=True), lambda each: each[0][0])
        trees = [
            _one_tree([part for _, parts in chunks for part in parts], grammar.root)
            for _, chunks in by_sentence
        ]
        return {
            TREE: [tree.brackets() for tree in trees],
            "xpos": [tag for tree in trees for _, tag in tree.tagged_words()],
        }

    def _phrases(self, forest: Forest, words: Sequence[str], is_whole: bool) -> list[Constituent | str]:
        """Return the tree; for a piece, or outside the grammar, the best phrases in a row under a root."""
        assert self._compiled
        root, row = (Node(self._compiled[1].symbols[name], 0, len(words)) for name in (START, _FRAGMENTS))
        if is_whole and forest.score(root) > -math.inf:
            return forest.trees(self.derivation(forest, root, words), words)
        return [
            Constituent(self._compiled[1].root, tuple(forest.trees(next(forest.derivations(row)), words)))
        ]


def _one_tree(pieces: Sequence[Constituent | str], root: str) -> Constituent:
    trees = [piece for piece in pieces if isinstance(piece, Constituent)]
    children = tuple(child for tree in trees for child in tree.children)
    return Constituent(root, children) if trees[1:] else trees[0]


def _pieces(length: int) -> Iterator[tuple[int, int]]:
    count = -(-length // _LONGEST)
    return pairwise(length * index // count for index in range(count + 1))
