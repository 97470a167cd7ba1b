"""The rules that overrule the network, on a stand-in that cuts at spaces alone."""

import random

import numpy as np
import pytest

from nparse import Token, Word
from nparse.batches.word_set import WordSet, encoded_set, united
from nparse.sentences.tokens import Segment, text_of
from nparse.text.abbreviations import DotCounts
from nparse.text.augmentation import Tagged, TokenAugmenter
from nparse.text.conventions import CONVENTIONS, apply_conventions, followed_by
from nparse.text.learning import gold_marks, learn_rules
from nparse.text.marks import INSIDE, TOKEN_END, WORD_END, Marked
from nparse.text.word_lists import WordLists
from nparse.treebanks.lexicon import Entry
from tests.helpers import options

HABITS = options().tokenizer.habits


def tokens(text):
    """``guarda|lo/VERB`` is a token of two words."""
    made = []
    for item in text.split():
        form, _, upos = item.partition("/")
        words = [Word(1, part, upos="PRON" if n else upos or "X") for n, part in enumerate(form.split("|"))]
        made.append(Token(form.replace("|", ""), words, True))
    return made


def segments(some):
    return [Segment(token.form, [word.form for word in token.words], token.space_after) for token in some]


TREEBANK = tokens(
    "guarda|lo/VERB porta|mi/VERB prendi|lo/VERB scrivi|mi/VERB glie|lo/PRON casa/NOUN cavallo/NOUN"
)
LEXICON = [
    *(Entry(form, "chiamare", "VERB") for form in ("chiama", "chiamare")),
    *(Entry(form, "salare", "VERB") for form in ("sala", "salare")),
    *(Entry(form, "salame", "NOUN") for form in ("salame", "salami")),
    *(Entry(form, form, "NOUN") for form in ("re", "casa", "tardi")),
]
RAW = [
    "Ho visto il dott. Rossi a casa. Poi ho letto l'art. 5 della legge. Il re dorme a casa e poi esce.",
    "Parla il dott. Verdi della legge. Poi il re cita l'art. 12 e poi torna a casa. Il sole splende.",
] * 4


@pytest.fixture(scope="module")
def spelling():
    passages = [[segments(TREEBANK)]]
    return learn_rules(passages, passages, TREEBANK, LEXICON, RAW, 1, HABITS, WordLists())


def cut(spelling, text, stops_after=""):
    ends = np.array([following == " " for following in f"{text} "[1:]])
    stops = np.array([character in stops_after for character in text])
    spelling.correct(marked := Marked(text, np.where(ends, TOKEN_END, INSIDE), stops))
    signs = {INSIDE: "", WORD_END: "|", TOKEN_END: " "}
    pieces = (
        character + signs[mark] + "‖ " * bool(stop and mark == TOKEN_END)
        for character, mark, stop in zip(*marked, strict=True)
    )
    return " ".join("".join(pieces).split()).removesuffix(" ‖")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Il dott. Bianchi dorme", "Il dott. Bianchi dorme"),
        ("Vedi art. 9 qui", "Vedi art. 9 qui"),
        ("La Alfa S.p.A. ha sede qui", "La Alfa S.p.A. ha sede qui"),
        ("Parla il re. Anna tace", "Parla il re . ‖ Anna tace"),
        ("Vado a casa.Poi esco", "Vado a casa . ‖ Poi esco"),
        ("«Dove vai?» chiese Anna", "« Dove vai ? » chiese Anna"),
        ("Parli con me? Non credo", "Parli con me ? ‖ Non credo"),
        ("1. Aprire la scatola", "1. Aprire la scatola"),
        ("Non so... forse domani", "Non so ... forse domani"),
    ],
)
def test_sentences_end_where_a_reader_ends_them(spelling, text, expected):
    assert cut(spelling, text, stops_after=".?»") == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Non so... forse", "Non so ... forse"),
        ("Bello…ma caro", "Bello … ma caro"),
        ("un taxi,ma (nuovo)è tardi —e", "un taxi , ma ( nuovo ) è tardi — e"),
        ("il 12/03/2024 costa 20€ o 3,5", "il 12/03/2024 costa 20 € o 3,5"),
        ("vedi https://a.it/x,y!z ora", "vedi https://a.it/x,y!z ora"),
        (
            "vedi www.a.it/x. Scrivi a A.B.Rossi@posta.a.it.",
            "vedi www.a.it/x . Scrivi a A.B.Rossi@posta.a.it .",
        ),
        ("Chiamami e chiamalo", "Chiama|mi e chiama|lo"),
        ("Gliel'ho detto, chiamaglielo", "Glie|l' ho detto , chiama|glie|lo"),
        ("salami per il cavallo", "salami per il cavallo"),
        ("Diglielo ora", "Di|glie|lo ora"),
        ("una 'licenza' e un po' di 'ndrangheta", "una ' licenza ' e un po' di 'ndrangheta"),
        ("ecco -. E poi", "ecco - . E poi"),
    ],
)
def test_tokens_are_cut_as_in_running_text(spelling, text, expected):
    assert cut(spelling, text) == expected


