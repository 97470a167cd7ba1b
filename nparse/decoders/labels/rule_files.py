"""Hand-written rules: constraints on readings (Voutilainen 1995), and patterns of tags for chunks."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from nparse.errors import NparseError
from nparse.formats.files import BadLineError
from nparse.sentences.spans import Span

BOUNDARY = "BOUNDARY"
_VALUE = r'"[^"]+"|/(?:[^/\\]|\\.)+/|[^\s|]+'
_VALUES = rf"(?:{_VALUE})(?:\|(?:{_VALUE}))*"
_CONDITION = re.compile(rf"\s*([-+]?[0-9]{{1,3}})(!=|==|=)({_VALUES})")
_CONSTRAINT = re.compile(rf"(select|remove)\s+({_VALUES})(?:\s+if\s(.+))?")
_PATTERN = re.compile(r"([^\s:|]+)\s*:\s*\{(.+)\}")


class Condition(NamedTuple):
    """``=`` asks that a word may have one of the tags, ``==`` that it must, and ``!=`` that it cannot."""

    offset: int
    relation: str
    tags: frozenset[str]
    words: re.Pattern[str]

    def holds(self, position: int, words: Sequence[str], readings: Sequence[set[str]]) -> bool:
        if not 0 <= (position := position + self.offset) < len(words):
            return (BOUNDARY in self.tags) != (self.relation == "!=")
        tags = readings[position]
        fits = tags <= self.tags if self.relation == "==" else not self.tags.isdisjoint(tags)
        return (fits or bool(self.words.fullmatch(words[position]))) != (self.relation == "!=")


class Constraint(NamedTuple):
    selects: bool
    tags: frozenset[str]
    conditions: list[Condition]


class Rules:
    """``docs/labelling.md`` has the notation. With ``known`` tags, a rule that names another is refused."""

    def __init__(self, text: str, name: str, known: Collection[str] | None = None) -> None:
        self.constraints: list[Constraint] = []
        self.patterns: list[tuple[str, re.Pattern[str]]] = []
        self._known = known
        for number, line in enumerate(map(str.strip, text.split("\n")), 1):
            try:
                if line and not line.startswith("#"):
                    self._add(line, number)
            except re.error as error:
                raise NparseError(f"{name}, line {number}: the pattern is faulty: {error.msg}.") from None
            except BadLineError as error:
                raise NparseError("{}, line {}: {}.".format(name, *error.args)) from None

    def _add(self, line: str, number: int) -> None:
        if match := _PATTERN.fullmatch(line):
            self.patterns.append((match[1], _tag_pattern(match[2], number)))
        elif match := _CONSTRAINT.fullmatch(line):
            if rest := _CONDITION.sub("", match[3] or "").strip():
                raise BadLineError(
                    number, f"cannot read the condition '{rest[:30]}'; write it as in -1=DET or 0=\"that\""
                )
            conditions = [self._condition(a, b, c, number) for a, b, c in _CONDITION.findall(match[3] or "")]
            self.constraints.append(
                Constraint(match[1] == "select", self._tags(match[2].split("|"), number), conditions)
            )
        else:
            raise BadLineError(
                number, "a rule looks like 'remove VERB if -1=DET', or like 'NP: {<DET>?<NOUN>+}'"
            )
        if self.patterns and self.constraints:
            raise BadLineError(number, "a file has constraints or patterns, not both")

    def _tags(self, tags: Sequence[str], number: int) -> frozenset[str]:
        if self._known is not None and (odd := [tag for tag in tags if tag not in (*self._known, BOUNDARY)]):
            raise BadLineError(
                number, f"the training data has no tag {odd[0]}; a word stands in double quotes"
            )
        return frozenset(tags)

    def _condition(self, offset: str, relation: str, values: str, number: int) -> Condition:
        tags, words = [], []
        for value in re.findall(_VALUE, values):
            if len(value) > 2 and value[0] == value[-1] and value[0] in '"/':
                words.append(f"(?i:{re.escape(value[1:-1])})" if value[0] == '"' else f"(?:{value[1:-1]})")
            else:
                tags.append(value)
        return Condition(
            int(offset), relation, self._tags(tags, number), re.compile("|".join(words) or "(?!)")
        )

    def constrain(self, words: Sequence[str], readings: list[set[str]]) -> None:
        """Apply the constraints in order until none changes anything. A word's last reading always stays."""
        is_changed = True
        while is_changed:
            is_changed = False
            for selects, tags, conditions in self.constraints:
                for position, word_readings in enumerate(readings):
                    kept = word_readings & tags if selects else word_readings - tags
                    if (
                        kept
                        and kept != word_readings
                        and all(each.holds(position, words, readings) for each in conditions)
                    ):
                        readings[position], is_changed = kept, True

    def chunks(self, tags: Sequence[str]) -> list[Span]:
        """Apply the patterns in order. A later one sees a chunk as one tag, its label, and may take it in."""
        units = [
            (tag.replace("<", "").replace(">", ""), Span("", index, index + 1))
            for index, tag in enumerate(tags)
        ]
        for label, pattern in self.patterns:
            text = "".join(f"<{tag}>" for tag, _ in units)
            for match in reversed([match for match in pattern.finditer(text) if match[0]]):
                first, count = text.count("<", 0, match.start()), match[0].count("<")
                units[first : first + count] = [
                    (label, Span(label, units[first][1].start, units[first + count - 1][1].end))
                ]
        return [span for _, span in units if span.label]


def _tag_pattern(text: str, number: int) -> re.Pattern[str]:
    """As in NLTK, angle brackets hold a regular expression for one tag."""
    compact = "".join(text.split())
    if re.search(r"[^()|?*+{},0-9]", re.sub("<[^<>]+>", "", compact)):
        raise BadLineError(number, "each tag of a pattern stands in angle brackets, as in {<DET>?<NOUN>+}")
    return re.compile(re.sub("<([^<>]+)>", lambda tag: f"(?:<(?:{_within_a_tag(tag[1])})>)", compact))


def _within_a_tag(expression: str) -> str:
    return re.sub(r"\\.|\[[^]]*\]|\.", lambda match: "[^<>]" if match[0] == "." else match[0], expression)
