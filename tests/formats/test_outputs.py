"""An output has the format that its name promises, spares what is protected, and leaves nothing behind."""

import gzip
import io
import os
import signal
import subprocess
import sys
import time
import unicodedata
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
import yaml

import nparse
from nparse import NparseError
from tests.helpers import DEV, ITALIAN, run, sentence

DOGS = sentence([2, 0], forms=["Dogs", "bark"])


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("a.CSV.GZ", "\ufeffsentence,id,"),
        ("a.tsv", "\ufeffsentence\tid"),
        ("a.json", "["),
        ("a.out", "1\tDogs"),
    ],
)
def test_the_name_gives_the_format(name, start, tmp_path):
    nparse.write([DOGS], tmp_path / name)
    content = (tmp_path / name).read_bytes()
    assert (gzip.decompress(content) if name.endswith("GZ") else content).decode().startswith(start)


def test_columns_become_conllu_under_that_name_and_brackets_are_not_lost(tmp_path):
    nparse.write(nparse.read(io.StringIO("Dogs\tNOUN\n")), tmp_path / "a.conllu")
    assert (tmp_path / "a.conllu").read_text() == "1\tDogs\t_\tNOUN" + "\t_" * 6 + "\n\n"
    for sentences, name in ((nparse.read(io.StringIO("(S (N Dogs))")), "b.conllu"), ([DOGS], "b.mrg")):
        with pytest.raises(NparseError, match="brackets"):
            nparse.write(sentences, tmp_path / name)


@pytest.mark.parametrize("name", ["a.xls", "a.PDF", "a.png", "a.zip", "a.docx.gz"])
def test_a_format_that_is_not_written_is_refused(name, tmp_path, refusal):
    assert "cannot be" in refusal("parse", "checkpoint=none", f"input={DEV}", f"output={tmp_path / name}")
    assert "cannot be" in refusal("evaluate", f"gold={DEV}", f"system={DEV}", f"report={tmp_path / name}")
    with pytest.raises(NparseError, match="cannot be"):
        nparse.write([DOGS], tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not hasattr(os, "seteuid"), reason="needs POSIX")
def test_a_protected_file_is_not_replaced():
    with TemporaryDirectory() as folder:
        os.chmod(folder, 0o777)
        (path := Path(folder, "gold")).write_text("mine")
        path.chmod(0o444)
        os.seteuid((user := os.geteuid()) or 65534)  # Nothing is protected from root.
        try:
            nparse.write([DOGS], Path(folder, "other"))
            with pytest.raises(NparseError, match="Permission denied"):
                nparse.write([DOGS], path)
        finally:
            os.seteuid(user)
        assert path.read_text() == "mine"


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_command_that_is_told_to_end_leaves_no_temporary_file(number, tmp_path):
    (output := tmp_path / "out").write_text("earlier")
    command = ["env", "--default-signal", "nparse", "parse", f"checkpoint={ITALIAN}", f"output={output}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        while not list(tmp_path.glob(".*.tmp")) and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(number)
        assert process.wait() == 128 + number
    assert (list(tmp_path.iterdir()), output.read_text()) == ([output], "earlier")


def test_a_program_that_is_told_to_end_while_writing_ends_and_leaves_no_file(tmp_path):
    program = """
import nparse, signal, sys
def sentences():
    yield ["Dogs"]
    signal.raise_signal(signal.SIGTERM)
nparse.write(sentences(), sys.argv[1])
"""
    ended = subprocess.run(["env", "--default-signal", sys.executable, "-c", program, tmp_path / "out"])
    assert (ended.returncode, list(tmp_path.iterdir())) == (-signal.SIGTERM, [])


def test_a_sweep_that_is_told_to_end_ends_its_job_and_leaves_no_temporary_file(tmp_path):
    os.mkfifo(pipe := tmp_path / "in")
    command = ["env", "--default-signal", "nparse", "parse", "-m", f"checkpoint={ITALIAN}", f"input={pipe}"]
    with subprocess.Popen([*command, f"output={tmp_path / 'out'}", "max_words=50,60"]) as process:
        while not list(tmp_path.glob("max_words=50/.out.*.tmp")) and process.poll() is None:
            time.sleep(0.05)
        process.terminate()
        assert process.wait() == 128 + signal.SIGTERM
    assert not [*tmp_path.rglob("*.tmp"), *tmp_path.glob(".launcher/tmp*")]


@pytest.mark.parametrize("is_terminal", [True, False])
def test_an_escape_code_is_spelt_out_for_a_terminal_alone(is_terminal):
    (stream := io.StringIO()).isatty = lambda: is_terminal
    nparse.write([["\x1b]0;x\x07\x9b"]], stream)
    form = r"\x1b]0;x\x07\x9b" if is_terminal else "\x1b]0;x\x07\x9b"
    assert stream.getvalue() == f"1\t{form}" + "\t_" * 8 + "\n\n"


def test_the_spacing_of_decomposed_text_is_composed_conllu(tmp_path):
    (tmp_path / "in").write_text(unicodedata.normalize("NFD", "Perché 한 è qui?"), encoding="utf-8")
    run(
        "parse",
        f"checkpoint={ITALIAN}",
        f"input={tmp_path / 'in'}",
        f"output={tmp_path / 'out'}",
        "spacing=true",
    )
    written = (tmp_path / "out").read_text(encoding="utf-8")
    assert unicodedata.is_normalized("NFC", written)
    assert r"SpacesInToken=Perche\u0301" in written


def test_settings_that_are_printed_in_another_encoding_can_be_read_again(tmp_path, refusal):
    command = ["nparse", "parse", "--cfg", "job", "output=perché 日本"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert yaml.safe_load(printed)["output"] == "perché 日本"
    (tmp_path / "mine.yaml").write_bytes("output: perché".encode("cp1252"))
    assert "not in UTF-8" in refusal("parse", "--config-dir", tmp_path, "--config-name", "mine")


@pytest.mark.parametrize(
    "command",
    [
        "check input={0} folds=0 output={1}/a.csv",
        "evaluate gold={0} system={0} report={1}/a.json",
        "embed input={0} output={1}/a.html",
        "parse grammar=examples/toy.cfg input={0} output={1}/a.tex",
    ],
)
def test_no_verb_writes_under_the_name_of_another_format(command, tmp_path, refusal):
    message = refusal(*command.format(DEV, tmp_path).split())
    assert "promises" in message or "are not latex" in message
    assert not list(tmp_path.iterdir())
