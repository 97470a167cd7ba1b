"""A lossless, streaming reader and writer for CoNLL-U and CoNLL-X."""

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from nparse.errors import NparseError
from nparse.formats.files import MAX_LINE, PathLike, display_name, open_output, read_lines
from nparse.sentences.sentence import Sentence
from nparse.sentences.tree_checks import tree_fault
from nparse.sentences.word import EMPTY, Word

log = logging.getLogger(__name__)

MAX_WORDS = 1000
_RANGE_OR_EMPTY_NODE = re.compile(r"[0-9]+[-.][0-9]+")
_UNWRITABLE = re.compile("[\t\n\r\0\ud800-\udfff]")
_NUMBERS = {str(number): number for number in range(MAX_WORDS)}  # Quicker than int.

Lines = list[tuple[int, str]]


class _BadLineError(Exception):
    """Holds a line number and a cause."""


def read(
    path: PathLike,
    *,
    encoding: str = "utf-8",
    skip_invalid: bool = False,
    require_trees: bool = False,
    max_words: int = MAX_WORDS,
    max_line: int = MAX_LINE,
) -> Iterator[Sentence]:
    """Yield the sentences of a file, which may be compressed; ``-`` is standard input.

    Args:
        skip_invalid: skip faulty sentences and log how many, instead of raising at the first.
        require_trees: a sentence is faulty unless its heads form a tree with one root.
        max_words: the most words in a sentence.
        max_line: the most characters in a line.
    """
    lines = read_lines(path, encoding, max_line)
    return sentences_in(lines, display_name(path), skip_invalid, require_trees, max_words)


def sentences_in(
    numbered: Iterable[tuple[int, str]], name: str, skip_invalid: bool, require_trees: bool, max_words: int
) -> Iterator[Sentence]:
    skipped, first_fault = 0, ""
    for lines in _blocks(numbered, max_words):
        try:
            sentence = _parse(lines, name, require_trees, max_words)
        except _BadLineError as error:
            fault = "line {}: {}".format(*error.args)
            if not skip_invalid:
                raise NparseError(
                    f"{name}, {fault}. Correct it, or pass skip_invalid=true to skip such sentences."
                ) from None
            skipped, first_fault = skipped + 1, first_fault or fault
        else:
            yield sentence
    if skipped:
        log.warning("%s: skipped %d invalid sentence(s), the first at %s", name, skipped, first_fault)


def write(sentences: Iterable[Any], path: PathLike) -> None:
    """Write sentences as UTF-8 CoNLL-U; ``-`` is standard output. A failure leaves the old file as it was."""
    with open_output(path) as stream:
        for sentence in as_sentences(sentences):
            stream.write(_encoded(sentence))


def _encoded(sentence: Sentence) -> bytes:
    """Counting the separators is a quick proof that no column holds one."""
    lines = [line for _, line in sentence.other_lines]
    expected = 10 * len(sentence.words) + len(lines) + "".join(lines).count("\t") + 1
    with suppress(UnicodeError):
        data = sentence.to_conllu().encode()
        if len(data) - len(data.translate(None, b"\t\n\r\0")) == expected:
            return data
    _check_writable((word.to_conllu().replace("\t", "", 9) for word in sentence.words), sentence.origin)
    _check_writable((line.replace("\t", "") for line in lines), sentence.origin)
    return b""  # Only a sentence with no lines comes this far.


def as_sentences(items: Iterable[Any]) -> Iterator[Sentence]:
    """Yield a Sentence for each Sentence, list of words or ``conllu.TokenList``."""
    if isinstance(items, str | Sentence):
        raise NparseError('Pass a list of sentences, such as [["Paolo", "ama", "Francesca"]].')
    for number, item in enumerate(items, 1):
        origin = f"sentence {number}"
        if isinstance(item, Sentence):
            _check_words(item, origin)
            yield item if item.origin else Sentence(item.words, item.other_lines, origin)
        elif hasattr(item, "metadata"):
            yield _from_tokenlist(item, origin)
        elif isinstance(item, Iterable) and not isinstance(item, str | bytes | dict):
            sentence = Sentence([Word(index, form) for index, form in enumerate(item, 1)], origin=origin)
            _check_words(sentence, origin)
            yield sentence
        else:
            raise NparseError(
                f"{origin} is a {type(item).__name__}. Pass a list of sentences, each a list of words, "
                "a Sentence or a conllu.TokenList."
            )


