"""Context-free grammars in NLTK's notation: ``NP -> Det N [0.6] | 'she' [0.4]``."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from nparse.errors import NparseError
from nparse.formats.files import BadLineError
from nparse.sentences.forms import composed

_SYMBOL = r"(?:(?!->)[^\s'\"|\[\]()#])+"
_PART = re.compile(
    rf"\s*(?:(?P<word>'[^']*'|\"[^\"]*\")|\[(?P<probability>[^]]*)\]|(?P<bar>\|)|(?P<symbol>{_SYMBOL})|#.*|$)"
)
_HEAD = re.compile(rf"\s*({_SYMBOL})\s*->")
_TOLERANCE = 0.01


class Terminal(NamedTuple):
    word: str


class WrittenRule(NamedTuple):
    parent: str
    children: tuple[str | Terminal, ...]
    probability: float | None
    line: int


def read_grammar(lines: Iterable[tuple[int, str]], name: str) -> tuple[str, list[WrittenRule]]:
    """Return the start symbol, the first rule's unless ``%start`` names it, and the distinct rules."""
    start, rules = None, list[WrittenRule]()
    try:
        for number, line in _continued(lines):
            if line.startswith("%"):
                if not (match := re.fullmatch(rf"%\s*start\s+({_SYMBOL})", line)):
                    raise BadLineError(number, "the only directive is '%start SYMBOL'")
                start = match[1], number
            else:
                rules += _rules(line, number)
        if not rules:
            raise NparseError(f"{name} holds no rules. Write them as in: S -> NP VP")
        parents = {rule.parent for rule in rules}
        if start and start[0] not in parents:
            raise BadLineError(start[1], f"the start symbol {start[0]} has no rule")
        rules = _checked(rules)
        for rule in rules:
            for child in (each for each in rule.children if isinstance(each, str) and each not in parents):
                raise BadLineError(rule.line, f"{child} has no rule. If it is a word, put it in quotes")
    except BadLineError as error:
        raise NparseError("{}, line {}: {}.".format(name, *error.args)) from None
    return start[0] if start else rules[0].parent, rules


def _continued(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """A backslash joins a line to the next."""
    first, held = 0, ""
    for number, line in lines:
        if line.strip() and not line.lstrip().startswith("#"):
            first, held = first if held else number, f"{held} {line}".strip()
            if held.endswith("\\"):
                held = held[:-1]
            else:
                yield first, held
                held = ""
    if held:
        yield first, held


def _rules(line: str, number: int) -> Iterator[WrittenRule]:
    if not (head := _HEAD.match(line)):
        raise BadLineError(number, "a rule begins with one symbol and '->'")
    position, probability = head.end(), None
    children: list[str | Terminal] = []
    while position < len(line):
        if not (part := _PART.match(line, position)):
            rest = line[position:].strip()
            raise BadLineError(
                number,
                f"a quote is not closed in {rest[:30]}" if rest[0] in "'\"" else f"cannot read '{rest[:30]}'",
            )
        position = part.end()
        if part["bar"]:
            yield WrittenRule(head[1], tuple(children), probability, number)
            children, probability = [], None
        elif part["probability"] is not None:
            probability = _probability(part["probability"], number)
        elif part["symbol"] or (part["word"] and part["word"][1:-1]):
            children.append(part["symbol"] or Terminal(composed(part["word"][1:-1])))
    yield WrittenRule(head[1], tuple(children), probability, number)


def _probability(text: str, number: int) -> float:
    if re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", text) and float(text) <= 1:
        return float(text)
    raise BadLineError(number, f"[{text[:30]}] is no probability from 0 to 1")


def _checked(rules: list[WrittenRule]) -> list[WrittenRule]:
    """Probabilities may add up to less than 1, as in the excerpt of a larger grammar."""
    distinct: dict[object, WrittenRule] = {}
    totals: Counter[str] = Counter()
    for rule in rules:
        if (rule.probability is None) != (rules[0].probability is None):
            raise BadLineError(rule.line, "either every rule has a probability, or none has")
        if rule.probability is not None:
            if rule[:2] in distinct:
                raise BadLineError(
                    rule.line, f"this rule of {rule.parent} is in line {distinct[rule[:2]].line} too"
                )
            totals.update({rule.parent: rule.probability})
            if totals[rule.parent] > 1 + _TOLERANCE:
                raise BadLineError(rule.line, f"the probabilities of {rule.parent} add up to more than 1")
        distinct.setdefault(rule[:2], rule)
    return list(distinct.values())
