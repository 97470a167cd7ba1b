"""An output may replace its input only if nothing is lost."""

import os
import shutil

import pytest

import nparse
from tests.helpers import DEV, ITALIAN, run, train

TREE = "(TOP (S (NP (NNP Laura)) (VP (VBD came)) (. .)))\n"


@pytest.fixture
def copy(tmp_path):
    return shutil.copy(DEV, tmp_path / "only.conllu")


def test_another_format_does_not_replace_the_input(copy, tmp_path, refusal):
    train(tmp_path / "pcfg", "model=pcfg")
    train(tmp_path / "hmm", "model=hmm")
    (trees := tmp_path / "only.mrg").write_text(TREE)
    (text := tmp_path / "only.txt").write_text("Il gatto dorme.\n")
    for checkpoint, path in ((tmp_path / "pcfg", copy), (tmp_path / "hmm", trees), (ITALIAN, text)):
        before = path.read_bytes()
        assert "would replace" in refusal(
            "parse", f"checkpoint={checkpoint}", f"input={path}", f"output={path}"
        )
        assert path.read_bytes() == before


@pytest.mark.parametrize(
    "command",
    [
        "parse checkpoint={2} input={0} output={0} skip_invalid=true",
        "parse checkpoint={2} input={0} output={0}.link format=json",
        "combine inputs=[{0},{1},{1}] output={0} skip_invalid=true",
        "combine inputs=[{1},{1},{1}] dev={0} output={0}",
        "evaluate gold={0} system={1} report={0}",
        "embed input={0} output={0}",
    ],
)
def test_no_verb_loses_its_input(command, copy, refusal):
    os.symlink(copy, f"{copy}.link")
    assert "would replace" in refusal(*command.format(copy, DEV, ITALIAN).split())
    assert copy.read_bytes() == DEV.read_bytes()


def test_conllu_may_be_parsed_in_place(copy):
    expected = nparse.load(ITALIAN).parse(nparse.read(DEV))
    run("parse", f"checkpoint={ITALIAN}", f"input={copy}", f"output={copy}")
    assert list(nparse.read(copy)) == expected
