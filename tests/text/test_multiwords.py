"""A token's words follow its sentence's language, with a stand-in that always splits as French would."""

from itertools import repeat

import pytest

import nparse
from nparse.batches.vocabulary import Vocabulary
from nparse.sentences.languages import LANGUAGE
from nparse.sentences.sentence import Source, with_columns
from nparse.sentences.tokens import Segment
from nparse.text.learning import learn_multiwords
from nparse.text.multiwords import analyse_in_own_words, in_own_words
from nparse.text.rules import TokenizerRules


def segments(text):
    """``im=in+dem`` is a token with its words."""
    pairs = (item.partition("=") for item in text.split())
    return [Segment(form, words.split("+") if words else [form], True) for form, _, words in pairs]


TREEBANKS = {
    "de": "im=in+dem fürs=für+das aufs=auf+das du alle",
    "fr": "du=de+le au=à+le",
    "it": "del=di+il alle=a+le dammi=dam+mi guardami=guarda+mi",
    "es": "del=de+el verlo=ver+lo hacerlo=hacer+lo",
    "da": "du",
    "en": "I gonna=gon+na go gonna=gon+na see gonna=gon+na do " + "a cannon=can+non ball " * 3,
    "pt": "".join(f"{n} no=em+o {n} nos=em+os " for n in range(4)) + "nos na=em+a .",
}
RULES = TokenizerRules(
    {},
    {},
    False,
    by_language={code: learn_multiwords(segments(text), "") for code, text in TREEBANKS.items()},
)


def split(text, language=None):
    sentence = nparse.Sentence.from_tokens(segments(text), 1)
    sentence.source, sentence.language = Source("", 0, []), language
    return sentence


@pytest.mark.parametrize(
    ("language", "text", "words"),
    [
        ("de", "Hast du=de+le alle=a+le im=in+dem Haus", "Hast du alle in dem Haus"),
        ("de", "des=de+les durchs=durch+das", "des durch das"),
        ("da", "Kan du=de+le", "Kan du"),
        ("fr", "Du=De+le pain", "De le pain"),
        ("es", "del=di+il salami=sala+mi comerlo=comer+lo", "de el salami comer lo"),
        ("it", "del=de+l portami=porta+mi", "di il porta mi"),
        ("pt", "No bar no Dr. No", "Em o bar em o Dr. No"),
        ("pt", "nos na", "nos na"),
        ("es", "no", "no"),
        ("en", "Gonna go cannon", "Gon na go cannon"),
        ("xx", "du=de+le", "de le"),
    ],
)
def test_a_given_language_decides(language, text, words):
    before = split(text, language)
    after = in_own_words(before, RULES)
    assert [word.form for word in after] == words.split()
    assert [word.id for word in after] == list(range(1, len(after) + 1))
    assert (after.text, after.comments) == (before.text, before.comments)


def test_the_words_of_a_treebank_stay():
    (sentence := split("du=de+le", "de")).source = None
    assert in_own_words(sentence, RULES) is sentence


def test_only_a_sentence_that_its_found_language_changes_is_analysed_again():
    asked = []

    def finds_german(sentences):
        asked.append([each.key for each in sentences])
        return [[each] for each in with_columns(sentences, {LANGUAGE: repeat("de")})]

    rest = "\tja" * 12
    results = analyse_in_own_words(finds_german, [split("im=in+dem" + rest), split("du=de+le" + rest)], RULES)
    assert [each.key for (each,) in results] == ["in\tdem" + rest, "du" + rest]
    assert asked == [["in\tdem" + rest, "de\tle" + rest], ["du" + rest]]


def test_a_short_sentences_language_is_not_found_from_words_that_the_tokenizer_made():
    def finds_french_by_its_words(sentences):
        codes = ["fr" if {"le", "pain"} & {word.form for word in each} else "de" for each in sentences]
        return [
            list(with_columns([each], {LANGUAGE: repeat(code)}))
            for each, code in zip(sentences, codes, strict=True)
        ]

    given = [split("Hast du=de+le"), split("du=de+le pain"), split("im=in+dem Haus")]
    results = analyse_in_own_words(finds_french_by_its_words, given, RULES)
    assert [each.key for (each,) in results] == ["Hast\tdu", "de\tle\tpain", "in\tdem\tHaus"]
    assert [each.language for (each,) in results] == ["de", "fr", "de"]


def test_the_largest_treebank_of_each_language_is_its_default():
    sizes = {"en_ewt": 9, "de_gsd": 7, "en_gum": 5, "de_lit": 2}
    several = Vocabulary("none", {}, {}, (), (), {LANGUAGE: ("en", "de")}, treebanks=sizes)
    assert [several.treebank_id(name) for name in (None, *sizes)] == [0, 0, 0, 2, 3]
    one = Vocabulary("none", {}, {}, (), (), {}, treebanks=sizes)
    assert [one.treebank_id(name) for name in (None, *sizes)] == [0, 0, 1, 2, 3]
