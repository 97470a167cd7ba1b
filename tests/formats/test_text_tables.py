"""From a table of texts to a table of words."""

import csv
import json
import sys

import pytest

import nparse
from nparse.__main__ import main
from nparse.formats import binary_tables
from tests.helpers import ROOT

openpyxl, pandas, pyarrow = map(pytest.importorskip, ("openpyxl", "pandas", "pyarrow"))
ENGLISH = ROOT / "checkpoints/english"
ROWS = [
    ("007", "The pump leaks. It's old."),
    ("A 1", 'It said "stop",\r\nthen it stopped; twice.'),
    ("empty", ""),
    ("007", "Café =1+1 #N/A"),
    ("1e3", " "),
    ("", "Fine."),
]


@pytest.fixture(scope="module")
def parser():
    return nparse.load(ENGLISH)


@pytest.fixture(autouse=True)
def _loaded_once(parser, monkeypatch, tmp_path):
    monkeypatch.setattr(nparse, "load", lambda *_, **__: parser)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def expected(parser):
    return [
        (key, word.form, word.head, word.start_char)
        for key, text in ROWS
        for sentence in parser.parse(text, input_format="document")
        for word in sentence
    ]


def save(name, rows=ROWS, header=("Key", "Body"), encoding="utf-8", **dialect):
    if name.endswith((".csv", ".tsv")):
        with open(name, "w", newline="", encoding=encoding) as file:
            csv.writer(file, **dialect).writerows([header, *rows])
    elif name.endswith(".jsonl"):
        with open(name, "w") as file:
            file.writelines(json.dumps(dict(zip(header, row, strict=True))) + "\n" for row in rows)
    elif name.endswith(".parquet"):
        pandas.DataFrame(rows, columns=header).to_parquet(name)
    else:
        book = openpyxl.Workbook()
        for row in [header, *rows]:
            book.active.append(row)
        book.create_sheet("Notes").append(["Made", "today"])
        book.save(name)
    return name


def command(name, output="out.jsonl", *more):
    return ["parse", f"checkpoint={ENGLISH}", f"input={name}", f"output={output}", *more]


def parsed(name, *more):
    assert main(command(name, "out.jsonl", *more)) == 0
    with open("out.jsonl", encoding="utf-8") as file:
        return [(r["document"], r["form"], r["head"], r["start_char"]) for r in map(json.loads, file)]


FIELDS = ["text_field=body", "id_field=Key"]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.csv", {}),
        ("a.csv", {"delimiter": ";", "encoding": "utf-8-sig"}),
        ("a.csv", {"quoting": csv.QUOTE_ALL, "lineterminator": "\r"}),
        ("a.tsv", {"delimiter": "\t", "encoding": "utf-16"}),
        ("a.jsonl", {}),
        ("a.parquet", {}),
        ("a.xlsx", {}),
    ],
)
def test_every_format_gives_the_words_of_each_text_with_its_id(name, options, expected):
    found = parsed(save(name, **options), *FIELDS)
    columns = 3 if name == "a.xlsx" else 4  # XML has no CR LF, so later offsets are one lower.
    assert [row[:columns] for row in found] == [row[:columns] for row in expected]


def test_the_fields_are_text_and_id_in_any_case_and_else_rows_are_numbered(expected):
    assert parsed(save("a.csv", header=("ID", "Text"))) == expected
    numbered = parsed(save("a.csv", [[text] for _, text in ROWS], ["text"]))
    assert list(dict.fromkeys(row[0] for row in numbered)) == ["1", "2", "4", "6"]


def test_numbers_that_are_ids_come_back_as_they_were_shown(tmp_path):
    (tmp_path / "a.jsonl").write_text(
        '{"id": 1.10, "text": "Hi"}\n{"id": 12345678901234567890123, "text": "Hi"}'
    )
    assert [row[0] for row in parsed("a.jsonl")] == ["1.10", "12345678901234567890123"]
    book = openpyxl.load_workbook(save("a.xlsx", [(7, "Hi"), (8.0, 42)], ("id", "text")))
    book.active["A2"].number_format = "000"
    book.save("a.xlsx")
    assert [row[:2] for row in parsed("a.xlsx")] == [("007", "Hi"), ("8", "42")]


def test_each_output_has_the_same_rows_and_a_workbook_only_text_cells(expected, parser):
    rules = nparse.loading.load(ENGLISH, rules={"tokens": {"=1+1": ["=1+1"], "#N/A": ["#N/A"]}})
    for name in ("out.parquet", "out.xlsx", "out.conllu"):
        assert main(command(save("a.csv"), name, *FIELDS)) == 0
    table = pandas.read_parquet("out.parquet")
    assert list(table[["document", "form", "head", "start_char"]].itertuples(index=False)) == expected
    header, *rows = openpyxl.load_workbook("out.xlsx").active.values
    assert header == tuple(table.columns)
    assert [(row[header.index("document")] or "", row[2]) for row in rows] == [row[:2] for row in expected]
    comments = [line for each in nparse.read("out.conllu") for line in each.comments if "newdoc" in line]
    assert comments == ["# newdoc id = 007", "# newdoc id = A 1", "# newdoc id = 007", "# newdoc"]
    nparse.write(rules.parse("=1+1 #N/A 007 \x01x"), "odd.xlsx")
    cells = [row[2] for row in openpyxl.load_workbook("odd.xlsx").active.iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in cells[:3]] == [
        ("=1+1", "s"),
        ("#N/A", "s"),
        ("007", "s"),
    ]