def _check_words(sentence: Sentence, origin: str) -> None:
    forms = [word.form for word in sentence.words]
    with suppress(TypeError):
        _check_writable(forms, origin)
        if all(forms) and [word.id for word in sentence.words] == list(range(1, len(forms) + 1)):
            return
    for index, word in enumerate(sentence.words, 1):
        if not isinstance(word.form, str) or not word.form:
            raise NparseError(
                f"{origin}, word {index}: a word must be a non-empty string, not {word.form!r}."
            )
        if word.id != index:
            raise NparseError(f"{origin}, word {index}: its id is {word.id!r}. Number the words from 1.")


def _check_writable(texts: Iterable[str], origin: str) -> None:
    if found := _UNWRITABLE.search("".join(texts)):
        raise NparseError(
            f"{origin}: a token holds {found.group()!r}. CoNLL-U cannot store a tab, a newline, "
            "NUL or a lone surrogate: split the token or replace the character."
        )


def _from_tokenlist(tokens: Any, origin: str) -> Sentence:
    from nparse.sentences.tokenlists import to_rows

    rows = to_rows(tokens)
    _check_writable((column for row in rows for column in row), origin)
    if not rows:
        return Sentence([], origin=origin)
    try:
        sentence = _parse(list(enumerate(map("\t".join, rows), 1)), origin, False, len(rows))
    except _BadLineError as error:
        raise NparseError("{}, line {}: {}.".format(origin, *error.args)) from None
    sentence.origin = origin
    return sentence


def _blocks(lines: Iterable[tuple[int, str]], max_words: int) -> Iterator[Lines]:
    """Group lines into sentences. Comments that stand alone stay with the next one."""
    block: Lines = []
    tokens, overlong = 0, False
    for number, line in lines:
        if line and not line.isspace():
            if overlong:
                continue
            block.append((number, line))
            tokens += line[0] != "#"
            # Ranges and empty nodes cannot explain this many lines, so stop before memory fills.
            if tokens > 4 * max_words + 100:
                yield block
                block, tokens, overlong = [], 0, True
        elif tokens:
            yield block
            block, tokens = [], 0
        else:
            overlong = False
    if block:
        yield block


def _parse(lines: Lines, name: str, require_trees: bool, max_words: int) -> Sentence:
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
                raise _BadLineError(number, f"ids out of order: expected {index}, found '{identifier}'{hint}")
            other_lines.append((len(words), "\t".join(columns)))
            continue
        if index > max_words:
            raise _BadLineError(number, f"the sentence is over the limit of {max_words} words (max_words=N)")
        if (parent := _NUMBERS.get(head)) is None and head != EMPTY:
            if not (head.isdecimal() and len(head) < 10):
                raise _BadLineError(number, f"HEAD '{head[:20]}' is not a number of a word")
            parent = int(head)
        words.append(Word(index, form, lemma, upos, xpos, feats, parent, deprel, deps, misc))
        numbers.append(number)
    if len(lines) - len(words) > 3 * max_words + 100 and lines[-1][1][0] != "#":
        raise _BadLineError(
            lines[-1][0], f"the sentence has too many lines for the limit of max_words={max_words}"
        )
    for word, number in zip(words, numbers, strict=True):
        if word.head and word.head > len(words):
            raise _BadLineError(
                number, f"HEAD {word.head} is out of range in a sentence of {len(words)} words"
            )
    sentence = Sentence(words, other_lines, f"{name}, line {numbers[0] if numbers else lines[0][0]}")
    if require_trees and (fault := tree_fault(sentence.heads)):
        raise _BadLineError(numbers[fault[0] - 1], fault[1])
    return sentence


def _columns_at_spaces(columns: list[str], number: int) -> list[str]:
    """Split a line pasted with spaces for tabs, or say why it has not ten columns."""
    if len(columns) == 10:
        raise _BadLineError(number, f"column {columns.index('') + 1} is empty, where '_' should stand")
    if len(columns) > 1:
        raise _BadLineError(number, f"expected 10 columns separated by tabs, found {len(columns)}")
    fields = re.split("[ \xa0]+", columns[0].strip(" \xa0"))
    if len(fields) != 10:
        raise _BadLineError(
            number,
            f"expected 10 columns separated by tabs, but there is no tab and spaces give {len(fields)}",
        )
    return fields
