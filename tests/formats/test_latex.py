import shutil
import subprocess

import pytest

import nparse
from tests.helpers import run, saved, sentence


@pytest.mark.parametrize(
    ("forms", "engine"),
    [
        (["«", "są", "--", "#$%&_{}\\^~[", "»"], "pdflatex"),
        (["«", "שלום", "私は", "мир", "😀"], "xelatex"),
    ],
)
def test_latex_compiles_with_the_engine_that_it_names(forms, engine, tmp_path):
    nparse.write([sentence([0, 1, 1, 1, 1], forms=forms)], path := tmp_path / "out.tex")
    written = path.read_text(encoding="utf-8")
    assert written.startswith(f"% !TEX program = {engine}\n")
    assert (r"\& -{}- \&" in written) == ("--" in forms)
    if not shutil.which(engine):
        pytest.skip("compiling needs TeX Live with tikz-dependency")
    subprocess.run([engine, "-halt-on-error", "out.tex"], cwd=tmp_path, check=True, capture_output=True)


def test_latex_keeps_words_as_text(tmp_path, checkpoints):
    source = saved(tmp_path / "in", [sentence([0, 1, 1, 1], forms=["5%", "R&D", "a_b", "\\input{x}"])])
    run("parse", f"checkpoint={checkpoints['biaffine']}", f"input={source}", f"output={tmp_path / 'out.tex'}")
    written = (tmp_path / "out.tex").read_text()
    assert r"5\% \& R\symbol{38}D \& a\_b \& \textbackslash{}input\{x\} \\" in written
    assert (written.count(r"\depedge"), written.count(r"\deproot")) == (3, 1)
