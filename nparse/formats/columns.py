"""Files of a word a line, with tags in other columns: those of the CoNLL tasks, and spreadsheets' exports."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from nparse.formats.column_layout import DOCUMENT_START, SENTENCE_HEADING, checked_table, has_cells
from nparse.formats.files import PAUSE_LINE, BadLineError, Faults, Lines
from nparse.formats.wrappings import without_fences
from nparse.sentences.rows import SENTENCE, UNREAD, Rows, Table, cells_in
from nparse.sentences.sentence import Sentence
from nparse.sentences.spans import SPAN, SPAN_TAG
from nparse.sentences.word import EMPTY, TAG_COLUMNS, Word, with_items

_SAMPLE_LINES = 3000


def sentences_in(
    numbered: Iterable[tuple[int, str]], faults: Faults, names: Sequence[str], max_words: int
) -> Iterator[Sentence | None]:
    """Yield the sentences of numbered lines, and None where those pause.

    A line that opens a document, and comments that stand alone, give a sentence of no words.
    """
    lines, sample = without_fences(numbered), Lines()
    for line in lines:
        sample.append(line)
        if len(sample) >= _SAMPLE_LINES or (
            line == PAUSE_LINE and any(has_cells(text) for _, text in sample)
        ):
            break
    if not any(text.strip() for _, text in sample):
        return
    table = checked_table(sample, names, faults.name)
    header = sample.pop([has_cells(text) for _, text in sample].index(True))[1] if table.has_header else ""
    # A column that no heading names may number documents, whose sentences empty rows then part.
    is_numbered = table.columns.count(SENTENCE) == 1 and SENTENCE_HEADING.search(header)
    numbering = table.columns.index(SENTENCE) if is_numbered else None
    last = ""
    for block, ending in _blocks(chain(sample, lines), table, 10 * max_words + 1001):
        if not block:
            yield None
            continue
        try:
            if numbering is not None:
                before, last = last, "".join(cells_in(block[0][1], table.delimiter)[numbering:][:1])
                if last and last == before:
                    raise BadLineError(block[0][0], f"sentence {last[:20]} goes on after an empty row")
            sentence, lines_read = _sentence(block, table, faults.name, max_words)
            sentence.rows, header = Rows(lines_read, table, header, ending), ""
            yield sentence
        except BadLineError as error:
            faults.add(error)
    faults.report()


def _blocks(lines: Iterable[tuple[int, str]], table: Table, most: int) -> Iterator[tuple[Lines, str | None]]:
    """Yield each sentence's lines, and any empty row after them. No lines are a pause.

    A sentence also ends where the number of the sentence changes, or the words' ids start again.
    """
    block: Lines = []
    before: dict[int, str] = {}
    for number, text in chain(lines, [(-1, "")]):
        if (number, text) == PAUSE_LINE:
            yield [], None
        elif cells := cells_in(text, table.delimiter) if text.strip() else []:
            named = zip(table.columns, cells if has_cells(text) else (), strict=False)
            now = {
                index: cell for index, (name, cell) in enumerate(named) if cell and name in (SENTENCE, "id")
            }
            if any(_starts_anew(table.columns[i], before[i], now[i]) for i in now.keys() & before.keys()):
                yield block, None
                block = []
            before |= now
            block += [(number, text)] if len(block) < most else []
        elif block:
            yield block, text.strip()
            block, before = [], {}


def _starts_anew(column: str, before: str, now: str) -> bool:
    return now != before if column == SENTENCE else now in ("0", "1") and before != "0"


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
            elif column not in ("id", SENTENCE, UNREAD) and value != EMPTY:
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
