"""The shipped model."""

import json
import re

import pytest

import nparse
from nparse.evaluation import score_text
from tests.helpers import ROOT

FOLDER = ROOT / "checkpoints/italian"


@pytest.fixture(scope="module")
def parser():
    return nparse.load(FOLDER)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Per favore stampamelo subito.", "Per favore stampa me lo subito ."),
        ("Il cane della zia.", "Il cane di la zia ."),
        (
            "@anna_88 guarda https://example.org/a1 #bello 😀",
            "@anna_88 guarda https://example.org/a1 #bello 😀",
        ),
        ("Vedo l\u2019amico\ndi Anna.", "Vedo l\u2019 amico di Anna ."),
    ],
)
def test_finds_the_words(parser, text, words):
    assert [word.form for sentence in parser.parse(text) for word in sentence] == words.split()


def test_holds_no_mention_or_link():
    for part in ("tagger", "parser"):
        tables = json.loads((FOLDER / part / "vocabulary.json").read_text())
        entries = [*tables["words"], *(tables["vectors"] or ())]
        assert not list(filter(re.compile(r"@\w|http|www|\.(it|com|co)\b").search, entries))


def test_parses_real_running_text(parser, treebanks):
    gold = list(nparse.read(treebanks / "general/dev.conllu"))
    scores = score_text(gold, parser.parse(" ".join(sentence.text for sentence in gold)))
    assert scores.words > 99.3
    assert scores.upos > 96
    assert scores.las > 83
