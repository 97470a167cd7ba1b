"""The rule by which a format is chosen: no word is dropped, and no markup becomes words."""

import csv
import io
import re
import unicodedata
import zipfile

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import nparse
from nparse import NparseError
from tests.helpers import DEV, ROOT, run

ENGLISH = ROOT / "checkpoints/english"
HEADER = "ID\tFORM\tLEMMA\tUPOS\tXPOS\tFEATS\tHEAD\tDEPREL\tDEPS\tMISC"
CLEAN = "1\tDogs\tdog\tNOUN\t_\t_\t2\tnsubj\t_\t_\n2\tbark\tbark\tVERB\t_\t_\t0\troot\t_\t_\n\n"
TWO = [["Dogs", "bark"], ["Cats", "sleep"]]
TREEBANK = list(nparse.read(DEV))


@pytest.fixture(scope="module")
def english():
    return nparse.load(ENGLISH)


@pytest.fixture
def parse(tmp_path, english, monkeypatch):
    """Return the arguments that parse a file of some name and content."""
    monkeypatch.setattr(nparse, "load", lambda *_, **__: english)

    def arguments(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return "parse", f"checkpoint={ENGLISH}", f"input={tmp_path / name}", f"output={tmp_path / 'out'}"

    return arguments


def forms(sentences):
    return [[word.form for word in each] for each in sentences]


PIECES = [
    "O",
    "B-PER",
    "NOUN",
    "#",
    "=",
    "_",
    "1",
    "2",
    "(S",
    "(N",
    ")",
    ",",
    '"',
    "<p>",
    "-DOCSTART-",
    "•",
    "a",
]
GAPS = st.sampled_from([" ", " ", "\t", "\n", "\n", "\n\n", "\r\n", ""])
LETTERS = st.text(
    st.characters(codec="utf-8", exclude_characters="\0\ufeff", exclude_categories=["Cn"]), max_size=4
)


@settings(max_examples=300)
@given(st.lists(st.tuples(st.sampled_from(PIECES) | LETTERS, GAPS).map("".join), min_size=1).map("".join))
@example("Blood O\nType O\n")
@example("# TODO = fix this")
@example("1 in 5 adults now works 4 days a week")
@example("(S (N Dogs) (V bark))")
@example("word,tag\nDogs,NOUN\n")
def test_every_character_of_prose_is_in_exactly_one_token(english, text):
    text = f"{text} a"  # Invisible characters alone make no word.
    tokens = [token for each in english.parse(text) for token in each.tokens]
    spelt = "".join(token.form for token in tokens)
    assert sorted(unicodedata.normalize("NFD", "".join(spelt.split()))) == sorted(
        unicodedata.normalize("NFD", "".join(text.split()))
    )
    covered = [at for token in tokens for at in range(token.start_char, token.end_char)]
    assert covered == sorted(set(covered))
    assert {at for at, each in enumerate(text) if each.isprintable() and not each.isspace()} <= set(covered)


FRAMES = st.sampled_from(["", "", HEADER, "```", "```conllu", "~~~", "My first treebank", "Read this first."])


@settings(max_examples=200)
@given(
    st.lists(FRAMES | LETTERS.filter(lambda each: "#" not in each), max_size=4),
    st.lists(FRAMES, max_size=2),
    st.integers(0, 15),
    st.booleans(),
)
def test_a_framed_treebank_gives_the_clean_result_or_names_a_line(english, before, after, start, is_string):
    clean = TREEBANK[start : start + 2]
    text = "\n".join([*before, "".join(each.to_conllu() for each in clean).strip(), *after])
    expected = english.parse(clean) if is_string else clean
    try:
        found = english.parse(text) if is_string else list(nparse.read(io.StringIO(text)))
    except NparseError as error:
        found = error
    if isinstance(found, NparseError):
        line = re.split("\r{0,2}\n|\r", text)[int(re.search(r"line (\d+):", str(found))[1]) - 1]
        assert line.strip() not in clean[0].to_conllu() + clean[1].to_conllu() or len(line) < 5
    else:
        assert found == expected


def exported(text, **dialect):
    rows = [(line.split("\t") + [""] * 9)[:10] for line in text.splitlines()]
    csv.writer(written := io.StringIO(), delimiter="\t", **dialect).writerows(rows)
    return written.getvalue()


@pytest.mark.parametrize("name", ["a.conllu", "a.txt", "a.tsv"])
@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER}\n{CLEAN}",
        f"My first treebank\n\n{CLEAN}",
        f"```\n{CLEAN}```\n",
        CLEAN.replace("\n", "\r\r\n"),
        CLEAN.replace("\t", " "),
        exported(CLEAN, quoting=csv.QUOTE_ALL),
    ],
    ids=["header", "title", "fence", "two returns", "spaces", "quoted"],
)
def test_conllu_as_people_save_it_reads_as_the_clean_file(name, content, parse, english, tmp_path, capsys):
    run(*parse(name, content))
    assert list(nparse.read(tmp_path / "out")) == english.parse(CLEAN)
    assert "as input_format=conllu" in capsys.readouterr().err


