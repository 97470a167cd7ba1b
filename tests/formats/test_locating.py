"""Offsets, spacing, origins and many texts, with the shipped model as the tokenizer."""

import random
import re
import unicodedata
from itertools import count, islice

import pytest

import nparse
from tests.helpers import ROOT, run

ITALIAN = ROOT / "checkpoints" / "italian"
INVISIBLE = "\u00ad\u200b\u200e\x1a\ufeff"
PIECES = ["Anna", "della", "città", "perche\u0301", "leg\u00adge", "l\u2019uomo", ",", ".", "😀", "a|b\\"]
GAPS = [" ", " ", " ", "", "  ", "\t", "\n", "\r\n", "\n\n", "\u00a0", " \u200b", "\u200e ", " \ufeff "]
ESCAPES = {"s": " ", "t": "\t", "r": "\r", "n": "\n", "p": "|", "\\": "\\"}


@pytest.fixture(scope="module")
def parser():
    return nparse.load(ITALIAN)


def messy(seed, length=25):
    generator = random.Random(seed)
    return "".join(generator.choice(GAPS) + generator.choice(PIECES) for _ in range(length)) + GAPS[seed % 9]


def seen(text):
    return unicodedata.normalize("NFC", re.sub(rf"[\s{INVISIBLE}]", "", text))


def test_offsets_point_into_the_callers_string(parser):
    texts = [messy(seed) for seed in range(40)]
    for text, sentences in zip(texts, parser.parse_texts(texts), strict=True):
        end = 0
        for token in (token for sentence in sentences for token in sentence.tokens):
            assert not seen(text[end : token.start_char])
            assert seen(text[token.start_char : token.end_char]) == seen(token.form) != ""
            assert all(token.start_char <= w.start_char < w.end_char <= token.end_char for w in token.words)
            end = token.end_char
        assert not seen(text[end:])


def test_spacing_restores_the_text(tmp_path):
    text = "".join(messy(seed) for seed in range(30))
    (source := tmp_path / "in.txt").write_bytes(text.encode())
    run(
        "parse",
        f"checkpoint={ITALIAN}",
        f"input={source}",
        f"output={tmp_path}/out",
        "spacing=true",
        "offsets=true",
    )

    def unescaped(value):
        return re.sub(
            r"\\(u....|.)", lambda found: ESCAPES.get(found[1]) or chr(int(found[1][1:], 16)), value
        )

    restored = ""
    for line in (tmp_path / "out").read_text().split("\n"):
        if "TokenRange" in line:
            columns = line.split("\t")
            misc = {
                key: unescaped(value) for key, _, value in (i.partition("=") for i in columns[9].split("|"))
            }
            restored += misc.get("SpacesBefore", "")
            start, restored = len(restored), restored + misc.get("SpacesInToken", columns[1])
            assert misc["TokenRange"] == f"{start}:{len(restored)}"
            restored += misc.get("SpacesAfter", "" if "SpaceAfter" in misc else " ")
    assert restored == text


def test_each_text_has_its_own_result(parser):
    texts = ["Piove. Anna dorme.", "", " \n", "# text = Ciao", "Vado a casa"]
    results = list(parser.parse_texts(texts))
    assert [[each.text for each in result] for result in results[:3]] == [["Piove.", "Anna dorme."], [], []]
    assert results == [parser.parse(text, input_format="text") for text in texts]


def test_many_texts_are_read_lazily(parser):
    endless = (f"Anna legge il libro {number}." for number in count())
    assert [each[0].text[-2] for each in islice(parser.parse_texts(endless, batch_words=20), 3)] == list(
        "012"
    )


@pytest.mark.parametrize(
    ("texts", "message"), [("Piove.", "many texts"), (["Piove.", None], "text 2 is None")]
)
def test_what_is_not_many_texts_is_refused(parser, texts, message):
    with pytest.raises(nparse.NparseError, match=message):
        list(parser.parse_texts(texts))


def test_invisible_characters_do_not_change_the_parse(parser):
    def analysis(text):
        return [(word.lemma, word.upos, word.head) for each in parser.parse(text) for word in each]

    expected = analysis("Il testo della legge cambia.")
    assert analysis("Il testo del\u00adla leg\u00adge cambia.") == expected
    assert analysis("\u200eIl \u200b testo della\ufeff legge cambia. \x1a") == expected


def test_a_broken_word_is_joined_on_request(parser):
    text = "Il parla-\nmento vota."
    (sentence,) = parser.parse(text, dehyphenate=True)
    word = sentence.words[1]
    assert (word.form, text[word.start_char : word.end_char]) == ("parlamento", "parla-\nmento")
    assert "parlamento" not in parser.parse(text)[0].text


def test_a_line_can_be_a_paragraph(parser):
    text = "Introduzione\nQuesto libro parla di storia. Ha due parti."
    found = [sentence.text for sentence in parser.parse(text, input_format="paragraphs")]
    assert found == ["Introduzione", "Questo libro parla di storia.", "Ha due parti."]


def test_a_comment_can_name_the_source(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.txt").write_text("\n\nPiove.\n")
    inputs = f"input=[{tmp_path}/a.txt,{tmp_path}/b.txt]"
    run("parse", f"checkpoint={ITALIAN}", inputs, f"output={tmp_path}/out", "source=true")
    found = re.findall("# origin = (.*)", (tmp_path / "out").read_text())
    assert found == [f"{tmp_path}/{name}.txt, line 3" for name in "ab"]
