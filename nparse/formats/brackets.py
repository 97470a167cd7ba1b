"""Penn brackets: trees on one line or several, with their function tags and traces."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import dropwhile

from nparse.formats.faults import Faults
from nparse.formats.files import PAUSE_LINE, BadLineError, Lines
from nparse.sentences.constituents import Constituent, unescaped
from nparse.sentences.pauses import PAUSE
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY, Word

_TOKEN = re.compile(r"[()]|[^() \t]+")
COMMENTS = ("#", ";", "*x*")
_BRACKETS_PER_WORD = 10


def sentences_in(numbered: Iterable[tuple[int, str]], faults: Faults, max_words: int) -> Iterator[Sentence]:
    for block in _blocks(iter(numbered), faults, _BRACKETS_PER_WORD * max_words + 100):
        try:
            yield from (
                [_sentence(*found, faults.name, max_words) for found in _trees(block)] if block else [PAUSE]
            )
        except BadLineError as error:
            faults.add(error)
    faults.report()


def _blocks(lines: Iterator[tuple[int, str]], faults: Faults, limit: int) -> Iterator[Lines]:
    """Yield lines whose brackets balance; no lines are a pause.

    After a tree that stays open, go back to the next.
    """
    again: deque[tuple[int, str]] = deque()
    block: Lines = []
    depth = size = 0
    while (line := again.popleft() if again else next(lines, None)) or block:
        if line == PAUSE_LINE:
            yield []
        elif line is None or size > limit:
            within = " within the limit that max_words sets" if line else ""
            faults.add(
                BadLineError(block[0][0], f"a bracket of the tree that begins here is not closed{within}")
            )
            following = [*block[1:], *([line] if line else [])]
            again.extendleft(reversed(list(dropwhile(lambda each: not each[1].startswith("("), following))))
            block, depth, size = [], 0, 0
        elif line[1].strip() and (block or not line[1].startswith(COMMENTS)):
            block.append(line)
            opened = line[1].count("(")
            depth, size = depth + opened - line[1].count(")"), size + max(opened, 1)
            if depth <= 0:
                yield block
                block, depth, size = [], 0, 0


def _trees(block: Lines) -> Iterator[tuple[Constituent, int]]:
    """Yield each tree with the number of its first line."""
    labels: list[str] = []
    children: list[list[Constituent | str]] = []
    previous, first = "", 0
    for number, line in block:
        for token in _TOKEN.findall(line):
            if token == "(":
                first = first if labels else number
                labels.append("")
                children.append([])
            elif not labels:
                raise BadLineError(
                    number,
                    "a ')' closes no bracket" if token == ")" else f"'{token[:30]}' stands outside any tree",
                )
            elif token == ")":
                if not children[-1]:
                    raise BadLineError(number, f"the bracket '({labels[-1][:30]})' holds nothing")
                node = Constituent(labels.pop(), tuple(children.pop()))
                if children:
                    children[-1].append(node)
                else:
                    yield node, first
            elif previous == "(":
                labels[-1] = token
            else:
                children[-1].append(token)
            previous = token


def _sentence(tree: Constituent, number: int, name: str, max_words: int) -> Sentence:
    tagged = enumerate(tree.tagged_words(), 1)
    words = [Word(index, unescaped(leaf.strip() or leaf), xpos=tag or EMPTY) for index, (leaf, tag) in tagged]
    if len(words) > max_words:
        raise BadLineError(number, f"the sentence is over the limit of {max_words} words (max_words=N)")
    sentence = Sentence.unlinked(words, [], f"{name}, line {number}")
    sentence.tree = tree
    return sentence
