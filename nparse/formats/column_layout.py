"""How a column file is laid out: what parts its cells, and what each column holds."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise, zip_longest
from statistics import mode

from nparse.errors import NparseError
from nparse.formats.encodings import TABLE_OF_TEXTS
from nparse.formats.files import Lines
from nparse.sentences.rows import SENTENCE, UNREAD, WHITE_SPACE, Table, cells_in
from nparse.sentences.spans import OUTSIDE, SPAN, SPAN_TAG, TagSpelling
from nparse.sentences.word import EMPTY, TAG_COLUMNS, UNIVERSAL_TAG

DOCUMENT_START = "-DOCSTART-"
MOST_COLUMNS = 5
LEAST_LINES = 5
"""So many lines with tags, or so many brackets, are beyond chance in prose."""
_NAMES = {"word": "form", "form": "form", "span": SPAN, "id": "id", SENTENCE: SENTENCE, UNREAD: UNREAD} | {
    name: name for name in TAG_COLUMNS
}
_WORD_HEADING = re.compile("words?|tokens?|forms?|text", re.IGNORECASE)
_OTHER_HEADING = re.compile(
    r"(\w+[ _])?(tags?|labels?|ids?|pos|upos|xpos|ner?|bio|iob|entity|chunk|span|lemma|feats|start|end)"
    r"|sentence.*",
    re.IGNORECASE,
)
_HEADER = re.compile(r'"?\w[\w #]*"?([,;\t]"?\w[\w #]*"?)+\s*')
_TEXT = re.compile(r"\S\s\S|.[\u3002\uff01\uff0c\uff1f]")
_PARTED = re.compile(r"\w[,;\t]\S")
SENTENCE_HEADING = re.compile(r"\bsent(ence)?[ _]?(#|(id|idx|no|num|number)?\b)", re.IGNORECASE)
_NUMBER = re.compile(r"[0-9]+([-.:][0-9]+)?")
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
            "columns= must name word, and may name each of sentence, id, lemma, upos, xpos, feats and span "
            "once. _ skips a column, and a name with a capital is a further column of spans."
        )
    return columns


def checked_table(sample: Lines, names: Sequence[str], file: str) -> Table:
    """Return the layout of a file's first lines, or say why they have none."""
    body = {number: text.strip() for number, text in sample if has_cells(text)}
    table = table_of(lines := [text for _, text in sample], named_columns(names) if names else ())
    if not names and holds_texts(lines, table):
        raise NparseError(f"{file} {TABLE_OF_TEXTS}")
    has_tabs = ["\t" in text for text in body.values()]
    has_title = 2 * sum(has_tabs) > len(has_tabs) and not has_tabs[0]
    if table and not has_title:
        return table
    widths = {number: len(re.findall("[\t,;]", text)) for number, text in body.items()}
    usual = mode([*reversed(widths.values()), 0])
    odd = next(
        (f", whose line {number} is unlike the rest" for number in body if widths[number] != usual), ""
    )
    raise NparseError(
        f"Cannot tell the columns of {file}{odd}. "
        "Correct it, or name them, as in 'columns=[word,xpos,_,span]'. "
        "If its rows are texts, name their column with text_field=."
    )


def table_of(lines: Sequence[str], columns: tuple[str, ...] = ()) -> Table | None:
    """Find how some lines are laid out, and unless ``columns`` are given, what each column holds."""
    lines, fallback = list(filter(has_cells, lines)), Table(columns) if columns else None
    for delimiter in (WHITE_SPACE,) if any("\t" in line for line in lines) else (";", ",", WHITE_SPACE):
        rows = [cells for line in lines if (cells := cells_in(line, delimiter))]
        widths = Counter(map(len, rows))
        width = len(columns) or max(widths, key=lambda each: (widths[each], each), default=0)
        if width == 1 and not columns and 2 * sum(bool(_PARTED.search(line)) for line in lines) >= len(lines):
            continue
        if not (delimiter != WHITE_SPACE) < width <= (len(columns) or MOST_COLUMNS):
            continue
        if widths[width] < min(_MOSTLY * len(rows), max(len(rows) - 1, 2)):
            continue
        has_header = len(rows) > 1 and len(rows[0]) == width and _is_header(rows[0])
        values = list(zip(*(row for row in rows[has_header:] if len(row) == width), strict=True))
        names = columns or (_name_columns(values, rows[0] if has_header else ()) if values else ())
        # Prose has commas too, so those must part the words from something that is known.
        if names and (delimiter == WHITE_SPACE or columns or has_header or Table(names).has_tags):
            tags = (
                tag for name, cells in zip(names, values, strict=False) if name[0].isupper() for tag in cells
            )
            return Table(names, delimiter, TagSpelling.of(tags), has_header)
    return fallback


def are_columns(lines: Sequence[str]) -> bool:
    """Whether the lines cannot be prose: they have a header, or enough of them have tags."""
    body = list(filter(has_cells, lines))
    headings = re.split('[",;\t]', body[0]) if body[1:] and _HEADER.fullmatch(body[0]) else ()
    if any(map(_WORD_HEADING.fullmatch, headings)) or "".join(lines[:1]).startswith(DOCUMENT_START):
        return True
    if len(body) < LEAST_LINES or not (table := table_of(lines)):
        return False
    # Between spaces, a list may have O or a code in capitals on every line.
    has_spans = SPAN in table.columns and re.search(r"\b[BIES][-_][^\W\d]", " ".join(body), re.IGNORECASE)
    return bool(has_spans) or "upos" in table.columns or (table.has_tags and "\t" in body[0])


