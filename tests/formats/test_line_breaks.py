import random
import shutil
import subprocess
import textwrap

import pytest

import nparse
from nparse.formats.line_breaks import with_blank_lines
from tests.helpers import TRAIN, run, saved, sentence

PROSE = "Il progetto nasce nel 2019 da un'idea del prof. Rossi, che insegna a Torino e vive a Roma."
PASSAGES = [
    "La città che cambia",
    "Un viaggio nei quartieri di Torino",
    PROSE,
    "- nuove piste ciclabili",
    "• una linea della metropolitana che arrivi fino alle valli, con\n  dieci nuove stazioni",
    "2) più alberi",
    textwrap.fill(PROSE * 3, 72),
    "## Le tappe",
    "城市的变化",
    "都灵是一座不断变化的城市。过去二十年里许多工厂关闭了，取而代之的是博物\n馆和公园。",
]


def passages(blocks):
    return "".join(with_blank_lines(blocks)).split("\n\n")


def test_headings_and_items_stand_alone_however_the_text_arrives():
    text, generator = "\n".join(PASSAGES), random.Random(0)
    assert passages([text]) == passages(text) == PASSAGES
    for _ in range(30):
        cuts = sorted(generator.sample(range(1, len(text)), 8))
        assert passages(text[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)) == PASSAGES


@pytest.mark.parametrize("width", [50, 60, 72, 80, 120])
def test_wrapped_prose_stays_whole(width):
    text = textwrap.fill(" ".join(each.text for each in nparse.read(TRAIN)), width)
    assert passages([text]) == [text]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX Live with tikz-dependency")
def test_latex_compiles(tmp_path, checkpoints):
    forms = ["«", "są", "--", "#$%&_{}\\^~[", "»"]
    source = saved(tmp_path / "in", [sentence([0, 1, 1, 1, 1], forms=forms)])
    run("parse", f"checkpoint={checkpoints['biaffine']}", f"input={source}", f"output={tmp_path / 'out.tex'}")
    assert r"\& -{}- \&" in (tmp_path / "out.tex").read_text()
    subprocess.run(["pdflatex", "-halt-on-error", "out.tex"], cwd=tmp_path, check=True, capture_output=True)


def test_latex_keeps_words_as_text(tmp_path, checkpoints):
    source = saved(tmp_path / "in", [sentence([0, 1, 1, 1], forms=["5%", "R&D", "a_b", "\\input{x}"])])
    run("parse", f"checkpoint={checkpoints['biaffine']}", f"input={source}", f"output={tmp_path / 'out.tex'}")
    written = (tmp_path / "out.tex").read_text()
    assert r"5\% \& R\symbol{38}D \& a\_b \& \textbackslash{}input\{x\} \\" in written
    assert (written.count(r"\depedge"), written.count(r"\deproot")) == (3, 1)
