"""What the rules make of everyday text, whatever the network has said."""

import numpy as np
import pytest

import nparse
from nparse.batches.word_set import encoded_set
from nparse.sentences.forms import canonical, folded
from nparse.text.abbreviations import Abbreviations
from nparse.text.clitics import COMMON
from nparse.text.conventions import CONVENTIONS
from nparse.text.marks import INSIDE, TOKEN_END, Marked
from nparse.text.rules import TokenizerRules
from nparse.text.word_lists import LANGUAGES, language_lists
from tests.helpers import ITALIAN

KNOWN = Abbreviations(starters=("the", "we", "by", "it"))
COMMON_WORDS = encoded_set({COMMON + word for word in ("nobody", "young")})


def corrected(text, language, is_eager):
    """The network cuts only at spaces and never stops; or it cuts at all marks, and stops at all dots."""
    after = f"{text[1:]} "
    cuts = [b == " " or (is_eager and not (a + b).isalnum()) for a, b in zip(text, after, strict=True)]
    marks = np.array([TOKEN_END if cut and a != " " else INSIDE for a, cut in zip(text, cuts, strict=True)])
    marked = Marked(text, marks, np.array([is_eager and a == "." for a in text]))
    rules = TokenizerRules(
        {}, {}, False, tuple(CONVENTIONS), KNOWN, COMMON_WORDS, lists=language_lists(language)
    )
    rules.correct(marked)
    pieces = (a + ("" if m == INSIDE else " // " if s else " ") for a, m, s in zip(*marked, strict=True))
    return " ".join("".join(pieces).split())


@pytest.mark.parametrize("is_eager", [False, True])
@pytest.mark.parametrize(
    ("language", "text", "expected"),
    [
        ("en", "a 250ml cup at 7pm", "a 250 ml cup at 7 pm"),
        ("en", "the 1990s in 4K on A4m", "the 1990s in 4K on A4m"),
        ("en", "from 1914\u20131918 on", "from 1914 \u2013 1918 on"),
        ("en", "as Marsh v. The State says", "as Marsh v. The State says"),
        ("en", "ask ex Sgt. Okoro and LT. COL. REED", "ask ex Sgt. Okoro and LT. COL. REED"),
        ("en", "see Fig. 3 and para. 12", "see Fig. 3 and para. 12"),
        ("en", "at Acme Ltd. We left", "at Acme Ltd. // We left"),
        ("en", "at Acme Ltd. Board meetings", "at Acme Ltd. Board meetings"),
        ("en", "won 3-1 in 1902-19 by", "won 3 - 1 in 1902 - 19 by"),
        ("en", "on 2020-01-12 at", "on 2020-01-12 at"),
        ("en", "on Jan. 5. Smith left", "on Jan. 5 . // Smith left"),
        ("en", "rock 'n' roll", "rock 'n' roll"),
        ("en", "in /etc/hosts or C:\\My\\a.ini or src/a.py", "in /etc/hosts or C:\\My\\a.ini or src/a.py"),
        ("en", "a java.lang.String or typing.NamedTuple", "a java.lang.String or typing.NamedTuple"),
        ("en", "in row F. Nobody came", "in row F . // Nobody came"),
        ("en", "a book by F. Young", "a book by F. Young"),
        ("en", "it cuts costs.7 Others agree", "it cuts costs . 7 // Others agree"),
        ("en", "open notes_v2.tar.gz or np.mean now", "open notes_v2.tar.gz or np.mean now"),
        ("en", "just runnin' w/o it", "just runnin' w/o it"),
        ("de", "alle Kund*innen zahlen 2 Tsd. Euro", "alle Kund*innen zahlen 2 Tsd. Euro"),
        ("es", "\u2013Ven en la pág. 4", "\u2013 Ven en la pág. 4"),
        ("fr", "sur la presqu\u2019île", "sur la presqu\u2019île"),
    ],
)
def test_rules_settle_what_they_know(language, text, expected, is_eager):
    assert corrected(text, language, is_eager) == expected


@pytest.mark.parametrize(
    "text",
    [
        "open index.html| now",
        "at 7p.m.| today",
        "the singer Ann| May died",
        "Acme| Office crashed",
        "its former| CEO Ann May",
        "this sentence has gone on for quite some time,| Ann says",
    ],
)
def test_rules_take_back_an_end_where_the_sentence_plainly_goes_on(text):
    plain = text.replace("|", "")
    marked = Marked(plain, np.full(len(plain), INSIDE), np.arange(len(plain)) == text.index("|") - 1)
    TokenizerRules({}, {}, False, tuple(CONVENTIONS), lists=language_lists("en")).correct(marked)
    assert not marked.stops.any()


def test_rules_leave_the_rest_to_the_network():
    assert corrected("I like art. We left", "en", True) == "I like art . // We left"
    assert corrected("so good.the end", "en", True) == "so good . // the end"
    assert corrected("he/she and/or 1/2/3", "en", True) == "he / she and / or 1 / 2 / 3"
    assert corrected("see Eq. (2)", "en", True) == "see Eq. ( 2 )"
    assert corrected("at 37 °C. We left", "en", True) == "at 37 ° C . // We left"
    assert corrected("Art. 5. Terms", "en", False) == "Art. 5. Terms"
    assert corrected("say 'begin' now", "en", False) == "say ' begin ' now"


@pytest.mark.parametrize("path", sorted(LANGUAGES.glob("*.yaml")), ids=lambda path: path.stem)
def test_a_languages_abbreviations_are_listed_with_their_dot(path):
    lists = language_lists(path.stem)
    assert {
        entry[-1] for entry in lists.abbreviations + lists.closing_abbreviations + lists.before_numbers
    } == {"."}


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("o\ufb03ce", "office"),
        ("e\u2011mail", "e-mail"),
        ("\u201d", '"'),
        ("\u2026", "..."),
        ("\U0001d401\U0001d428\U0001d425\U0001d41d", "Bold"),
        ("\U0001f44d\U0001f3fd", "\u263a"),
        ("m\u00b2", "m\u00b2"),
    ],
)
def test_typography_is_folded_before_a_network_reads_it(written, read):
    assert folded(canonical(written)) == read


def test_ligatures_change_neither_the_analysis_nor_the_text():
    parser, plain = nparse.load(ITALIAN), "L'ufficio fiscale ha firmato l'e-mail, infine. Fiori e caffè."
    typeset = (
        plain.replace("ffi", "\ufb03").replace("fi", "\ufb01").replace("ff", "\ufb00").replace("-", "\u2011")
    )
    expected, found = ([word for each in parser.parse(text) for word in each] for text in (plain, typeset))
    assert [(w.lemma, w.upos, w.head, w.deprel) for w in found] == [
        (w.lemma, w.upos, w.head, w.deprel) for w in expected
    ]
    assert [typeset[word.start_char : word.end_char] for word in found] == [word.form for word in found]
