"""A lexicalised PCFG (Collins 1997; Charniak 1997), searched within the likely parses of the plain one.

https://aclanthology.org/P97-1003
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from nparse.charts.forest import WORD, Derivation, Edge, Forest, Node
from nparse.decoders.spans.backoff import Backoff
from nparse.decoders.spans.head_rules import PENN, HeadRules, head_rules
from nparse.decoders.spans.markovization import START, Step, label_of, steps_of
from nparse.decoders.spans.pcfg import Compiled, PCFGDecoder
from nparse.formats.files import read_text
from nparse.sentences.forms import canonical
from nparse.sentences.sentence import Sentence
from nparse.settings import Positive, Size

_RARE = 3
_LONGEST_CHAIN = 3

Head = tuple[str, str]
"""A tag and a word. All rare words are one."""


class _Item(NamedTuple):
    """The best derivation of a node with one head."""

    score: float
    node: Node
    edge: Edge
    children: tuple["_Item", ...]


class LexicalizedPCFGDecoder(PCFGDecoder, name="lexicalized_pcfg"):
    """A rule depends on its phrase's head word and tag, and so do its modifier's tag and word."""

    @dataclass(frozen=True)
    class Settings(PCFGDecoder.Settings):
        """
        Attributes:
            file: of head rules; by default those for Penn's labels.
            head_rules: their text. That of ``file`` goes here, and so into the checkpoint.
            beam: search the parses whose plain log-probability is within so much of the best.
            heads: the head words that are kept for each phrase.
        """

        file: Path | None = None
        head_rules: str = ""
        beam: Positive = 8.0
        heads: Size = 4

    settings: Settings

    @classmethod
    def fit_settings(cls, settings: Any, sentences: Sequence[Sentence], target: str) -> Any:
        if settings.head_rules and not settings.file:
            return settings
        HeadRules(text := read_text(settings.file or PENN), str(settings.file))
        return replace(settings, head_rules=text)

    @classmethod
    def steps(cls, settings: Any, sentence: Sentence) -> Iterator[Step]:
        return steps_of(sentence, head_rules(settings.head_rules), settings.vertical, settings.horizontal)

    @classmethod
    def events(cls, settings: Any, sentence: Sentence) -> list[str]:
        heads = [f"{word.xpos}\t{canonical(word.form).lower()}" for word in sentence]
        return [
            "\n".join([step.rule, *map(heads.__getitem__, step.heads)])
            for step in cls.steps(settings, sentence)
        ]

    def build_grammar(self) -> Compiled:
        totals: dict[str, int] = defaultdict(int)
        for word, seen in self.vocabulary.words.items():
            totals[word.lower()] += seen
        self._common = {word for word, count in totals.items() if count >= _RARE}
        self._rules = [rule.split("\t") for rule in self.rule_counts()]
        self._tables = Backoff(), Backoff(), Backoff()
        self._of_tag = Backoff()
        for event, count in self.event_counts():
            rule, *pairs = event.split("\n")
            heads = [self._head(*pair.split("\t", 1)) for pair in pairs]
            for table, (outcome, contexts) in zip(
                self._tables, _choices(rule.split("\t"), heads), strict=True
            ):
                table.add(outcome, contexts, count)
                if table is self._tables[2] and contexts:
                    self._of_tag.add(outcome, [contexts[0][0]], count)
        return super().build_grammar()

    def _head(self, tag: str, word: str) -> Head:
        return tag, word if word in self._common else ""

    def _score(self, rule: int, plain: float, heads: Sequence[Head]) -> float:
        """The modifier's word has been scored given its tag, so what its context adds is a ratio."""
        rules, tags, words = self._tables
        of_rule, of_tag, (word, contexts) = _choices(self._rules[rule], heads)
        probability = rules.probability(*of_rule, math.exp(plain))
        if contexts:
            given_tag = self._of_tag.probability(word, [contexts[0][0]], 1e-4)
            probability *= tags.probability(*of_tag, 1 / len(self.tags))
            probability *= words.probability(word, contexts, given_tag) / given_tag
        return math.log(probability)

    def derivation(self, forest: Forest, root: Node, words: Sequence[str]) -> Derivation:
        forms, rules = [canonical(word).lower() for word in words], forest.rules.grammar.rules
        items: dict[Node, dict[Head, _Item]] = defaultdict(dict)
        scores: dict[tuple[Any, ...], float] = {}

        def build(node: Node, edge: Edge) -> None:
            node_items = items[node]
            if edge.rule == WORD:
                node_items[self._head(self.tags[node.symbol], forms[node.start])] = _Item(
                    edge.score, node, edge, ()
                )
                return
            for below in product(*(list(items[child].items()) for child in edge.children)):
                heads, children = zip(*below, strict=True)
                if (key := (edge.rule, heads)) not in scores:
                    scores[key] = self._score(edge.rule, rules[edge.rule].score, heads)
                score = scores[key] + sum(child.score for child in children)
                head = heads[int(self._rules[edge.rule][0])]
                if head not in node_items or score > node_items[head].score:
                    node_items[head] = _Item(score, node, edge, children)

        for edges in _likely_edges(forest, root, self.settings.beam):
            units = [each for each in edges if len(each[1].children) == 1]
            for node, edge in [each for each in edges if len(each[1].children) != 1] + units[
                ::-1
            ] * _LONGEST_CHAIN:
                build(node, edge)
            for node in {node for node, _ in edges}:
                items[node] = dict(
                    heapq.nlargest(self.settings.heads, items[node].items(), key=lambda each: each[1].score)
                )
        if not items[root]:
            return super().derivation(forest, root, words)
        derivation, pending = [], [max(items[root].values(), key=lambda item: item.score)]
        while pending:
            derivation.append(((item := pending.pop()).node, item.edge))
            pending += item.children[::-1]
        return derivation[::-1]


def _choices(rule: Sequence[str], heads: Sequence[Head]) -> list[tuple[Any, list[Any]]]:
    """Return three choices, each with its contexts: the rule, its modifier's tag, and that one's word."""
    side, parent, *children = rule
    tag, word = heads[int(side)] if parent != START else (START, "")
    of_rule = tuple(rule), [(parent, tag), (parent, tag, word)]
    if len(children) == 1 and parent != START:
        return [of_rule, (None, []), (None, [])]
    index = len(children) - 1 - int(side)
    child, (own_tag, own_word) = children[index], heads[index]
    place = child[0], label_of(child), label_of(parent), side
    return [
        of_rule,
        (own_tag, [place[:2], place, (place, tag), (place, tag, word)]),
        (own_word, [(own_tag, place, tag), (own_tag, place, tag, word)]),
    ]


def _likely_edges(forest: Forest, root: Node, beam: float) -> list[list[tuple[Node, Edge]]]:
    """Return the edges of the parses within ``beam`` of the best, by span, from the shortest on."""
    slacks, by_span = {root: beam}, defaultdict(list)
    pending, done = [(root.start - root.end, -beam, root)], set()
    while pending:
        if (node := heapq.heappop(pending)[2]) in done:
            continue
        done.add(node)
        least = forest.score(node) - slacks[node]
        for edge in forest.edges(node, least - 1e-3):
            by_span[node.end - node.start, node.start].append((node, edge))
            for child in edge.children:
                if (slack := edge.score - least) > slacks.get(child, -math.inf):
                    slacks[child] = slack
                    heapq.heappush(pending, (child.start - child.end, -slack, child))
    return [by_span[span] for span in sorted(by_span)]