def test_raw_text_shows_the_likeliest_starters_and_no_rare_word_as_an_abbreviation():
    raw = ["It is so. The cane. The air is so. Air is so cf. the air so the air so the end"] * 3
    known = DotCounts(raw).abbreviations((), {"so"})
    assert known.starters == ("the", "air")
    assert known.always == ("cf",)


def test_an_inflection_or_a_noun_that_ends_like_a_clitic_stays_whole():
    treebank = [*TREEBANK, *tokens("dir|vi/VERB dar|vi/VERB dir|ci/VERB dar|ci/VERB dar|mi/VERB gli/DET")]
    verbs = {
        "credere": "crede credevi credevo creder credervi crediamo",
        "inviare": "invia inviami inviamo",
        "spinare": "spina spiniamo",
        "attuare": "attuati attuiamo",
        "inoltrare": "inoltra inoltriamo",
    }
    lexicon = [Entry(form, lemma, "VERB") for lemma, forms in verbs.items() for form in forms.split()]
    raw = ["Compro gli spinaci, inoltraci tutto.", "Un decreto attuativo, o dei decreti attuativi."] * 2
    spelling = learn_rules([[segments(treebank)]], [], treebank, lexicon, raw, 1, HABITS, WordLists())
    text = "credevi credervi spinaci attuativi inoltraci inviami"
    assert cut(spelling, text) == "credevi creder|vi spinaci attuativi inoltra|ci invia|mi"


def test_a_contraction_that_is_cut_without_clitics_is_left_to_the_network():
    treebank = [*TREEBANK, *tokens("su|i/ADP su|glo/ADP")]
    spelling = learn_rules([[segments(treebank)]], [], treebank, LEXICON, RAW, 1, HABITS, WordLists())
    marked = gold_marks([segments(tokens("su|i tetti su|glo sa|la"))], {})
    spelling.correct(marked)
    assert np.flatnonzero(marked.marks == WORD_END).tolist() == [1, 11]


def test_a_treebank_that_breaks_a_convention_switches_it_off():
    glued = gold_marks([segments(tokens("20€ e 30€ e 5$ e 6$"))], {})
    assert set(CONVENTIONS) - set(followed_by([glued], ())) == {"around money"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('so"this"is', 'so|"|this|"|is'),
        ("said:come", "said|:|come"),
        ("a(b)c,d", "a|(|b|)|c|,|d"),
        ("'old hat' it's", "'|old hat|' it's"),
        ("\u2018old hat\u2019 it\u2019s", "\u2018|old hat|\u2019 it\u2019s"),
        ("see www.a.org/b,c or me@a.org,too", "see www.a.org/b,c or me@a.org,too"),
        ("25,84%", "25,84|%"),
    ],
)
def test_conventions_cut_where_the_network_did_not(text, expected):
    marked = Marked(text, np.zeros(len(text), int), np.zeros(len(text), bool))
    apply_conventions(CONVENTIONS, marked, ())
    assert "".join(each + "|" * bool(mark) for each, mark in zip(text, marked.marks, strict=True)) == expected