@pytest.mark.parametrize("comment", ["", '# text = " , ""\n'])
def test_a_spreadsheets_quotation_marks_are_not_the_words_own(comment):
    clean = comment + "".join(f"{i}\t{form}" + "\t_" * 8 + "\n" for i, form in enumerate(['"', ",", '""'], 1))
    for text in (clean, exported(clean), exported(clean, quoting=csv.QUOTE_ALL)):
        assert forms(nparse.read(io.StringIO(text))) == [['"', ",", '""']]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.tsv", "Dogs\tNOUN\nbark\tVERB\n\nCats\tNOUN\nsleep\tVERB\n"),
        ("a.conll", "Dogs O\nbark O\n\nCats O\nsleep O\n"),
        ("a.csv", "sentence_id,word,tag\n1,Dogs,NOUN\n1,bark,VERB\n2,Cats,NOUN\n2,sleep,VERB\n"),
        ("a.csv", "Sentence #,Word,Tag\nSentence: 1,Dogs,O\n,bark,O\nSentence: 2,Cats,O\n,sleep,O\n"),
        ("a.csv", "s1;Dogs;NOUN\ns1;bark;VERB\ns2;Cats;NOUN\ns2;sleep;VERB\n"),
        ("a.tsv", "1\tDogs\tNOUN\n2\tbark\tVERB\n1\tCats\tNOUN\n2\tsleep\tVERB\n"),
        ("a.tsv", "Dogs\tNOUN\r\r\nbark\tVERB\r\r\n\r\r\nCats\tNOUN\r\r\nsleep\tVERB\r\r\n"),
        ("a.tsv", '"Dogs"\t"NOUN"\n"bark"\t"VERB"\n""\t""\n"Cats"\t"NOUN"\n"sleep"\t"VERB"\n'),
        ("a.csv", '"Dogs","NOUN"\n"bark","VERB"\n"",""\n"Cats","NOUN"\n"sleep","VERB"\n'),
        ("a.txt", "word,tag\nDogs,NOUN\nbark,VERB\n,\nCats,NOUN\nsleep,VERB\n"),
        ("a.tsv", "NOUN\tDogs\nVERB\tbark\n\nNOUN\tCats\nVERB\tsleep\n"),
        ("a.csv", "```csv\nword,sentiment,pos\nDogs,a,n\nbark,b,v\n\nCats,a,n\nsleep,b,v\n```\n"),
        ("a.csv", "sep=;\nword;tag\nDogs;O\nbark;O\n;\nCats;O\nsleep;O\n"),
        ("a.mrg", "(S (N Dogs) (V bark))\n(S (N Cats) (V sleep))\n"),
    ],
)
def test_columns_and_brackets_give_their_words_and_sentences(name, content, parse, tmp_path):
    run(*parse(name, content))
    assert forms(nparse.read(tmp_path / "out")) == forms(nparse.read(tmp_path / name)) == TWO


def test_sentences_with_no_row_between_them_are_written_back_so():
    text = "sentence_id,word,tag\n1,Dogs,NOUN\n1,bark,VERB\n2,Cats,NOUN\n2,sleep,VERB\n\n"
    nparse.write(nparse.read(io.StringIO(text)), written := io.StringIO())
    assert written.getvalue() == text


