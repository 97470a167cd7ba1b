"""Column files and trees as other tools write them."""

import csv
import io

import pytest

import nparse
from nparse import NparseError
from tests.helpers import DEV, ITALIAN, run

WORDS = ["Ada", "King", "Byron", "wrote", '"', "Notes", ",", "1843"]
TAGS = ["B-PER", "I-PER", "I-PER", "O", "O", "B-WORK", "O", "O"]
ROWS = list(zip(WORDS, TAGS, strict=True))


def plain(rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def exported(rows, **dialect):
    csv.writer(text := io.StringIO(), lineterminator="\n", **dialect).writerows(rows)
    return text.getvalue()


VARIANTS = {
    "bare quotation mark": plain(ROWS),
    "sentence numbers": plain((7, *row) for row in ROWS),
    "sentence and word numbers": plain((7, i, *row) for i, row in enumerate(ROWS, 1)),
    "offsets": plain((10 * i, 10 * i + len(row[0]), *row) for i, row in enumerate(ROWS)),
    "lower case": plain((word, tag.lower()) for word, tag in ROWS),
    "underscores": plain((word, tag.replace("-", "_")) for word, tag in ROWS),
    "zero": plain((word, "0" if tag == "O" else tag) for word, tag in ROWS),
    "bmes": plain(zip(WORDS, ["B-PER", "M-PER", "E-PER", "O", "O", "S-WORK", "O", "O"], strict=True)),
    "header": plain([("token", "label"), *ROWS]),
    "quoted where needed": exported(ROWS, delimiter="\t"),
    "all quoted": exported(ROWS, delimiter="\t", quoting=csv.QUOTE_ALL),
    "commas and a header": exported([("word", "tag"), *ROWS]),
    "semicolons": exported(ROWS, delimiter=";"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_reads_as_the_clean_file_and_is_written_back_as_it_came(name):
    (sentence,) = nparse.read(io.StringIO(text := VARIANTS[name] + "\n"))
    assert [word.form for word in sentence] == WORDS
    assert [(span.label.upper(), span.text) for span in sentence.entities] == [
        ("PER", "Ada King Byron"),
        ("WORK", "Notes"),
    ]
    assert {word.xpos for word in sentence} == {"_"}
    nparse.write([sentence], written := io.StringIO())
    assert written.getvalue() == text


@pytest.mark.parametrize("row", ["\tO\n", "Ada\tNNP\tO\n"])
def test_a_header_that_does_not_fit_its_rows_gets_a_message(row):
    with pytest.raises(NparseError, match=r"line 1: expected \d+ columns"):
        list(nparse.read(io.StringIO("word\ttag\n" + row * 30)))


def test_notes_and_traces_of_historical_treebanks_are_no_words():
    text = "( (IP-MAT (CODE {COM:x}) (NP-SBJ *con*) (VBD kom) (NP-OB1 *T*-1) (CP (C 0) (D út))) (ID 1.A,.2))"
    (sentence,) = nparse.read(io.StringIO(text))
    assert [word.form for word in sentence] == ["kom", "út"]


def test_a_tree_that_is_too_deep_is_refused():
    with pytest.raises(NparseError, match="limit of 2000 levels"):
        list(nparse.read(io.StringIO("(A " * 8000 + "(N x)" + ")" * 8000)))
    assert len(list(nparse.read(io.StringIO("(A " * 500 + "(N x)" + ")" * 500)))) == 1


def parsed(folder, text, *settings):
    (folder / "in").write_text(text, encoding="utf-8")
    run("parse", f"checkpoint={ITALIAN}", f"input={folder / 'in'}", f"output={folder / 'out'}", *settings)
    return list(nparse.read(folder / "out"))


def test_conllu_with_a_long_first_line_is_no_prose(tmp_path):
    first = next(nparse.read(DEV))
    (result,) = parsed(tmp_path, f"# note = {'x ' * 35_000}\n{first.to_conllu()}")
    assert [word.form for word in result] == [word.form for word in first]


def test_a_heading_alone_is_text(tmp_path):
    assert [each.text for each in parsed(tmp_path, "# Storia di Roma\n")] == ["# Storia di Roma"]


def test_a_table_is_exact_but_for_formulas(tmp_path):
    exact = ["007", "1/2", "3.2", "2024-03-01", "-", "--", "-5", "+3.5", "'s", "=", ":-)", "sì"]
    formulas = ["=1+1", "-1+1", "+A1", "@SUM(1)", "-cmd|x", '=""']
    nparse.write([exact + formulas], tmp_path / "out.csv")
    with open(tmp_path / "out.csv", encoding="utf-8-sig", newline="") as table:
        assert [row["form"] for row in csv.DictReader(table)] == exact + [f"'{each}" for each in formulas]