def test_parse_table_gives_the_commands_table_in_the_kind_that_it_got(parser):
    assert main(command(save("a.parquet"), "out.parquet", *FIELDS, "deps=enhanced")) == 0
    expected = pyarrow.parquet.read_table("out.parquet").drop_columns("origin")
    frame, options = (
        pandas.read_parquet("a.parquet"),
        {"text_field": "Body", "id_field": "Key", "deps": "enhanced"},
    )
    assert parser.parse_table(pyarrow.table(frame), **options).drop_columns("origin") == expected
    frame.loc[2, "Body"] = None
    words = parser.parse_table(frame, **options)
    assert isinstance(words, pandas.DataFrame)
    assert words.drop(columns="origin").to_dict("list") == expected.to_pydict()
    assert list(parser.parse_table(frame[:0], **options).columns) == list(words.columns)


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_shards_join_to_the_whole(name, tmp_path):
    for shard in ("whole", 0, 1, 2):
        parts = [] if shard == "whole" else ["shards=3", f"shard={shard}"]
        assert main(command(save(name), f"{shard}.conllu", "text_field=Body", *parts)) == 0
    whole, *shards = ((tmp_path / f"{each}.conllu").read_text() for each in ("whole", 0, 1, 2))
    assert all(shards)
    assert "".join(shards) == whole


@pytest.mark.parametrize("name", ["a.csv", "a.jsonl", "a.parquet", "a.xlsx"])
def test_a_missing_field_gets_a_list_of_those_there_are(name, refusal):
    assert "no field named 'text'. Its fields are: 'Key', 'Body'." in refusal(*command(save(name, ROWS[:1])))
    assert "id_field=" in refusal(*command(name, "out.csv", "text_field=Body", "id_field=Number"))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "id,text\n1,It leaks.\n2,One, two.\n3,It runs.\n", "3 cells"),
        ("a.csv", 'id,text\n1,It leaks.\n2,"So" it goes\n3,It runs.\n', "quotation marks"),
        ("a.csv", 'id,text\n1,It leaks.\n"2\n2",It goes\n3,It runs.\n', "line break"),
        ("a.jsonl", '{"id":1,"text":"It leaks."}\n{"id":2,\n{"id":3,"text":"It runs."}', "not JSON"),
        (
            "a.jsonl",
            '{"id":1,"text":"It leaks."}\n{"id":2,"text":["a"]}\n{"id":3,"text":"It runs."}',
            "not text",
        ),
        (
            "a.jsonl",
            '{"id":1,"text":"It leaks."}\n{"id":2}\n{"id":3,"text":"It runs."}',
            "no record with 'text'",
        ),
    ],
)
def test_a_bad_row_is_named_or_skipped_and_counted(name, content, cause, tmp_path, refusal, capsys):
    (tmp_path / name).write_text(content)
    message = refusal(*command(name))
    assert f"{name}, row 2: " in message
    assert cause in message
    assert not (tmp_path / "out.jsonl").exists()
    assert {row[0] for row in parsed(name, "skip_invalid=true")} == {"1", "3"}
    assert "skipped 1 invalid row" in capsys.readouterr().err


def test_what_would_lose_rows_or_files_is_refused(tmp_path, refusal, monkeypatch):
    (tmp_path / "open.csv").write_text('id,text\n1,"It leaks.\n2,It runs.\n3,It stops.\n')
    assert "line 2 is never closed" in refusal(*command("open.csv", "out.csv", "skip_invalid=true"))
    for name in ("a.csv", "a.parquet"):
        assert "would replace" in refusal(*command(save(name), name, *FIELDS))
    for name in ("bad.xlsx", "bad.parquet"):
        (tmp_path / name).write_text("id,text\n")
        assert "damaged" in refusal(*command(name))
    for rows in (10, 24):  # The first is seen before parsing, and the second only in the words.
        monkeypatch.setattr(binary_tables, "SHEET_ROWS", rows)
        assert "Write Parquet" in refusal(*command("a.csv", "out.xlsx", *FIELDS))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "pip install '.[tables]'" in refusal(*command("a.csv", "out.xlsx", *FIELDS))
    assert not list(tmp_path.glob("*out*"))


def test_a_line_of_spaces_is_no_row(tmp_path):
    (tmp_path / "in.csv").write_text("id,text\n1,Fine.\n  \n2,Good.\n")
    assert [row[:2] for row in parsed("in.csv")] == [("1", "Fine"), ("1", "."), ("2", "Good"), ("2", ".")]