@pytest.mark.parametrize(
    "text",
    [
        "Blood O\nType O\n" * 5,
        "# TODO = fix this\n",
        "1 in 5 adults now works 4 days a week\n",
        "Rome IT\nParis FR\nBonn DE\nOslo NO\nBern CH\n",
        "(see (a b)) above\n",
        "Use <b>bold</b> here.\n",
    ],
)
def test_a_file_that_only_looks_like_another_format_is_prose(text, parse, tmp_path, capsys):
    run(*parse("notes.txt", text))
    assert "".join(sum(forms(nparse.read(tmp_path / "out")), [])) == "".join(text.split())  # noqa: RUF017
    assert "as input_format=document" in capsys.readouterr().err


def zipped():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("a.conllu", CLEAN)
    return buffer.getvalue()


TICKETS = 'id,text\n1,The pump leaks.\n2,"It stopped, then it started."\n'
REFUSED = [
    (
        "a.csv",
        'Key;Who;Day;A;B;Body\n1;x;2;3;4;"It leaks.\nBadly so."\n2;y;2;3;4;It stopped.\n',
        "Its fields are: 'Key', 'Who'",
    ),
    ("a.csv", "The pump leaks.\nIt has stopped.\n", "no field named 'text'"),
    ("a.txt", '[{"id": 1, "text": "It leaks."}]\n', "JSON Lines"),
    ("a.xls", "", "Save it as .xlsx"),
    ("a", b"PAR1\x15\x04\x15\0", "table of texts"),
    ("a.html", "Dogs &amp; cats", "HTML"),
    ("a.txt", "<p>Dogs bark.</p>", "HTML"),
    ("a.csv", "Values,\n\nsent_id,word,tag\n1,Dogs,NOUN\n1,bark,VERB\n", "line 1"),
    ("a.csv", "sent_id,word,tag\n1,Dogs,NOUN\n\n1,bark,VERB\n", "line 4: sentence 1 goes on"),
    ("a.conllu", CLEAN.replace("1\tD", "1.0\tD").replace("2\tb", "2.0\tb"), "line 1: ids out of order"),
    ("a.tsv", "My report\n\nDogs\tNOUN\nbark\tVERB\n", "line 1"),
    ("a.zip", zipped(), "zip archive"),
    ("a.conllu", "Dogs bark\n", "line 1: expected 10 columns"),
    ("a.txt", "Parse this for me.\n" + CLEAN, "line 1: expected 10 columns"),
    ("a.txt", CLEAN + "Thanks\n", "line 4: expected 10 columns"),
    ("a.txt", "Dogs bark all day.\n" * 5000 + CLEAN, "line 5001: a line of CoNLL-U"),
    (
        "a.conllu",
        CLEAN.replace("Dogs", "_").replace("\tbark\tb", "\t_\tb"),
        "forms of this sentence are all '_'",
    ),
]


@pytest.mark.parametrize(("name", "content", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_what_does_not_fit_is_refused_with_its_cause(name, content, cause, parse, refusal, tmp_path):
    assert cause in refusal(*parse(name, content))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", TICKETS),
        ("a.csv", "sep=;\nText;id\nThe pump leaks.;1\n"),
        ("a.tsv", "id\ttext" + "\tx" * 8 + "\n1\tThe pump leaks." + "\t2" * 8 + "\n"),
        ("a", '{"id": 1, "text": "The pump leaks."}\n'),
    ],
)
def test_a_table_of_texts_is_known_by_its_header(name, content, parse, tmp_path):
    run(*parse(name, content))
    first = next(nparse.read(tmp_path / "out"))
    assert (first.comments[0], first.text) == ("# newdoc id = 1", "The pump leaks.")


def test_a_named_format_beats_the_files_name(parse, tmp_path):
    run(*parse("a.html", "<p>Dogs bark.</p>"), "input_format=text")
    assert "".join(each.text for each in nparse.read(tmp_path / "out")) == "<p>Dogs bark.</p>"
