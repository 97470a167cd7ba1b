import random
import textwrap
from itertools import product

import pytest

import nparse
from nparse.formats.line_breaks import with_blank_lines
from tests.helpers import ROOT, TRAIN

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


@pytest.mark.parametrize(
    "lines",
    [
        ["Budget", "2024 was a hard year."],
        ["The council approves a new plan for the harbour district", "It was a hard year."],
        ["- milk", "- a long last item that runs on for a good number of words", "That is all for today."],
    ],
)
def test_a_heading_or_an_item_stands_apart_from_the_sentence_below_it(lines):
    assert passages(["\n".join(lines)]) == lines
    assert passages([wrapped := "He was born in\n1984 in Rome."]) == [wrapped]


@pytest.mark.parametrize("name", ["english", "italian"])
def test_a_bullet_stays_with_its_item(name):
    parser, items = (
        nparse.load(ROOT / "checkpoints" / name),
        ["Milk", "two eggs", "A new roof.", "Fresh bread"],
    )
    for bullet, gap in product([*"•●■·–-*✓→\uf0b7", "1.", "a)"], " \t\n"):
        text = "We need:\n" + "".join(f"{bullet}{gap}{item}\n" for item in items)
        assert [each.text for each in parser.parse(text)] == [
            "We need:",
            *(f"{bullet} {item}" for item in items),
        ]
