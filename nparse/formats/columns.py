"""Files of a word a line, with tags in other columns: those of the CoNLL tasks, and spreadsheets' exports."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise

from nparse.errors import NparseError
from nparse.formats.files import PAUSE_LINE, BadLineError, Faults, Lines
from nparse.sentences.rows import UNREAD, WHITE_SPACE, Rows, Table, cells_in
from nparse.sentences.sentence import Sentence
from nparse.sentences.spans import OUTSIDE, SPAN, SPAN_TAG, TagSpelling
from nparse.sentences.word import EMPTY, TAG_COLUMNS, UNIVERSAL_TAG, Word, with_items

DOCUMENT_START = "-DOCSTART-"
MOST_COLUMNS = 5
_SAMPLE_LINES = 3000
_NAMES = {"word": "form", "form": "form", "span": SPAN, "id": "id", UNREAD: UNREAD} | {
    name: name for name in TAG_COLUMNS
}
_WORD_HEADING = re.compile("words?|tokens?|forms?|text", re.IGNORECASE)
_OTHER_HEADING = re.compile(
    r"(\w+[ _])?(tags?|labels?|ids?|pos|upos|xpos|ner?|bio|iob|entity|chunk|span|lemma|feats|start|end)"
    r"|sentence.*",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[0-9]+([-.:][0-9]+)?")
_MOSTLY = 0.9


def sentences_in(
    numbered: Iterable[tuple[int, str]], faults: Faults, names: Sequence[str], max_words: int
) -> Iterator[Sentence | None]:
    """Yield the sentences of numbered lines, and None where those pause.

    A line that opens a document, and comments that stand alone, give a sentence of no words.
    """
    lines, sample = iter(numbered), Lines()
    for line in lines:
        sample.append(line)
        if len(sample) >= _SAMPLE_LINES or (
            line == PAUSE_LINE and any(_has_cells(text) for _, text in sample)
        ):
            break
    if not (table := table_of([text for _, text in sample], named_columns(names) if names else ())):
        raise NparseError(
            f"Cannot tell the columns of {faults.name}. Name them, as in 'columns=[word,xpos,_,span]'."
        )
    header = (
        sample.pop(next(i for i, (_, text) in enumerate(sample) if _has_cells(text)))[1]
        if table.has_header
        else ""
    )
    block: Lines = []
    for number, text in chain(sample, lines, [(-1, "")]):
        if (number, text) == PAUSE_LINE:
            yield None
        elif text.strip() and (table.delimiter == WHITE_SPACE or cells_in(text, table.delimiter)):
            block += [(number, text)] if len(block) <= 10 * max_words + 1000 else []
        elif block:
            try:
                sentence, lines_read = _sentence(block, table, faults.name, max_words)
                sentence.rows, header = Rows(lines_read, table, header, text.strip()), ""
                yield sentence
            except BadLineError as error:
                faults.add(error)
            block = []
    faults.report()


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


def table_of(lines: Sequence[str], columns: tuple[str, ...] = ()) -> Table | None:
    """Find how some lines are laid out, and unless ``columns`` are given, what each column holds."""
    lines, fallback = list(filter(_has_cells, lines)), Table(columns) if columns else None
    for delimiter in (WHITE_SPACE,) if any("\t" in line for line in lines) else (";", ",", WHITE_SPACE):
        rows = [cells for line in lines if (cells := cells_in(line, delimiter))]
        widths = Counter(map(len, rows))
        width = len(columns) or max(widths, key=widths.__getitem__, default=0)
        if not (delimiter != WHITE_SPACE) < width <= (len(columns) or MOST_COLUMNS):
            continue
        if widths[width] < min(_MOSTLY * len(rows), max(len(rows) - 1, 2)):
            continue
        has_header = len(rows) > 1 and len(rows[0]) == width and _is_header(rows[0])
        values = list(zip(*(row for row in rows[has_header:] if len(row) == width), strict=True))
        names = columns or (_name_columns(values, rows[0] if has_header else ()) if values else ())
        # Prose has commas too, so those must part the words from something that is known.
        if names and (delimiter == WHITE_SPACE or columns or has_header or {SPAN, "upos", "xpos"} & {*names}):
            tags = (
                tag for name, cells in zip(names, values, strict=False) if name[0].isupper() for tag in cells
            )
            return Table(names, delimiter, TagSpelling.of(tags), has_header)
    return fallback


def _has_cells(line: str) -> bool:
    return bool(line.strip()) and not line.startswith(("#", DOCUMENT_START))


def _is_header(cells: Sequence[str]) -> bool:
    """``word NN`` is a word with its tag, so a second cell must be a heading too."""
    return any(map(_WORD_HEADING.fullmatch, cells)) and any(map(_OTHER_HEADING.fullmatch, cells))


def _name_columns(values: Sequence[Sequence[str]], header: Sequence[str]) -> tuple[str, ...]:
    """Name the columns by their content, where the header does not."""
    names = [
        "form" if _WORD_HEADING.fullmatch(name) else name.lower() if name.lower() in TAG_COLUMNS else UNREAD
        for name in header or [""] * len(values)
    ]
    names = [UNREAD if name in names[:index] else name for index, name in enumerate(names)]
    if values[1:] and names[0] == UNREAD and _counts_up(values[0]):
        names[0] = "id"
    unnamed = [index for index, name in enumerate(names) if name == UNREAD]
    of_spans = [index for index in unnamed if values[1:] and _holds_spans(values[index])]
    others = [index for index in unnamed if index not in of_spans]
    if "form" not in names:
        if not others:
            return ()
        # Numbers of sentences, or offsets, may come before the words.
        while (
            others[1:] and all(map(_NUMBER.fullmatch, values[others[0]])) and _holds_words(values[others[1]])
        ):
            others.pop(0)
        names[others.pop(0)] = "form"
    if of_spans:
        names[max(of_spans, key=lambda index: (*_rank_as_entities(values[index]), index))] = SPAN
    elif others and others[-1] == len(names) - 1 and set(values[-1]) == {EMPTY}:
        names[others.pop()] = SPAN
    if not {"upos", "xpos"} & {*names} and (
        of_tags := [index for index in others if _holds_tags(values[index])]
    ):
        names[of_tags[0]] = "upos" if _mostly(map(UNIVERSAL_TAG.fullmatch, values[of_tags[0]])) else "xpos"
    return tuple(names)


def _rank_as_entities(values: Sequence[str]) -> tuple[bool, int]:
    """Entities are read rather than chunks, and outer entities rather than the fewer nested ones."""
    tags = list(map(TagSpelling.of(values).read, values))
    return not {"B-NP", "I-NP"} & {*tags}, -tags.count(OUTSIDE)


def _mostly(tests: Iterable[object]) -> bool:
    results = list(map(bool, tests))
    return sum(results) >= _MOSTLY * len(results)


def _counts_up(values: Sequence[str]) -> bool:
    numbers = [int(value) if value.isdecimal() and len(value) < 10 else -9 for value in values]
    return numbers[0] >= 0 and _mostly(after in (0, 1, before + 1) for before, after in pairwise(numbers))


def _holds_spans(values: Sequence[str]) -> bool:
    tags = list(filter(SPAN_TAG.fullmatch, map(TagSpelling().read, values)))
    is_telling = OUTSIDE in values or any(tag[1:] for tag in tags)
    return is_telling and len(tags) >= min(_MOSTLY * len(values), max(len(values) - 1, 2))


def _holds_words(values: Sequence[str]) -> bool:
    """Or further numbers. If all the words are numbers, what follows them is their tags."""
    return not _mostly(value == "CD" or UNIVERSAL_TAG.fullmatch(value) for value in values)


def _holds_tags(values: Sequence[str]) -> bool:
    """Parts of speech begin with a capital or a mark, or else are few."""
    are_few = 10 * len(set(values)) < len(values)
    return any(map(str.isalpha, "".join(values))) and (
        are_few or _mostly(not value[:2].isalpha() or value[:2].isupper() for value in values)
    )


def _sentence(
    block: Lines, table: Table, name: str, max_words: int
) -> tuple[Sentence, tuple[tuple[str, bool], ...]]:
    """Return the sentence, and its lines, each with whether it is a word's."""
    words: list[Word] = []
    lines, comments, first, columns = [], [], block[0][0], table.columns
    for number, line in block:
        fields = cells_in(line, table.delimiter)
        if len(fields) == len(columns):
            fields = [
                table.spelling.read(v) if c[0].isupper() else v for c, v in zip(columns, fields, strict=True)
            ]
        fault = _fault(fields, columns)
        is_comment = line.startswith("#") and (
            fault or columns[0] != "form" or (fields[0] == "#" and _is_prose(fields, columns))
        )
        lines.append((line, is_word := not is_comment and not line.startswith(DOCUMENT_START)))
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
                setattr(word, column, value or EMPTY)
            elif column not in ("id", UNREAD) and value != EMPTY:
                word.misc = with_items(word.misc, {column: value})
        words.append(word)
    if len(block) > 10 * max_words + 1000:
        raise BadLineError(first, f"the sentence has more lines than max_words={max_words} allows")
    return Sentence.unlinked(words, comments, f"{name}, line {first}"), tuple(lines)


def _is_prose(fields: Sequence[str], columns: Sequence[str]) -> bool:
    """Where no column of spans would show it, ``# sent_id = 1`` must not be taken for the word ``#``."""
    return SPAN not in columns and "=" in "".join(fields)


def _fault(fields: Sequence[str], columns: Sequence[str]) -> str:
    if len(fields) != len(columns):
        return f"expected {len(columns)} columns, as in the other lines, but found {len(fields)}"
    for column, value in zip(columns, fields, strict=True):
        if column == "form" and not value:
            return "the cell of the word is empty"
        if column[0].isupper() and value != EMPTY and (not SPAN_TAG.fullmatch(value) or "|" in value):
            return f"'{value[:30]}' is no tag of a span, such as O, B-PER or I-PER"
    return ""
