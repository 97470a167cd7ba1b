"""An output may replace its input only if nothing is lost."""

import os
import shutil
import subprocess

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


def test_empty_columns_may_be_filled_in_place_and_others_only_on_request(copy, refusal):
    parser, in_place = (
        nparse.load(ITALIAN),
        ["parse", f"checkpoint={ITALIAN}", f"input={copy}", f"output={copy}"],
    )
    assert "DEPREL. Name another output=, or pass overwrite=true" in refusal(*in_place)
    assert "overwrite=true" in refusal("combine", f"checkpoints=[{ITALIAN}]", *in_place[2:])
    assert copy.read_bytes() == DEV.read_bytes()
    run(*in_place, "overwrite=true")
    assert list(nparse.read(copy)) == parser.parse(nparse.read(DEV))
    nparse.write([["Domani", "piove"]], copy)
    run(*in_place)
    assert next(nparse.read(copy)).heads == [2, 0]


def test_a_file_in_the_input_folder_is_an_input(tmp_path, refusal):
    for names in (["a.txt"], ["a.txt", "b.txt"]):
        (tmp_path / names[-1]).write_text("Piove.\n")
        output = f"output={tmp_path / 'a.txt'}"
        assert "would replace" in refusal("parse", f"checkpoint={ITALIAN}", f"input={tmp_path}", output)
        assert (tmp_path / "a.txt").read_text() == "Piove.\n"


def test_a_parse_does_not_replace_its_model(checkpoints, tmp_path, refusal):
    model = shutil.copytree(checkpoints["biaffine"], tmp_path / "model")
    assert "would replace" in refusal(
        "parse", f"checkpoint={model}", f"input={DEV}", f"output={model}/config.json"
    )


@pytest.mark.parametrize(
    "command",
    [
        "parse checkpoint={1} input={0} >> {0}",
        "parse checkpoint={1} output=/dev/stdout < {0} >> {0}",
        "evaluate gold={0} system={0} >> {0}",
        "check input={0} folds=0 >> {0}",
    ],
)
def test_nothing_is_appended_to_an_input(command, copy):
    done = subprocess.run(
        f"nparse {command.format(copy, ITALIAN)}", shell=True, capture_output=True, text=True
    )
    assert (done.returncode, "redirected onto the input" in done.stderr) == (1, True)
    assert copy.read_bytes() == DEV.read_bytes()


def test_a_file_keeps_its_format_whatever_its_name(tmp_path):
    (path := tmp_path / "words.tsv").write_text("# note = kept\n1\tPiove" + "\t_" * 8 + "\n")
    run("parse", f"checkpoint={ITALIAN}", f"input={path}", f"output={path}")
    assert path.read_text().startswith("# note = kept\n1\tPiove\tpiovere\t")