def test_augmented_tokens_still_spell_their_words():
    tagged = [
        Tagged(each, token.words[0].upos) for each, token in zip(segments(TREEBANK), TREEBANK, strict=True)
    ]
    augmenter, generator = TokenAugmenter(tagged, LEXICON, HABITS), random.Random(0)
    made = [segment for _ in range(50) for segment in augmenter(tagged, generator)]
    assert all("".join(segment.parts) == segment.form for segment in made)
    assert {"guardami", "portalo"} <= {segment.form for segment in made}


def test_augmentation_gives_a_respelt_ending_to_verbs_that_end_alike():
    given = Tagged(Segment("contártelo", ["contar", "te", "lo"], True), "VERB")
    others = [
        Tagged(Segment(w, [w], True), tag)
        for w, tag in [("mirar", "VERB"), ("comer", "VERB"), ("lugar", "NOUN")]
    ]
    augmenter, generator = TokenAugmenter([given, *others], [], HABITS), random.Random(0)
    made = [augmenter.with_other_host(given, generator).segment for _ in range(30)]
    assert {(each.form, *each.parts) for each in made} == {
        ("contártelo", "contar", "te", "lo"),
        ("mirártelo", "mirar", "te", "lo"),
    }


def test_augmentation_does_not_spread_a_cut_at_an_inflection():
    nouns = " ".join(f"a{letter}er/NOUN a{letter}ers/NOUN" for letter in "bcdfghjklmnpqrstvwxyz")
    treebank = tokens(f"{nouns} baker|s/NOUN baker|'s/NOUN")
    tagged = [Tagged(each, "NOUN") for each in segments(treebank)]
    augmenter, generator = TokenAugmenter(tagged, [], HABITS), random.Random(0)
    made = {"|".join(each.parts).lower() for _ in range(200) for each in augmenter(tagged, generator)}
    assert {each for each in made if each.endswith("|s")} == {"baker|s"}
    assert "aber|'s" in made


def test_augmentation_does_not_spread_a_clitic_of_one_host():
    owners = " ".join(f"{a}{b}is|'s/PROPN" for a in "BCDFGHJKLMNPRST" for b in "aeiouhlry")
    tagged = [Tagged(each, "PROPN") for each in segments(tokens(f"{owners} got|ta/VERB"))]
    augmenter, generator = TokenAugmenter(tagged, [], HABITS), random.Random(0)
    for _ in range(20):
        made = ["|".join(each.parts).lower() for each in augmenter(tagged, generator)]
        assert [each for each in made if each.endswith("|ta")] == ["got|ta"]


def test_augmentation_shows_the_punctuation_that_a_treebank_may_lack():
    tagged = [
        Tagged(Segment(form, [form], form not in ("Roma", "Pisa")), upos)
        for form, upos in [("Roma", "PROPN"), (",", "PUNCT"), ("Pisa", "PROPN"), (".", "PUNCT")]
    ]
    augmenter, generator = TokenAugmenter(tagged, [], HABITS), random.Random(0)
    made = {text_of(augmenter(tagged, generator)).strip() for _ in range(1000)}
    assert {"Roma; Pisa.", "Roma: Pisa.", "Roma, Pisa -.", "roma, Pisa.", "«Roma, Pisa.»"} <= made


def test_a_word_set_holds_its_words_and_few_others():
    first, second = [f"a{n}" for n in range(2000)], [f"b{n}" for n in range(50)]
    words = WordSet(united(encoded_set(first), encoded_set(second)))
    assert all(word in words for word in first + second)
    assert sum(f"c{n}" in words for n in range(5000)) < 10
