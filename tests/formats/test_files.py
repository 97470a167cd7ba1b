"""Encodings, open files, and places to write to."""

import gzip
import io
import subprocess
import sys
import tracemalloc
import zipfile

import pytest

import nparse
from nparse import NparseError
from nparse.formats import files
from nparse.formats.reading import ReadOptions, WindowReader
from nparse.formats.shards import Shard
from tests.helpers import DEV

ROW = "1\tl\u2019\u20ac perché" + "\t_" * 8 + "\n\n"
PLUS = (
    "# global.columns = ID FORM UPOS HEAD DEPREL PARSEME:MWE\n"
    + "# text = al\n1-2\tal\t_\t_\t_\t*\n1\ta\tADP\t2\tcase\t1:VID\n2\til\tDET\t0\troot\t1\n\n" * 4
)


def text_of(content, encoding="utf-8"):
    return "".join(files.read_blocks(io.BytesIO(content), encoding))


@pytest.mark.parametrize("block", [1, 3, 1 << 16])
@pytest.mark.parametrize("actual", ["utf-8", "cp1252"])
def test_a_file_is_read_in_the_encoding_that_is_named(monkeypatch, block, actual):
    monkeypatch.setattr(files, "_BLOCK", block)
    for text in ("a first line\r\n" + ROW, "a first line é"):
        assert text_of(text.encode(actual), actual) == text


@pytest.mark.parametrize("encoding", ["iso2022_jp", "shift_jis", "utf-16-le", "utf-7"])
def test_other_encodings_are_not_taken_for_utf_8(encoding):
    assert text_of("日本語 です\n".encode(encoding), encoding) == "日本語 です\n"


def test_a_file_of_rules_may_end_its_lines_in_any_way():
    assert files.read_text(io.BytesIO(b"# a\rb\r\nc\r\r\nd\r")) == "# a\nb\nc\nd\n"


def docx():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("word/document.xml", "<w/>")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "right", "wrong"),
    [
        (ROW.encode("cp1252"), "encoding=cp1252", "latin-1"),
        (b"one\ntw\0o\n", "line 2: a NUL character", "UTF-16"),
        (ROW.encode("utf-16-le"), "encoding=utf-16-le", "tr -d"),
        (ROW.encode("utf-16-be"), "encoding=utf-16-be", "tr -d"),
        (docx(), ".docx", "encoding="),
        (b"%PDF-1.7\n\xe2\xe3", "pdftotext", "encoding="),
    ],
    ids=["cp1252", "nul", "little", "big", "docx", "pdf"],
)
def test_what_is_no_text_gets_its_real_cause(content, right, wrong):
    with pytest.raises(NparseError, match=right) as caught:
        text_of(content)
    assert wrong not in str(caught.value)


@pytest.mark.parametrize("mode", ["", "b"])
def test_open_files_are_read_and_written_and_stay_open(tmp_path, mode):
    encoding = None if mode else "utf-8"
    with (
        open(DEV, f"r{mode}", encoding=encoding) as source,
        open(tmp_path / "out", f"w{mode}", encoding=encoding) as target,
    ):
        nparse.write(nparse.read(source), target)
        assert not source.closed
        assert not target.closed
    assert (tmp_path / "out").read_bytes() == DEV.read_bytes()
    for call in (lambda: nparse.read(source), lambda: nparse.write([], target)):
        with pytest.raises(NparseError, match="not open"):
            call()


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "-"])
def test_standard_output_is_appended_to(tmp_path, name):
    (path := tmp_path / "all").write_text("earlier\n")
    with open(path, "ab") as output:
        code = f"import nparse; print('printed'); nparse.write([['a']], {name!r})"
        subprocess.run([sys.executable, "-c", code], stdout=output, check=True)
    assert path.read_text() == "earlier\nprinted\n1\ta" + "\t_" * 8 + "\n\n"


@pytest.mark.parametrize("line", [b"#\n", b"#\n\n", b"#" * 100_000 + b"\n"], ids=["short", "apart", "long"])
def test_endless_comments_meet_a_limit_in_little_memory(line):
    content = gzip.compress(line * (40_000_000 // len(line)), 1)
    tracemalloc.start()
    with pytest.raises(NparseError, match=r"over the limit of \d+ \w+ with its comments"):
        next(nparse.read(io.BytesIO(content)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 35e6


def test_conllu_plus_reads_by_its_header_and_writes_back_the_same(tmp_path):
    (path := tmp_path / "in").write_text(PLUS)
    sentences = list(nparse.read(path))
    assert [(word.upos, word.head, word.lemma) for word in sentences[3]] == [("ADP", 2, "_"), ("DET", 0, "_")]
    nparse.write(sentences, out := io.StringIO())
    assert out.getvalue() == PLUS
    shards = [
        each
        for index in (0, 1)
        for window in WindowReader(ReadOptions(), 10).read_files([path], Shard(index, 2))
        for each in window
    ]
    assert shards == sentences
    nparse.write([sentences[0], ["plain"]], path)
    assert [each.text for each in nparse.read(path)] == ["al", "plain"]


@pytest.mark.parametrize("comment", ["# text =Roma,bella", "#text=Roma,bella", "#  text  =  Roma,bella"])
def test_the_text_comment_is_read_however_it_is_spaced(comment):
    rows = "".join(
        f"{index}\t{form}" + "\t_" * 8 + "\n" for index, form in enumerate(["Roma", ",", "bella"], 1)
    )
    assert next(nparse.read(io.StringIO(f"{comment}\n{rows}"))).text == "Roma,bella"
