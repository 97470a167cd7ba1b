"""From phrases to binary rules that know their parent and last siblings (Klein and Manning 2003)."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from nparse.decoders.spans.base import gold_brackets
from nparse.sentences.constituents import Bracket
from nparse.sentences.sentence import Sentence

START, TAG, PHRASE, HIDDEN = "S", "T", "P", "H"
"""A symbol is one of these, its label, and what it remembers, with spaces between."""

HeadFinder = Callable[[str, Sequence[str]], int]


class Step(NamedTuple):
    """A rule in use.

    ``heads`` are the positions of its children's head words, and ``side`` the head child.
    """

    parent: str
    children: tuple[str, ...]
    side: int
    heads: tuple[int, ...]

    @property
    def rule(self) -> str:
        return "\t".join([str(self.side), self.parent, *self.children])


def label_of(symbol: str) -> str:
    return symbol.partition(" ")[2].partition(" ")[0]


def steps_of(sentence: Sentence, find_head: HeadFinder, vertical: int, horizontal: int) -> Iterator[Step]:
    """A phrase sheds its modifiers from the outside in, the left ones first, until its head child remains.

    Args:
        vertical: a phrase is known by so many labels: its own, its parent's, and so on.
        horizontal: what remains of a phrase remembers so many of the modifiers that it has shed.
    """
    brackets = gold_brackets(sentence)
    ancestors, open_phrases = [list[str]() for _ in brackets], list[Bracket]()
    for index in reversed(range(len(brackets))):
        while open_phrases and brackets[index].end <= open_phrases[-1].start:
            open_phrases.pop()
        ancestors[index] = [each.label for each in open_phrases[::-1][: vertical - 1]]
        open_phrases.append(brackets[index])
    built = {start: (f"{TAG} {word.xpos}", start, start + 1) for start, word in enumerate(sentence.words)}
    for (label, start, end), above in zip(brackets, ancestors, strict=True):
        children, position = [], start
        while position < end:
            symbol, head, position = built.pop(position)
            children.append((symbol, head))
        name = " ".join([label, *above])
        index = find_head(label, [label_of(symbol) for symbol, _ in children])
        yield from _shedding(name, children, index, horizontal)
        built[start] = f"{PHRASE} {name}", children[index][1], end
    yield Step(START, (built[0][0],), 0, (built[0][1],))


def _shedding(name: str, children: Sequence[tuple[str, int]], index: int, horizontal: int) -> Iterator[Step]:
    parent, (head_child, head) = f"{PHRASE} {name}", children[index]
    modifiers = [*((each, 1) for each in children[:index]), *((each, 0) for each in children[:index:-1])]
    shed: list[str] = []
    for (modifier, position), side in modifiers:
        shed.append(f"{side}{label_of(modifier)}")
        memory = shed[max(0, len(shed) - horizontal) :]
        rest = head_child if len(shed) == len(modifiers) else " ".join([HIDDEN, name, f"({side})", *memory])
        order = -1 if side else 1
        yield Step(parent, (rest, modifier)[::order], side, (head, position)[::order])
        parent = rest
    if not modifiers:
        yield Step(parent, (head_child,), 0, (head,))
