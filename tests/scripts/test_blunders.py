"""The sweep counts the blunders that a system makes, and no others."""

import unicodedata

import pytest

from nparse.text.word_lists import language_lists
from scripts.sweep import forms, kinds
from scripts.sweep.__main__ import faults_of
from tests.helpers import sentence

TEXT = "The office sent 12 files to Oslo."
TAGS = ["DET", "NOUN", "VERB", "NUM", "NOUN", "ADP", "PROPN"]
TAGGED = sentence([2, 3, 0, 5, 3, 7, 3], forms=TEXT.split(), tags=TAGS)


def flat(texts, label="dep", fold=lambda text: unicodedata.normalize("NFKC", text)):
    """Split at spaces, and hang every word from the first that is not ASCII, or else from the first."""

    def tree(words):
        root = next((place for place, word in enumerate(words, 1) if not word.isascii()), 1)
        heads = [root * (place != root) for place in range(1, len(words) + 1)]
        return sentence(heads, " ".join(label if head else "root" for head in heads), words)

    return [[tree(fold(text).split())] for text in texts]


def counts(parse):
    faults = faults_of(parse, [TAGGED], language_lists("en"))
    return {kind: (tried, len(wrong)) for kind, (tried, wrong) in faults.items()}


def test_ligatures_count_only_against_a_system_that_does_not_fold_them():
    assert counts(flat)["trees changed by ligatures"] == (1, 0)
    assert counts(lambda texts: flat(texts, fold=str))["trees changed by ligatures"] == (1, 1)


def test_a_system_that_splits_at_spaces_fails_on_units_and_keeps_file_names():
    found = counts(flat)
    assert found["wrong with a number with its unit"] == found["wrong with two sentences"] == (1, 1)
    assert found["wrong with a file name or a dotted name"] == (1, 0)


@pytest.mark.parametrize(("label", "count"), [("nsubj", 1), ("obj", 1), ("obl", 0)])
def test_only_subjects_and_objects_may_not_be_doubled(label, count):
    assert counts(lambda texts: flat(texts, label))["two subjects or two objects"] == (1, count)
    assert not kinds.is_impossible(sentence([2, 0, 2], "nsubj root obj"))


def test_a_lemma_of_other_forms_is_another_word():
    framed = [forms.Framed(form, form, lemma) for form, lemma in [("buys", "buy"), ("busier", "busy")]]
    parsed = flat(["buys", "busier"])
    for (each,) in parsed:
        each.words[0].lemma = "busy"
    assert [*forms.lemma_faults(lambda _: parsed, framed).values()] == [["buys -> busy"]] * 2
