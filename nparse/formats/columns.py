"""Files of a word a line, with tags in other columns, as in the CoNLL tasks of 2000 to 2003."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise

from nparse.errors import NparseError
from nparse.formats.faults import Faults
from nparse.formats.files import PAUSE_LINE, BadLineError, Lines
from nparse.sentences.pauses import PAUSE
from nparse.sentences.rows import UNREAD, Rows, fields_in
from nparse.sentences.sentence import Sentence
from nparse.sentences.spans import OUTSIDE, SPAN, SPAN_TAG
from nparse.sentences.word import EMPTY, TAG_COLUMNS, UNIVERSAL_TAG, Word, with_items

DOCUMENT_START = "-DOCSTART-"
MOST_COLUMNS = 5
_SAMPLE_LINES = 3000
_NAMES = {"word": "form", "form": "form", "span": SPAN, "id": "id", UNREAD: UNREAD} | {
    name: name for name in TAG_COLUMNS
}
_MOSTLY = 0.9


def named_columns(names: Sequence[str]) -> tuple[str, ...]:
    columns = tuple(_NAMES.get(name, name) for name in names)
    read = [column for column in columns if column != UNREAD]
    if (
        "form" not in read
        or len(set(read)) < len(read)
        or not all(n in _NAMES or re.fullmatch(r"[A-Z]\w*", n) for n in names)
    ):
        raise NparseError(
            "columns= must name word, and may name each of id, lemma, upos, xpos, feats and span once. "
            "_ skips a column, and a name with a capital is a further column of spans."
        )
    return columns


def columns_of(lines: Iterable[str]) -> tuple[str, ...]:
    """Name the columns of some lines by their content. Return none unless most lines have equally many."""
    rows = [
        [field[0] for field in fields_in(line)]
        for line in lines
        if not line.startswith(("#", DOCUMENT_START))
    ]
    widths = Counter(map(len, filter(None, rows)))
    width = max(widths, key=widths.__getitem__, default=0)
    if not 0 < width <= MOST_COLUMNS or widths[width] < min(
        _MOSTLY * widths.total(), max(widths.total() - 1, 2)
    ):
        return ()
    values, names = list(zip(*(row for row in rows if len(row) == width), strict=True)), [UNREAD] * width
    if width > 1 and _counts_up(values[0]):
        names[0] = "id"
    of_spans = [index for index in range(width) if width > 1 and _holds_spans(values[index])]
    others = [index for index in range(width) if names[index] == UNREAD and index not in of_spans]
    if not others:
        return ()
    names[others[0]] = "form"
    if of_spans:
        # Entities rather than chunks, and outer entities rather than the fewer nested ones.
        names[
            max(of_spans, key=lambda i: (not {"B-NP", "I-NP"} & {*values[i]}, -values[i].count(OUTSIDE), i))
        ] = SPAN
    elif others[1:] and set(values[-1]) == {EMPTY}:
        names[others.pop()] = SPAN
    if of_tags := [index for index in others[1:] if _holds_tags(values[index])]:
        names[of_tags[0]] = "upos" if _mostly(map(UNIVERSAL_TAG.fullmatch, values[of_tags[0]])) else "xpos"
    return tuple(names)


def _mostly(tests: Iterable[object]) -> bool:
    results = list(map(bool, tests))
    return sum(results) >= _MOSTLY * len(results)


def _counts_up(values: Sequence[str]) -> bool:
    numbers = [int(value) if value.isdecimal() and len(value) < 10 else -9 for value in values]
    return numbers[0] >= 0 and _mostly(after in (0, 1, before + 1) for before, after in pairwise(numbers))


def _holds_spans(values: Sequence[str]) -> bool:
    """Tags in quotes count too, so that a spreadsheet's export is refused and not misread."""
    tags = [tag for tag in (value.strip('"') for value in values) if SPAN_TAG.fullmatch(tag)]
    return len(tags) >= min(_MOSTLY * len(values), max(len(values) - 1, 2)) and any(
        tag == OUTSIDE or tag[1:] for tag in tags
    )


def _holds_tags(values: Sequence[str]) -> bool:
    """Parts of speech begin with a capital or a mark, or else are few."""
    are_few = 10 * len(set(values)) < len(values)
    return any(map(str.isalpha, "".join(values))) and (
        are_few or _mostly(not value[:2].isalpha() or value[:2].isupper() for value in values)
    )


def sentences_in(
    numbered: Iterable[tuple[int, str]], faults: Faults, names: Sequence[str], max_words: int
) -> Iterator[Sentence]:
    """A line that opens a document, and comments that stand alone, give a sentence of no words."""
    lines, sample = iter(numbered), Lines()
    for line in lines if not names else ():
        sample.append(line)
        has_words = line == PAUSE_LINE and any(
            text and not text.startswith(("#", DOCUMENT_START)) for _, text in sample
        )
        if len(sample) >= _SAMPLE_LINES or has_words:
            break
    if not (columns := named_columns(names) if names else columns_of(text for _, text in sample)):
        raise NparseError(
            f"Cannot tell the columns of {faults.name}. Name them, as in 'columns=[word,xpos,_,span]'."
        )
    block: Lines = []
    for number, text in chain(sample, lines, [(-1, "")]):
        if (number, text) == PAUSE_LINE:
            yield PAUSE
        elif text.strip():
            block += [(number, text)] if len(block) <= 10 * max_words + 1000 else []
        elif block:
            try:
                yield _sentence(block, columns, faults.name, max_words)
            except BadLineError as error:
                faults.add(error)
            block = []
    faults.report()


def _sentence(block: Lines, columns: tuple[str, ...], name: str, max_words: int) -> Sentence:
    words: list[Word] = []
    kept, comments, first = [], [], block[0][0]
    for number, line in block:
        fields = [field[0] for field in fields_in(line)]
        fault = _fault(fields, columns)
        is_comment = line.startswith("#") and (
            fault or columns[0] != "form" or (fields[0] == "#" and _is_prose(fields, columns))
        )
        kept.append((line, is_word := not is_comment and not line.startswith(DOCUMENT_START)))
        comments += [(0, line)] if is_comment else []
        if not is_word:
            continue
        if fault or len(words) == max_words:
            raise BadLineError(
                number, fault or f"the sentence is over the limit of {max_words} words (max_words=N)"
            )
        first, word = first if words else number, Word(len(words) + 1, "")
        for column, value in zip(columns, fields, strict=True):
            if column in ("form", *TAG_COLUMNS):
                setattr(word, column, value)
            elif column not in ("id", UNREAD) and value != EMPTY:
                word.misc = with_items(word.misc, {column: value})
        words.append(word)
    if len(block) > 10 * max_words + 1000:
        raise BadLineError(first, f"the sentence has more lines than max_words={max_words} allows")
    sentence = Sentence.unlinked(words, comments, f"{name}, line {first}")
    sentence.rows = Rows(tuple(kept), columns)
    return sentence


def _is_prose(fields: Sequence[str], columns: Sequence[str]) -> bool:
    """Where no column of spans would show it, ``# sent_id = 1`` must not be taken for the word ``#``."""
    return SPAN not in columns and "=" in "".join(fields)


def _fault(fields: Sequence[str], columns: Sequence[str]) -> str:
    if len(fields) != len(columns):
        return f"expected {len(columns)} columns, as in the other lines, but found {len(fields)}"
    for column, value in zip(columns, fields, strict=True):
        if column[0].isupper() and value != EMPTY and (not SPAN_TAG.fullmatch(value) or "|" in value):
            return f"'{value[:30]}' is no tag of a span, such as O, B-PER or I-PER"
    return ""
