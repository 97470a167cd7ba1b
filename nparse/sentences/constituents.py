"""Phrase-structure trees. Nothing here recurses, so a tree may be as deep as its sentence is long."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple, TypeVar

from nparse.drawing.phrases import draw_phrases, draw_phrases_as_svg

T = TypeVar("T")
TRACE = "-NONE-"
TREE = "tree"
"""Stands among the columns that a model writes."""


class Bracket(NamedTuple):
    """A phrase over the words from ``start`` up to ``end``."""

    label: str
    start: int
    end: int


@dataclass(frozen=True, slots=True)
class Constituent:
    """A label over constituents and words. In a treebank, each word stands alone under its tag."""

    label: str
    children: tuple["Constituent | str", ...]

    def __str__(self) -> str:
        """Return the tree, drawn for a terminal."""
        return draw_phrases(self)

    def _repr_svg_(self) -> str:
        return draw_phrases_as_svg(self)

    @property
    def is_tag(self) -> bool:
        return len(self.children) == 1 and isinstance(self.children[0], str)

    @property
    def is_trace(self) -> bool:
        return self.is_tag and (self.label == TRACE or isinstance(self, Trace))

    def to_brackets(self) -> str:
        """Return Penn brackets, on one line."""
        return self.fold(
            escaped, lambda node, parts: f"({node.label} {' '.join(parts)}{'' if node.label else ' '})"
        )

    def fold(self, of_word: Callable[[str], T], of_node: Callable[["Constituent", list[T]], T]) -> T:
        """Work from the words up, left to right. ``of_node`` gets the results of a node's children."""
        stack: list[tuple[Constituent, list[T]]] = [(self, [])]
        while True:
            node, done = stack[-1]
            if len(done) == len(node.children):
                stack.pop()
                if not stack:
                    return of_node(node, done)
                stack[-1][1].append(of_node(node, done))
            elif isinstance(child := node.children[len(done)], str):
                done.append(of_word(child))
            else:
                stack.append((child, []))

    def tagged_words(self) -> list[tuple[str, str | None]]:
        """Return the words, traces left out, each with its tag if it has one."""
        words: list[tuple[str, str | None]] = []

        def note_tag(node: Constituent, _: object) -> None:
            if node.is_tag:
                words[-1] = words[-1][0], TRACE if node.is_trace else node.label

        self.fold(lambda word: words.append((word, None)), note_tag)
        return [(word, tag) for word, tag in words if tag != TRACE]

    def brackets(self, left_out: Iterable[str] = (TRACE,)) -> list[Bracket]:
        """Return the phrases, inner ones first.

        Words with these tags do not count, nor phrases with no others.
        """
        phrases, skipped, position = list[Bracket](), set(left_out), [0]

        def of_word(_: str) -> int:
            position[0] += 1
            return 1

        def of_node(node: Constituent, sizes: list[int]) -> int:
            if node.is_tag and (TRACE if node.is_trace else node.label) in skipped:
                position[0] -= 1
                return 0
            size = sum(sizes)
            if size and not node.is_tag:
                phrases.append(Bracket(node.label, position[0] - size, position[0]))
            return size

        self.fold(of_word, of_node)
        return phrases

    def with_tags(self, tags: Sequence[str]) -> "Constituent":
        numbers = count()

        def of_node(node: Constituent, children: list["Constituent | str"]) -> "Constituent | str":
            if node.is_trace:
                return node
            return Constituent(tags[next(numbers)] if node.is_tag else node.label, tuple(children))

        tree = self.fold(lambda word: word, of_node)
        assert isinstance(tree, Constituent)
        return tree


class Trace(Constituent):
    """A leaf that is no word, whatever its tag: a trace, or a note such as the id of its tree."""

    __slots__ = ()


def category(label: str) -> str:
    """Cut off function tags and indices: ``NP-SBJ-1`` is an ``NP``."""
    return label[:1] + re.split("[-=]", label[1:])[0] if not label.startswith("-") else label


def escaped(word: str) -> str:
    return word.replace("(", "-LRB-").replace(")", "-RRB-").replace(" ", "\N{NO-BREAK SPACE}")


def unescaped(word: str) -> str:
    return word.replace("-LRB-", "(").replace("-RRB-", ")")


def from_brackets(brackets: Iterable[Bracket], words: Sequence[str], tags: Sequence[str]) -> Constituent:
    """Build the tree of phrases that are listed inner ones first, and of which the last spans all words."""
    open_at = {
        start: (Constituent(tag, (word,)), start + 1)
        for start, (word, tag) in enumerate(zip(words, tags, strict=True))
    }
    for label, start, end in brackets:
        children, position = [], start
        while position < end:
            child, position = open_at.pop(position)
            children.append(child)
        open_at[start] = Constituent(label, tuple(children)), end
    return open_at[0][0]
