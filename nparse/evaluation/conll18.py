"""The CoNLL 2018 measures (Zeman et al. 2018), for output whose tokens may differ from gold."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from os.path import commonprefix
from typing import Any

from nparse.drawing.node import enhanced_arcs
from nparse.errors import NparseError
from nparse.evaluation.scores import percent
from nparse.formats.objects import as_sentences
from nparse.sentences.forms import squeezed
from nparse.sentences.word import EMPTY, Word

_FUNCTION = frozenset("aux case cc clf cop det mark".split())  # noqa: SIM905
_CONTENT = frozenset(
    "acl advcl advmod amod appos ccomp compound conj csubj dep discourse dislocated expl fixed flat goeswith "  # noqa: SIM905
    "iobj list nmod nsubj nummod obj obl orphan parataxis reparandum root vocative xcomp".split()
)
_FEATURES = frozenset(
    "Abbr Animacy Aspect Case Definite Degree Evident Foreign Gender Mood Number NumType Person Polarity "  # noqa: SIM905
    "Polite Poss PronType Reflex Tense VerbForm Voice".split()
)


@dataclass(frozen=True)
class TextScores:
    """F1 percentages. Subtypes of labels, and features that are not universal, are left out.

    ``elas`` is over the arcs in DEPS, with their whole labels, and ``eulas`` without their subtypes.
    """

    tokens: float
    sentences: float
    words: float
    upos: float
    xpos: float
    ufeats: float
    all_tags: float
    lemmas: float
    uas: float
    las: float
    clas: float
    mlas: float
    blex: float
    elas: float
    eulas: float


@dataclass(eq=False, slots=True)
class _Node:
    """A word, with the characters that its token covers. ``twin`` is the gold word that it stands for."""

    word: Word
    start: int
    end: int
    in_multiword: bool
    head: "_Node | None" = None
    twin: "_Node | None" = None
    function_words: list["_Node"] = field(default_factory=list)
    enhanced: list[tuple["_Node | None", str]] = field(default_factory=list)

    @property
    def label(self) -> str:
        return self.word.deprel.partition(":")[0]

    @property
    def features(self) -> list[str]:
        return sorted(item for item in self.word.feats.split("|") if item.partition("=")[0] in _FEATURES)


class _Text:
    """Places are counted in characters other than white space, on which both sides agree."""

    def __init__(self, sentences: Iterable[Any]) -> None:
        self.nodes: list[_Node] = []
        self.tokens: set[tuple[int, int]] = set()
        self.sentences: set[tuple[int, int]] = set()
        forms, end = [], 0
        for sentence in filter(None, as_sentences(sentences)):
            nodes: list[_Node] = []
            for token in sentence.tokens:
                forms.append(squeezed(token.form))
                start, end = end, end + len(forms[-1])
                self.tokens.add((start, end))
                words = sentence.words[len(nodes) : len(nodes) + len(token.words)]
                nodes += [_Node(word, start, end, len(words) > 1) for word in words]
            for node in nodes:
                arcs = (arc for arc in enhanced_arcs(node.word) if arc[0] <= len(nodes))
                node.enhanced = [(nodes[head - 1] if head else None, label) for head, label in arcs]
                if node.word.head:
                    node.head = nodes[node.word.head - 1]
                    if node.label in _FUNCTION:
                        node.head.function_words.append(node)
            self.sentences.add((nodes[0].start, end))
            self.nodes += nodes
        self.characters = "".join(forms)


def score_text(gold: Iterable[Any], system: Iterable[Any]) -> TextScores:
    """Score two analyses of the same characters, however each cuts them into sentences, tokens and words."""
    ours, theirs = _Text(gold), _Text(system)
    if ours.characters != theirs.characters:
        shared = len(commonprefix([ours.characters, theirs.characters]))
        expected, predicted = (text.characters[max(shared - 15, 0) : shared + 15] for text in (ours, theirs))
        raise NparseError(
            f"The texts differ at character {shared + 1}, spaces not counted: gold has '{expected}', "
            f"but the system has '{predicted}'. Both must hold the same text."
        )
    pairs = list(_aligned(deque(ours.nodes), deque(theirs.nodes)))
    for expected_node, node in pairs:
        node.twin = expected_node

    def spans(first: set[tuple[int, int]], second: set[tuple[int, int]]) -> float:
        return percent(2 * len(first & second), len(first) + len(second))

    def f1(*tests: Callable[[_Node, _Node], bool], content: bool = False) -> float:
        total = sum(not content or node.label in _CONTENT for node in (*ours.nodes, *theirs.nodes))
        counted = (pair for pair in pairs if not content or pair[0].label in _CONTENT)
        return percent(2 * sum(all(test(*pair) for test in tests) for pair in counted), total)

    def enhanced_f1(seen: Callable[[str], object]) -> float:
        right = sum(
            seen(label) == seen(own_label) and (own_head.twin is head is not None if own_head else not head)
            for expected, predicted in pairs
            for head, label in expected.enhanced
            for own_head, own_label in predicted.enhanced
        )
        return percent(2 * right, sum(len(node.enhanced) for node in (*ours.nodes, *theirs.nodes)))

    return TextScores(
        tokens=spans(ours.tokens, theirs.tokens),
        sentences=spans(ours.sentences, theirs.sentences),
        words=f1(),
        upos=f1(_same_upos),
        xpos=f1(_same_xpos),
        ufeats=f1(_same_features),
        all_tags=f1(_same_upos, _same_xpos, _same_features),
        lemmas=f1(_same_lemma),
        uas=f1(_same_head),
        las=f1(_same_head, _same_label),
        clas=f1(_same_head, _same_label, content=True),
        mlas=f1(_same_head, _same_role, _same_function_words, content=True),
        blex=f1(_same_head, _same_label, _same_lemma, content=True),
        elas=enhanced_f1(str),
        eulas=enhanced_f1(lambda label: [step.partition(":")[0] for step in label.split(">")]),
    )


def _same_upos(gold: _Node, predicted: _Node) -> bool:
    return gold.word.upos == predicted.word.upos


def _same_xpos(gold: _Node, predicted: _Node) -> bool:
    return gold.word.xpos == predicted.word.xpos


def _same_features(gold: _Node, predicted: _Node) -> bool:
    return gold.features == predicted.features


def _same_lemma(gold: _Node, predicted: _Node) -> bool:
    return gold.word.lemma in (EMPTY, predicted.word.lemma)


def _same_head(gold: _Node, predicted: _Node) -> bool:
    if gold.head and predicted.head:
        return predicted.head.twin is gold.head
    return gold.word.head == predicted.word.head == 0


def _same_label(gold: _Node, predicted: _Node) -> bool:
    return gold.label == predicted.label


def _same_role(gold: _Node, predicted: _Node) -> bool:
    return _same_label(gold, predicted) and _same_upos(gold, predicted) and _same_features(gold, predicted)


def _same_function_words(gold: _Node, predicted: _Node) -> bool:
    twins = [node.twin for node in predicted.function_words]
    return twins == gold.function_words and all(
        map(_same_role, gold.function_words, predicted.function_words)
    )


def _aligned(gold: deque[_Node], system: deque[_Node]) -> Iterator[tuple[_Node, _Node]]:
    """Words pair up by their place or, where multiword tokens overlap, by their forms."""
    while gold and system:
        first, second = gold[0], system[0]
        if first.in_multiword or second.in_multiword:
            yield from _by_form(*_overlap(gold, system))
        elif (first.start, first.end) == (second.start, second.end):
            yield gold.popleft(), system.popleft()
        else:
            (gold if first.start <= second.start else system).popleft()


def _overlap(gold: deque[_Node], system: deque[_Node]) -> tuple[list[_Node], list[_Node]]:
    """Take from both sides the words of the next run of overlapping multiword tokens."""
    opener, other = (gold, system) if gold[0].in_multiword else (system, gold)
    end = opener[0].end
    if not other[0].in_multiword and other[0].start < opener[0].start:
        other.popleft()
    taken: tuple[list[_Node], list[_Node]] = ([], [])
    while heads := [(side[0], index) for index, side in enumerate((gold, system)) if side]:
        if not any(node.start < end if node.in_multiword else node.end <= end for node, _ in heads):
            break
        node, index = min(heads, key=lambda head: head[0].start)
        taken[index].append((gold, system)[index].popleft())
        end = max(end, node.end * node.in_multiword)
    return taken


def _by_form(gold: Sequence[_Node], system: Sequence[_Node]) -> tuple[tuple[_Node, _Node], ...]:
    """Return a longest common subsequence. Of several, the one that passes over gold words first."""
    below: list[tuple[tuple[_Node, _Node], ...]] = [()] * (len(system) + 1)
    for first in reversed(gold):
        row = [*below]
        for index, second in reversed(list(enumerate(system))):
            if squeezed(first.word.form).lower() == squeezed(second.word.form).lower():
                row[index] = ((first, second), *below[index + 1])
            else:
                row[index] = max(below[index], row[index + 1], key=len)
        below = row
    return below[0]
