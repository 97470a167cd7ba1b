"""A lossless, streaming conversion between sentences and the lines of CoNLL-U or CoNLL-X."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from sys import intern

from nparse.errors import NparseError
from nparse.formats.conllu_plus import as_conllu, declared_columns, with_projective_arcs_apart
from nparse.formats.files import PAUSE_LINE, BadLineError, Faults, Lines
from nparse.formats.wrappings import unwrapped, without_title
from nparse.sentences.sentence import Sentence
from nparse.sentences.tree_checks import NeededTrees, head_fault, tree_fault
from nparse.sentences.word import EMPTY, Word

MAX_WORDS = 1000
_RANGE_OR_EMPTY_NODE = re.compile(r"[0-9]+[-.][1-9][0-9]*")
_UNWRITABLE = re.compile("[\t\n\r\0\ud800-\udfff]")
_NUMBERS = {str(number): number for number in range(MAX_WORDS)}  # Quicker than int.
_MOST_LINES = 100_000


def sentences_in(
    numbered: Iterable[tuple[int, str]],
    faults: Faults,
    trees: NeededTrees | None,
    max_words: int,
    max_line: int,
) -> Iterator[Sentence | None]:
    """Yield the sentences of numbered lines, and None where those pause."""
    columns: tuple[str, ...] | None = None
    for lines, excess in _blocks(without_title(numbered), max_words, max_line):
        if not lines:
            yield None
            continue
        if not (lines := unwrapped(lines)):
            continue
        try:
            columns, lines = declared_columns(lines, columns)
            lines, plus = as_conllu(lines, columns) if columns else (lines, None)
            sentence = parse_lines(lines, faults.name, trees, max_words, is_whole=not excess)
            if excess:
                raise BadLineError(lines[-1][0], excess)
            sentence.plus = plus
        except BadLineError as error:
            faults.add(error)
        else:
            yield sentence if plus else with_projective_arcs_apart(sentence)
    faults.report()


def encoded(sentence: Sentence) -> bytes:
    """Return CoNLL-U in UTF-8. Counting the separators is a quick proof that no column holds one."""
    lines = [line for _, line in sentence.other_lines]
    expected = 10 * len(sentence.words) + len(lines) + "".join(lines).count("\t") + 1
    with suppress(UnicodeError):
        data = sentence.to_conllu().encode()
        if len(data) - len(data.translate(None, b"\t\n\r\0")) == expected:
            return data
    check_storable((word.to_conllu().replace("\t", "", 9) for word in sentence.words), sentence.origin)
    check_storable((line.replace("\t", "") for line in lines), sentence.origin)
    return b""  # Only a sentence with no lines comes this far.


def check_storable(texts: Iterable[str], origin: str) -> None:
    if match := _UNWRITABLE.search("".join(texts)):
        raise NparseError(
            f"{origin}: a token holds {match.group()!r}. CoNLL-U cannot store a tab, a newline, "
            "NUL or a lone surrogate: split the token or replace the character."
        )


def _blocks(lines: Iterable[tuple[int, str]], max_words: int, max_line: int) -> Iterator[tuple[Lines, str]]:
    """Group lines into sentences; no lines are a pause. Comments that stand alone stay with the next one.

    A sentence over a limit is cut before memory fills, and comes with the name of that limit.
    """
    most_tokens = 4 * max_words + 100
    most_lines = max(_MOST_LINES, 10 * max_words)
    most_characters = 10 * max_line
    block: Lines = []
    tokens, characters, overlong = 0, 0, False
    for number, line in lines:
        if line and not line.isspace() and (line[0] != '"' or line.replace('""', "").strip()):
            if overlong:
                continue
            block.append((number, line))
            tokens += line[0] != "#"
            characters += len(line)
            if tokens > most_tokens or len(block) > most_lines:
                limit = f"{len(block) - 1} lines with its comments, which follows from max_words={max_words}"
            elif characters > most_characters:
                limit = f"{most_characters} characters with its comments, which is ten times max_line"
            else:
                continue
            yield block, f"the sentence is over the limit of {limit}"
            block, tokens, characters, overlong = [], 0, 0, True
        elif (number, line) == PAUSE_LINE:
            yield [], ""
        elif tokens:
            yield block, ""
            block, tokens, characters = [], 0, 0
        else:
            overlong = False
    if block:
        yield block, ""


def parse_lines(
    lines: Lines, name: str, trees: NeededTrees | None, max_words: int, *, is_whole: bool = True
) -> Sentence:
    words: list[Word] = []
    numbers: list[int] = []
    other_lines: Lines = []
    for number, line in lines:
        if line[0] == "#":
            other_lines.append((len(words), line))
            continue
        columns = line.strip(" \t").split("\t")
        if len(columns) != 10 or "" in columns:
            columns = _columns_at_spaces(columns, number)
        identifier, form, lemma, upos, xpos, feats, head, deprel, deps, misc = columns
        index = len(words) + 1
        if _NUMBERS.get(identifier) != index and identifier != str(index):
            if not _RANGE_OR_EMPTY_NODE.fullmatch(identifier):
                hint = "; a blank line may be missing" if identifier == "1" else ""
                raise BadLineError(number, f"ids out of order: expected {index}, found '{identifier}'{hint}")
            other_lines.append((len(words), "\t".join(columns)))
            continue
        if index > max_words:
            raise BadLineError(number, f"the sentence is over the limit of {max_words} words (max_words=N)")
        if (parent := _NUMBERS.get(head)) is None and head != EMPTY:
            if not (head.isdecimal() and len(head) < 10):
                raise BadLineError(number, f"HEAD '{head[:20]}' is not a number of a word")
            parent = int(head)
        # Shared tags save memory, and are then found in the CPU's cache.
        upos, xpos, feats, deprel = intern(upos), intern(xpos), intern(feats), intern(deprel)
        words.append(Word(index, form, lemma, upos, xpos, feats, parent, deprel, deps, misc))
        numbers.append(number)
    if is_whole and not words and (stray := [number for number, line in lines if line[0] != "#"]):
        raise BadLineError(stray[0], "a range or an empty node stands in a sentence with no words")
    sentence = Sentence.unlinked(words, other_lines, f"{name}, line {numbers[0] if numbers else lines[0][0]}")
    heads = sentence.heads
    if not is_whole or not (trees or max(filter(None, heads), default=0) > len(heads)):
        return sentence
    if fault := tree_fault(heads, *trees) if trees else head_fault([head or 0 for head in heads]):
        raise BadLineError(numbers[fault[0] - 1], fault[1])
    return sentence


def _columns_at_spaces(columns: list[str], number: int) -> list[str]:
    """Split a line pasted with spaces for tabs, or say why it has not ten columns."""
    if len(columns) == 10:
        raise BadLineError(number, f"column {columns.index('') + 1} is empty, where '_' should stand")
    if len(columns) > 1:
        raise BadLineError(number, f"expected 10 columns separated by tabs, found {len(columns)}")
    fields = re.split("[ \xa0]+", columns[0].strip(" \xa0"))
    if len(fields) != 10:
        raise BadLineError(
            number,
            f"expected 10 columns separated by tabs, but there is no tab and spaces give {len(fields)}",
        )
    return fields
