import bz2
import gzip
import lzma
import os
import threading

import conllu
import pytest

import nparse
from nparse import NparseError
from tests.helpers import TRAIN

CLEAN = (
    "# sent_id = 1\n# remark\n#\n"
    "1\tPerché\tperché\tADV\tB\t_\t2\tadvmod\t2:advmod\tGloss=a=b\n"
    "2\tva\tandare\tVERB\tV\tMood=Ind\t0\troot\t_\t****=\n"
    "2.1\tva\t_\t_\t_\t_\t_\t_\t2:conj\t_\n"
    "3-4\tal\t_\t_\t_\t_\t_\t_\t_\t_\n"
    "3\ta\ta\tADP\tE\t_\t2\tcase\t_\t_\n"
    "4\til\til\tDET\tRD\t_\t2\tdet\t_\t_\n\n"
    "1\tSì\tsì\tINTJ\tI\t_\t0\troot\t_\t_\n\n"
)
VARIANTS = {
    "clean": CLEAN.encode(),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "no final newline": CLEAN.rstrip().encode(),
    "blank lines": ("\n \n" + CLEAN.replace("\n\n", "\n \t\n\n\n")).encode(),
    "trailing blanks": CLEAN.replace("_\n", "_\t \n").encode(),
    "spaces for tabs": CLEAN.replace("\t", "   ").encode(),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


def row(index, head, form="x"):
    return f"{index}\t{form}\t_\tX\t_\t_\t{head}\tdep\t_\t_\n"


def rewritten(tmp_path, content, **settings):
    path = tmp_path / "any.extension"
    path.write_bytes(content)
    nparse.write(nparse.read(path, **settings), path)
    return path.read_bytes()


@pytest.mark.parametrize("variant", VARIANTS)
def test_reads_like_the_clean_file(tmp_path, variant):
    assert rewritten(tmp_path, VARIANTS[variant]) == CLEAN.encode()


def test_reads_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[VARIANTS["gzip"]]).start()
    assert [len(sentence) for sentence in nparse.read(tmp_path / "pipe")] == [4, 1]


def test_writes_compressed_files_by_their_name(tmp_path):
    nparse.write(nparse.read(TRAIN), tmp_path / "out.conllu.gz")
    assert gzip.decompress((tmp_path / "out.conllu.gz").read_bytes()) == TRAIN.read_bytes()


def test_odd_forms_are_one_word_each(tmp_path):
    forms = ["#", "#tag", "_", '"', "10 000", "a  b", "a\u2028b", "\u0085", "\ufeff", "😀", "e\u0301", "\x0c"]
    text = "".join(row(index, "_", form) for index, form in enumerate(forms, 1)) + "\n"
    assert rewritten(tmp_path, text.encode()) == text.encode()
    (sentence,) = nparse.read(tmp_path / "any.extension")
    assert [word.form for word in sentence] == [token["form"] for token in sentence.to_tokenlist()] == forms


def test_an_empty_file_has_no_sentences(tmp_path):
    assert rewritten(tmp_path, b"") == b""


FAULTS = {
    "columns": (row(1, 0) + "2\tx\t_\n", "line 2: expected 10 columns .* found 3"),
    "spaces": (row(1, 0, "10 000").replace("\t", " "), "line 1: .*no tab and spaces give 11"),
    "ids": (row(1, 0) + row(3, 1), "line 2: ids out of order"),
    "head": (row(1, 0) + row(2, "one"), "line 2: HEAD 'one' is not a number"),
    "range": (row(1, 0) + row(2, 3), "line 2: HEAD 3 is out of range"),
    "cycle": (row(1, 0) + row(2, 3) + row(3, 2), "line 2: .*cycle"),
    "roots": (row(1, 0) + row(2, 0), "line 2: .*several roots"),
    "long": ("".join(row(i, i - 1) for i in range(1, 1002)), "line 1001: .*limit of 1000 words .max_words="),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_names_its_line_and_can_be_skipped(tmp_path, caplog, fault):
    text, message = FAULTS[fault]
    content = f"{text}\n{CLEAN}".encode()
    with pytest.raises(NparseError, match=f"any.extension, {message}.*skip_invalid=true"):
        rewritten(tmp_path, content, require_trees=True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [content]
    assert rewritten(tmp_path, content, require_trees=True, skip_invalid=True) == CLEAN.encode()
    assert "skipped 1 invalid" in caplog.text


def test_latin_1_names_the_line_and_the_override(tmp_path):
    with pytest.raises(NparseError, match=r"line 4: .*encoding=cp1252"):
        rewritten(tmp_path, CLEAN.encode("cp1252"))
    assert rewritten(tmp_path, CLEAN.encode("cp1252"), encoding="cp1252") == CLEAN.encode()


def test_a_long_line_and_a_cut_archive_are_refused(tmp_path):
    with pytest.raises(NparseError, match=r"line 1: .*limit of 1000000 characters.*max_line"):
        rewritten(tmp_path, b"x" * 1_000_001)
    with pytest.raises(NparseError, match="damaged"):
        rewritten(tmp_path, VARIANTS["gzip"][:-20])


@pytest.mark.parametrize("sentences", [[["a\tb"]], [["a\nb"]], [[""]], [[1]], ["a sentence"], "text"])
def test_bad_words_from_python_are_refused(tmp_path, sentences):
    with pytest.raises(NparseError):
        nparse.write(sentences, tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_token_lists_agree_with_the_conllu_package(tmp_path):
    theirs = conllu.parse(TRAIN.read_text(encoding="utf-8"))
    ours = [sentence.to_tokenlist() for sentence in nparse.read(TRAIN)]
    assert [(list(each), each.metadata) for each in ours] == [(list(each), each.metadata) for each in theirs]
    nparse.write(theirs, tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == TRAIN.read_bytes()
