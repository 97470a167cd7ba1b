"""The shipped model."""

import json
import re
import unicodedata

import pytest

import nparse
from nparse.evaluation import score_text
from tests.helpers import ITALIAN, ROOT

FOLDER = ROOT / "checkpoints/italian"


@pytest.fixture(scope="module")
def parser():
    return nparse.load(FOLDER)


def shown(sentences):
    return " ‖ ".join(" ".join(word.form for word in sentence) for sentence in sentences)


def analysis(sentences):
    return [(word.lemma, word.upos, word.head, word.deprel) for sentence in sentences for word in sentence]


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
        ("Il dott. Bianchi è arrivato.", "Il dott. Bianchi è arrivato ."),
        ("L'art. 5 vieta il fumo.", "L' art. 5 vieta il fumo ."),
        ("La Alfa S.p.A. ha sede qui.", "La Alfa S.p.A. ha sede qui ."),
        ("Ho visto il re. Era stanco.", "Ho visto il re . ‖ Era stanco ."),
        ("Non so... forse domani.", "Non so ... forse domani ."),
        ("Bello…ma caro.", "Bello … ma caro ."),
        ("Vado a casa.Poi esco.", "Vado a casa . ‖ Poi esco ."),
        ("Cerco un taxi,ma piove.", "Cerco un taxi , ma piove ."),
        ("Il libro (nuovo)è qui.", "Il libro ( nuovo ) è qui ."),
        ("Era tardi —e pioveva.", "Era tardi — e pioveva ."),
        ("Ha scritto:vieni subito.", "Ha scritto : vieni subito ."),
        ("«Dove vai?» chiese Anna.", "« Dove vai ? » chiese Anna ."),
        ("«Basta!» gridò Anna.", "« Basta ! » gridò Anna ."),
        ("Aprimi la porta.", "Apri mi la porta ."),
        ("Chiamami domani.", "Chiama mi domani ."),
        ("Portaci il conto.", "Porta ci il conto ."),
        ("Eccolo qui.", "Ecco lo qui ."),
        ("Glielo dico io.", "Glie lo dico io ."),
        ("Gliel'ho detto.", "Glie l' ho detto ."),
        ("Compro salami, cornici e un pomelo.", "Compro salami , cornici e un pomelo ."),
        ("Tu credevi che fossero eseguiti.", "Tu credevi che fossero eseguiti ."),
        ("Rimasi senza spinaci.", "Rimasi senza spinaci ."),
        ("Vi segnalo il corteo svoltosi ieri.", "Vi segnalo il corteo svolto si ieri ."),
        ("Gli dei greci erano molti.", "Gli dei greci erano molti ."),
        ("Il 12/03/2024 costava 20€.", "Il 12/03/2024 costava 20 € ."),
    ],
)
def test_finds_the_sentences_and_words(parser, text, words):
    assert shown(parser.parse(text)) == words


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("Parla del\xadla leg\xadge.", "Parla della legge."),
        ("Il \u200bcane\u200e dorme \ufeff qui.\x1a", "Il cane dorme qui."),
        ("La porta dell\u2018albergo è chiusa.", "La porta dell'albergo è chiusa."),
        ("Vedo l\xb4amica e l`uomo dell\u02bcanno.", "Vedo l'amica e l'uomo dell'anno."),
        ("Il parla-\nmento vota.", "Il parlamento vota."),
    ],
)
def test_odd_characters_change_no_analysis(parser, text, plain):
    assert analysis(parser.parse(text, dehyphenate=True)) == analysis(parser.parse(plain))


def test_a_line_may_be_a_paragraph(parser):
    text = "Introduzione\nQuesto libro parla di storia. Ha due parti.\n- due uova\n1. Aprire la scatola."
    assert [sentence.text for sentence in parser.parse(text, input_format="paragraphs")] == [
        "Introduzione",
        "Questo libro parla di storia.",
        "Ha due parti.",
        "- due uova",
        "1. Aprire la scatola.",
    ]


@pytest.mark.parametrize(
    ("text", "lemmas"),
    [
        ("Anna vive a Roma, in Italia.", "Anna vivere a Roma , in Italia ."),
        ("GLI AMICI DEL PAESE", "il amico di il paese"),
        ("Ho rotto il vaso.", "avere rompere il vaso ."),
        ("I ragazzi escono presto.", "il ragazzo uscire presto ."),
        ("Cerchiamo una casa.", "cercare uno casa ."),
        ("Pagherò se vieni.", "pagare se venire ."),
    ],
)
def test_finds_the_lemmas(parser, text, lemmas):
    assert [word.lemma for sentence in parser.parse(text) for word in sentence] == lemmas.split()


def test_holds_no_mention_or_link():
    words = json.loads((FOLDER / "parser/vocabulary.json").read_text())["words"]
    found = filter(re.compile(r"@\w|http|www|\.(it|com|co)\b|\.\w+/").search, words)
    assert list(found) == ["sky.it"]  # A broadcaster's name.


def test_parses_real_running_text(parser, treebanks):
    gold = list(nparse.read(treebanks / "general/dev.conllu"))
    scores = score_text(gold, parser.parse(" ".join(sentence.text for sentence in gold)))
    assert scores.words > 99.5
    assert scores.upos > 97
    assert scores.lemmas > 97.5
    assert scores.las > 88


def test_vowel_marks_change_no_split():
    parser, marks = nparse.load(ITALIAN), re.compile("[\u05b0-\u05c2\u064b-\u0652]")
    for text in ("كَتَبَ الوَلَدُ رِسَالَةً طَوِيلَةً. هَلْ قَرَأْتَهَا؟", "הַיֶּלֶד קָרָא סֵפֶר, וְהָלַךְ."):
        with_marks, without = (
            [[w.form for w in s] for s in parser.parse(t)] for t in (text, marks.sub("", text))
        )
        assert [[marks.sub("", form) for form in forms] for forms in with_marks] == without
        assert "".join(map("".join, with_marks)) == unicodedata.normalize("NFC", text).replace(" ", "")