def holds_texts(lines: Sequence[str], table: Table | None) -> bool:
    """Whether the rows are texts: a column is called ``text``, or has spaces in most cells."""
    body = list(filter(has_cells, lines))
    if any("\t" in line for line in body):
        rows = [line.split("\t") for line in body]
    elif table and table.has_tags and table.delimiter == WHITE_SPACE:
        return False
    else:
        delimiter = max(",;", key="".join(body[:1]).count)
        rows = list(
            csv.reader((line[: csv.field_size_limit() // len(body)] for line in body), delimiter=delimiter)
        )
    columns = zip_longest(*rows, fillvalue="")
    return any(
        (cells[0].strip().lower() == "text" and not (table and table.has_tags))
        or 2 * sum(bool(_TEXT.search(cell)) for cell in cells[1:] or cells) > len(cells) - 1
        for cells in columns
        if not (SENTENCE_HEADING.match(cells[0]) and table and table.has_header)
    )


def has_cells(line: str) -> bool:
    return bool(line.strip()) and not line.startswith(("#", DOCUMENT_START))


def _is_header(cells: Sequence[str]) -> bool:
    """``word NN`` is a word with its tag, so a second cell must be a heading too."""
    return any(map(_WORD_HEADING.fullmatch, cells)) and any(map(_OTHER_HEADING.fullmatch, cells))


def _name_columns(values: Sequence[Sequence[str]], header: Sequence[str]) -> tuple[str, ...]:
    """Name the columns by the header, and the rest by their content, as docs/formats.md says."""
    headings, names = [name.lower() for name in header or [""] * len(values)], [UNREAD] * len(values)
    for index, heading in enumerate(headings):
        name = "form" if _WORD_HEADING.fullmatch(heading) else heading
        if SENTENCE_HEADING.match(heading):
            names[index] = SENTENCE
        elif name in ("form", *TAG_COLUMNS) and name not in names:
            names[index] = name
    for index in range(names.index("form") if "form" in names else len(values) - 2):
        names[index] = SENTENCE if _come_in_runs(values[index]) else names[index]
    if values[1:] and names[0] == UNREAD and _counts_up(values[0]):
        names[0] = "id"
    unnamed = [index for index, name in enumerate(names) if name == UNREAD]
    of_spans = [index for index in unnamed if values[1:] and _holds_spans(values[index])]
    others = [index for index in unnamed if index not in of_spans]
    if "form" not in names:
        if not others:
            return ()
        while others[1:] and _comes_before_words(values[others[0]], values[others[1]]):
            others.pop(0)
        names[others.pop(bool(others[1:]) and _are_tags_of(*(values[i] for i in others[:2])))] = "form"
    if of_spans:
        names[max(of_spans, key=lambda index: (*_rank_as_entities(values[index]), index))] = SPAN
    elif others and others[-1] == len(names) - 1 and set(values[-1]) == {EMPTY}:
        names[others.pop()] = SPAN
    of_tags = [index for index in others if headings[index] in ("pos", "tag") or _holds_tags(values[index])]
    if of_tags and not {"upos", "xpos"} & {*names}:
        names[of_tags[0]] = "upos" if _mostly(map(UNIVERSAL_TAG.fullmatch, values[of_tags[0]])) else "xpos"
    return tuple(names)


def _comes_before_words(first: Sequence[str], second: Sequence[str]) -> bool:
    """Numbers of sentences, or offsets, may. But numbers that their tags follow are the words."""
    are_tags = _mostly(value == "CD" or UNIVERSAL_TAG.fullmatch(value) for value in second)
    return all(map(_NUMBER.fullmatch, first)) and not are_tags


def _are_tags_of(first: Sequence[str], second: Sequence[str]) -> bool:
    """Whether the tags come before their words. Words in capitals may have tags in lower case, but few."""
    is_varied = len(set(second)) >= len(set(first))
    return is_varied and _holds_tags(first) and not _holds_tags(second) and any(map(str.islower, second))


def _rank_as_entities(values: Sequence[str]) -> tuple[bool, int]:
    """Entities are read rather than chunks, and outer entities rather than the fewer nested ones."""
    tags = list(map(TagSpelling.of(values).read, values))
    return not {"B-NP", "I-NP"} & {*tags}, -tags.count(OUTSIDE)


def _mostly(tests: Iterable[object]) -> bool:
    results = list(map(bool, tests))
    return sum(results) >= _MOSTLY * len(results)


def _come_in_runs(values: Sequence[str]) -> bool:
    """The name of a sentence stands beside each of its words. A word is not repeated like that."""
    return 3 * len(list(groupby(values))) <= 2 * len(values)


def _counts_up(values: Sequence[str]) -> bool:
    numbers = [int(value) if value.isdecimal() and len(value) < 10 else -9 for value in values]
    return numbers[0] >= 0 and _mostly(after in (0, 1, before + 1) for before, after in pairwise(numbers))


def _holds_spans(values: Sequence[str]) -> bool:
    tags = list(filter(SPAN_TAG.fullmatch, map(TagSpelling().read, values)))
    is_telling = OUTSIDE in values or any(tag[1:] for tag in tags)
    return is_telling and len(tags) >= min(_MOSTLY * len(values), max(len(values) - 1, 2))


def _holds_tags(values: Sequence[str]) -> bool:
    """Parts of speech begin with a capital or a mark, or else are few."""
    are_few = 10 * len(set(values)) < len(values)
    return any(map(str.isalpha, "".join(values))) and (
        are_few or _mostly(not value[:2].isalpha() or value[:2].isupper() for value in values)
    )
