"""What is written is read again, whatever it holds."""

import csv
import io
import json
from itertools import chain

from hypothesis import given
from hypothesis import strategies as st

import nparse
from nparse import Sentence, Word
from nparse.formats.reading import ReadOptions, WindowReader
from nparse.formats.records import write_records
from nparse.text.splitting import Splitter

VISIBLE = st.characters(categories=["L", "N", "P", "S"], exclude_characters="\ufffd")
FORMS = st.text(VISIBLE, min_size=1, max_size=6)
LABELS = st.text("ABC", min_size=1, max_size=3)


@st.composite
def sentences(draw):
    order = draw(st.permutations(range(1, draw(st.integers(1, 7)) + 1)))
    heads = {word: draw(st.sampled_from(order[:rank] or [0])) for rank, word in enumerate(order)}
    return Sentence(
        [
            Word(i, draw(FORMS), draw(FORMS), draw(LABELS), head=heads[i], deprel=draw(LABELS))
            for i in sorted(order)
        ]
    )


def written(items):
    nparse.write(items, text := io.StringIO())
    return text.getvalue()


@given(
    st.lists(sentences(), min_size=1, max_size=3),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.booleans(),
)
def test_conllu(items, encoding, is_crlf):
    text = written(items)
    content = (text.replace("\n", "\r\n") if is_crlf else text).encode(encoding)
    again = list(nparse.read(io.BytesIO(content)))
    assert [each.words for each in again] == [each.words for each in items]
    assert written(again) == text


@given(sentences())
def test_json_lines(sentence):
    write_records([sentence], text := io.StringIO(), True)
    records = map(json.loads, text.getvalue().rstrip("\n").split("\n"))
    assert [(each["form"], each["head"]) for each in records] == [(word.form, word.head) for word in sentence]


@given(st.lists(st.tuples(FORMS, st.sampled_from(["O", "B-X"])), max_size=6), st.sampled_from("\t,;"))
def test_columns_from_a_spreadsheet(rows, delimiter):
    rows = [("Ada", "B-PER"), ("King", "I-PER"), *rows]
    csv.writer(
        text := io.StringIO(), delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_ALL
    ).writerows(rows)
    (sentence,) = nparse.read(io.StringIO(text.getvalue()))
    assert [word.form for word in sentence] == [form for form, _ in rows]
    assert written([sentence]) == text.getvalue() + "\n"


LEAVES = st.builds(
    "({} {})".format, LABELS.map("T{}".format), FORMS.filter(lambda form: not {*form} & {*"()"})
)
PHRASES = st.recursive(
    LEAVES,
    lambda parts: st.builds(
        lambda label, children: f"(P{label} {' '.join(children)})",
        LABELS,
        st.lists(parts, min_size=1, max_size=3),
    ),
    max_leaves=8,
)


@given(PHRASES)
def test_brackets(phrase):
    text = f"(TOP {phrase})\n"
    assert written(nparse.read(io.StringIO(text))) == text


@given(st.lists(st.lists(FORMS, min_size=1, max_size=5), max_size=6), st.integers(1, 9))
def test_windows_of_any_size_give_the_same_lines_of_words(lines, size):
    windows = WindowReader(ReadOptions(), size, "words").read_string("\n".join(map(" ".join, lines)))
    result = chain.from_iterable(map(Splitter(None, 1000), windows))
    assert [[word.form for word in each] for each in result] == lines
