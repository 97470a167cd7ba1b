"""Noun chunks, and the span of a word's subtree."""

import pytest

import nparse
from tests.helpers import ROOT, sentence

TEXT = "President Obama met my very old teacher in Rome"
HEADS, TAGS = (
    [2, 3, 0, 7, 6, 7, 3, 9, 3],
    ["PROPN", "PROPN", "VERB", "PRON", "ADV", "ADJ", "NOUN", "ADP", "PROPN"],
)


def chunks(*columns):
    return [span.text for span in sentence(*columns).noun_chunks]


@pytest.mark.parametrize(
    "title_and_owner", [("nmod:desc", "nmod:poss"), ("nmod", "nmod"), ("compound", "det")]
)
def test_titles_and_owners_stay_in_their_chunk_with_or_without_subtypes(title_and_owner):
    labels = "{} nsubj root {} advmod amod obj case obl".format(*title_and_owner)
    assert chunks(HEADS, labels, TEXT.split(), TAGS) == ["President Obama", "my very old teacher", "Rome"]


def test_a_noun_with_a_preposition_is_a_chunk_of_its_own_wherever_it_stands():
    forms, tags = (
        ["Of", "these", "two", "houses", "of", "stone"],
        ["ADP", "PRON", "NUM", "NOUN", "ADP", "NOUN"],
    )
    assert chunks([2, 4, 4, 0, 6, 4], "case nmod nummod root case nmod", forms, tags) == [
        "these",
        "two houses",
        "stone",
    ]


def test_a_words_span_leads_back_to_its_words_and_its_root():
    each = sentence(HEADS, "compound nsubj root det advmod amod obj case obl", TEXT.split(), TAGS)
    span = each[6].span
    assert (span.label, span.start, span.end, span.text) == ("obj", 3, 7, "my very old teacher")
    assert (span.root, span.words) == (each[6], each[3:7])
    assert [chunk.root.form for chunk in each.noun_chunks] == ["Obama", "teacher", "Rome"]


def test_chunks_need_a_tree():
    with pytest.raises(nparse.NparseError, match="no whole tree"):
        chunks([None], "_")


def test_python_and_spacy_give_the_same_chunks_with_their_offsets():
    spacy, text = pytest.importorskip("spacy"), "Mr. Smith fed  Anna's dog. It didn't like the\ncold soup."
    (nlp := spacy.blank("en")).add_pipe("nparse", config={"checkpoint": str(ROOT / "checkpoints/english")})
    ours = [span for each in nlp.get_pipe("nparse").parser.parse(text) for span in each.noun_chunks]
    assert [span.text for span in ours] == ["Mr. Smith", "Anna's dog", "It", "the\ncold soup"]
    assert [(s.start_char, s.end_char) for s in ours] == [
        (s.start_char, s.end_char) for s in nlp(text).noun_chunks
    ]
