"""Penn brackets: trees on one line or several, with their function tags and traces."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import dropwhile

from nparse.formats.files import PAUSE_LINE, BadLineError, Faults, Lines
from nparse.sentences.constituents import TRACE, Constituent, Trace, category, unescaped
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY, Word

_TOKEN = re.compile(r"[()]|[^() \t]+")
COMMENTS = ("#", ";", "*x*")
_BRACKETS_PER_WORD, _DEPTH_PER_WORD = 10, 2
_TRACE = re.compile(r"\*[A-Za-z?]+\*(-[0-9]+)?|\*-[0-9]+")
_PHRASE = re.compile(r"W?(NP|PP|VP|QP|ADJP|ADVP)|C|CP|IP")
_NOTES = ("ID", "CODE", "METADATA")


def sentences_in(
    numbered: Iterable[tuple[int, str]], faults: Faults, max_words: int
) -> Iterator[Sentence | None]:
    """Yield the sentences of numbered lines, and None where those pause."""
    for block in _blocks(iter(numbered), faults, _BRACKETS_PER_WORD * max_words + 100):
        try:
            trees = _trees(block, _DEPTH_PER_WORD * max(max_words, 100))
            yield from [_sentence(*each, faults.name, max_words) for each in trees] if block else [None]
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


def _trees(block: Lines, deepest: int) -> Iterator[tuple[Constituent, int]]:
    """Yield each tree with the number of its first line."""
    labels: list[str] = []
    children: list[list[Constituent | str]] = []
    previous, first = "", 0
    is_historical = any(re.search(r"\((ID [^()]*[,.]|CODE [<{])", line) for _, line in block)
    for number, line in block:
        for token in _TOKEN.findall(line):
            if token == "(":
                if len(labels) >= deepest:
                    raise BadLineError(
                        number, f"the tree is over the limit of {deepest} levels, twice max_words"
                    )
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
                node = Trace(node.label, node.children) if _is_trace(node, is_historical) else node
                if children:
                    children[-1].append(node)
                else:
                    yield node, first
            elif previous == "(":
                labels[-1] = token
            else:
                children[-1].append(token)
            previous = token


def _is_trace(node: Constituent, is_historical: bool) -> bool:
    """Whether a leaf is no word, though not tagged ``-NONE-``, as in the Penn corpora of historical texts.

    Elsewhere, ``*`` and ``0`` are words unless they stand directly under a phrase.
    """
    if not node.is_tag or node.label == TRACE:
        return False
    leaf, kind = str(node.children[0]), category(node.label)
    if leaf in ("*", "0") or _TRACE.fullmatch(leaf):
        return bool(_PHRASE.fullmatch(kind)) or (is_historical and kind != "NUM")
    return is_historical and kind in _NOTES


def _sentence(tree: Constituent, number: int, name: str, max_words: int) -> Sentence:
    tagged = enumerate(tree.tagged_words(), 1)
    words = [Word(index, unescaped(leaf.strip() or leaf), xpos=tag or EMPTY) for index, (leaf, tag) in tagged]
    if len(words) > max_words:
        raise BadLineError(number, f"the sentence is over the limit of {max_words} words (max_words=N)")
    sentence = Sentence.unlinked(words, [], f"{name}, line {number}")
    sentence.tree = tree
    return sentence
