"""A lexicon is asked first, by form and tag, and the network's rule serves for the rest."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

import nparse
import nparse.loading  # It makes every kind of lexicon known.
from nparse.batches.vocabulary import Vocabulary
from nparse.batches.word_set import encoded_set
from nparse.decoders.labels.lemma_rules import rule_text
from nparse.decoders.labels.lemmatizer import DictionaryLemmatizer, Lemmatizer
from nparse.treebanks.lexicon import Entry, entries_in
from tests.decoders.test_languages import NOUNS, VERBS
from tests.helpers import ROOT


def learnt(text, kind=Lemmatizer, earlier=None):
    entries = {Entry(*entry.split()) for entry in text.split(",")}
    return (earlier or {}) | kind.learn_lexicon({"en": entries}, earlier or {})


def lemma_of(form, upos, guesses, lexicon, kind=Lemmatizer):
    """The network likes each guess a little less than the one before."""
    rules = tuple(rule_text(form, guess) for guess in guesses.split())
    decoder = kind.build(
        kind.Settings(), 1, Vocabulary("none", {}, {}, (), (), {"lemma": rules}, lexicon=lexicon)
    )
    batch = SimpleNamespace(texts=[[form]], languages=["en"], found={"upos": [upos]})
    (lemma,) = decoder.to_columns({"scores": -np.arange(len(rules))[None] / 2}, batch)["lemma"]
    return lemma


@pytest.mark.parametrize(
    ("form", "upos", "guesses", "lemma"),
    [
        ("saw", "VERB", "saw", "see"),
        ("Saw", "NOUN", "see", "saw"),
        ("SAW", "VERB", "SAW", "see"),
        ("meeting", "NOUN", "meeting meet", "meeting"),  # It is listed only as a verb.
        ("geese", "ADJ", "geese", "goose"),  # Its entry has no tag.
        ("Geese", "PROPN", "Geese", "Geese"),
        ("bases", "NOUN", "bas basis base", "basis"),
        ("bases", "NOUN", "bas base basis", "base"),
        ("buys", "VERB", "buy busy", "buy"),  # The other is a known lemma, but not this form's.
        ("Häusern", "NOUN", "häuser", "Haus"),
        ("saw", "_", "sow see", "see"),
    ],
)
def test_the_table_answers_for_a_form_and_its_tag(form, upos, guesses, lemma):
    entries = "saw see VERB, saw saw NOUN, meeting meet VERB, geese goose, bases base NOUN, bases basis NOUN,"
    assert lemma_of(form, upos, guesses, learnt(f"{entries} busier busy ADJ, Häusern Haus NOUN")) == lemma


@pytest.mark.parametrize(
    ("form", "guesses", "lemma"),
    [("Great", "Great great", "great"), ("Western", "Western", "Western"), ("Western", "western", "western")],
)
def test_a_capital_stays_only_where_the_treebank_often_keeps_it(form, guesses, lemma):
    pairs = ["great great"] * 11 + ["Great Great", "Western western", "Western Western"]
    sentences = [nparse.Sentence([nparse.Word(1, *pair.split(), "ADJ")]) for pair in pairs]
    assert lemma_of(form, "ADJ", guesses, Lemmatizer.learn_lexicon(entries_in(sentences), {})) == lemma


def test_a_piece_of_a_word_does_not_get_the_lemma_of_the_whole():
    pieces = [
        nparse.Word(1, "Ann", "Ann@home", "PROPN", head=0, deprel="root"),
        nparse.Word(2, "@home", "_", "X", head=1, deprel="goeswith"),
    ]
    lexicon = Lemmatizer.learn_lexicon(entries_in([nparse.Sentence(pieces)]), {})
    assert lemma_of("Ann", "PROPN", "Ann", lexicon) == "Ann"


def test_a_table_grows_in_fine_tuning_and_does_not_spell_out_its_words():
    lexicon = learnt("Zanchettas Zanchetta PROPN", earlier=learnt("secrets secret NOUN"))
    assert lemma_of("secrets", "NOUN", "secrets", lexicon) == "secret"
    assert lemma_of("Zanchettas", "PROPN", "Zanchettas", lexicon) == "Zanchetta"
    assert not [word for word in ("secret", "anchetta") if word in json.dumps(lexicon)]


def test_the_filter_of_format_2_is_asked_after_a_table_that_fine_tuning_adds():
    pairs = {"mice": "mouse", "geese": "goose"}
    known = [
        key for form, lemma in pairs.items() for key in (lemma, f"{form}\t{lemma}", f"{form}\t{lemma}\tNOUN")
    ]
    stored = {"lemmas": encoded_set(known), "lemma_rules": "\n".join(map(rule_text, pairs, pairs.values()))}
    lexicon = learnt("geese geese NOUN", earlier=stored)
    assert [lemma_of(form, "NOUN", form, lexicon) for form in ("mice", "geese")] == ["mouse", "geese"]


def test_the_english_model_turns_no_verb_into_another_word():
    verbs = {"buys": "buy", "inks": "ink", "wandered": "wander", "syringes": "syringe"}
    parsed = nparse.load(ROOT / "checkpoints/english").parse([["She", "never", v, "it", "."] for v in verbs])
    assert [each.words[2].lemma for each in parsed] == list(verbs.values())


@pytest.mark.parametrize(
    ("form", "upos", "guesses", "lemma"),
    [
        ("earned", "VERB", "earne", "earn"),
        ("Geese", "NOUN", "geese", "goose"),
        ("saw", "VERB", "saw", "see"),
        ("took", "VERB", "tooke", "take"),
        ("swimming", "NOUN", "swimming", "swimming"),
        ("blorfed", "VERB", "blorf", "blorf"),
        ("blorfed", "VERB", "blorfare blorf", "blorf"),  # The first has an ending of another language.
    ],
)
def test_the_dictionary_corrects_a_guess_where_the_tag_lets_it(form, upos, guesses, lemma):
    entries = [
        f"{a} {b} {tag}" for tag, words in (("NOUN", NOUNS), ("VERB", VERBS)) for a, b in words.items()
    ]
    entries += [f"{noun}s {noun} NOUN" for noun in ("car", "book", "tree", "room", "day", "girl", "lamp")]
    # To the dictionary, these nouns are forms of verbs.
    entries += [f"{each} {each} NOUN" for each in ("meeting", "running", "eating", "singing", "walking")]
    lexicon = learnt(",".join(entries), DictionaryLemmatizer)
    assert lemma_of(form, upos, guesses, lexicon, DictionaryLemmatizer) == lemma
