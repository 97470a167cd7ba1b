"""Other columns than CoNLL-U's: the last two of CoNLL-X, and those that a first line of CoNLL-U Plus names.

https://universaldependencies.org/ext-format.html
"""

import re
from dataclasses import replace

from nparse.formats.files import BadLineError, Lines
from nparse.sentences.sentence import CONLL_X, PlusColumns, Sentence
from nparse.sentences.word import COLUMNS, EMPTY

HEADER = re.compile(r"#[ \t]*global\.columns[ \t]*=(.*)")
STANDARD = tuple(name.upper() for name in COLUMNS)


def declared_columns(lines: Lines, earlier: tuple[str, ...] | None) -> tuple[tuple[str, ...] | None, Lines]:
    """Return the columns in force, or None for the usual ten; and the lines without a header for others."""
    if not (match := HEADER.match(lines[0][1])):
        return earlier, lines
    names = tuple(match[1].split())
    if "FORM" not in names or len(set(names)) < len(names):
        raise BadLineError(lines[0][0], "global.columns must name FORM, and each column once")
    return (None, lines) if names == STANDARD or len(lines) == 1 else (names, lines[1:])


def as_conllu(lines: Lines, names: tuple[str, ...]) -> tuple[Lines, PlusColumns]:
    """Return the lines with the usual ten columns, and what the other columns hold."""
    standard: Lines = []
    others: dict[str, dict[str, str]] = {}
    for number, line in lines:
        values = line.strip(" \t").split("\t")
        if line[0] != "#" or (names[0] != "ID" and len(values) == len(names) > 1):
            if len(values) != len(names):
                raise BadLineError(
                    number, f"global.columns names {len(names)} columns, but there are {len(values)}"
                )
            row = {"ID": str(len(others) + 1), **dict(zip(names, values, strict=True))}
            others[row["ID"]] = {name: row[name] for name in names if name not in STANDARD}
            line = "\t".join(row.get(name, EMPTY) for name in STANDARD)
        standard.append((number, line))
    return standard, PlusColumns(names, others)


def with_projective_arcs_apart(sentence: Sentence) -> Sentence:
    """A number, which DEPS cannot be, shows that the last two columns are CoNLL-X's PHEAD and PDEPREL."""
    if not sentence.words or not all(word.deps.isdecimal() for word in sentence.words):
        return sentence
    arcs = {str(word.id): {"PHEAD": word.deps, "PDEPREL": word.misc} for word in sentence.words}
    apart = sentence.with_words(replace(word, deps=EMPTY, misc=EMPTY) for word in sentence.words)
    apart.plus = PlusColumns(CONLL_X, arcs)
    return apart


class PlusWriter:
    """Gives sentences the columns that they came with, and the rest of the usual ten if one is needed."""

    def __init__(self) -> None:
        self.names = STANDARD

    def __call__(self, sentence: Sentence, conllu: bytes) -> bytes:
        if not conllu or (not sentence.plus and self.names == STANDARD):
            return conllu
        names, others = sentence.plus or (STANDARD, {})
        lines = conllu.decode().split("\n")
        rows = {
            index: dict(zip(STANDARD, line.split("\t"), strict=True))
            for index, line in enumerate(lines)
            if line and line[0] != "#"
        }
        lacking = tuple(name for name in STANDARD if name not in names)
        needed = any(row[name] != EMPTY for row in rows.values() for name in lacking if name != "ID")
        if needed or self.names == names + lacking:
            names += lacking
        for index, row in rows.items():
            row |= others.get(row["ID"], {})
            lines[index] = "\t".join(row.get(name, EMPTY) for name in names)
        names = STANDARD if names == CONLL_X else names  # It needs no header.
        if names != self.names and not HEADER.match(lines[0]):
            lines.insert(0, f"# global.columns = {' '.join(names)}")
        self.names = names
        return "\n".join(lines).encode()
