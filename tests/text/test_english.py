"""The shipped English model. Right answers are those of UD's English guidelines."""

import pytest

import nparse
from nparse.evaluation import score_text
from tests.helpers import ROOT


@pytest.fixture(scope="module")
def parser():
    return nparse.load(ROOT / "checkpoints/english")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("We don't know, and they can't say.", "We do n't know , and they ca n't say ."),
        ("She\u2019s sure it won\u2019t rain.", "She \u2019s sure it wo n\u2019t rain ."),
        ("I bought the farmers' honey.", "I bought the farmers ' honey ."),
        ("Soon we're gonna leave.", "Soon we 're gon na leave ."),
        ("Dr. Smith met Mr. Jones. They talked.", "Dr. Smith met Mr. Jones . ‖ They talked ."),
        ("The U.S. economy grew 2.5% in May.", "The U.S. economy grew 2.5 % in May ."),
        ("The U.S. Air Force met the U.K. Home Office.", "The U.S. Air Force met the U.K. Home Office ."),
        ("The U.S. Government has shut down.", "The U.S. Government has shut down ."),
        ("It was in the U.S. The rest is known.", "It was in the U.S. ‖ The rest is known ."),
        ("He spoke in a whisper. She left.", "He spoke in a whisper . ‖ She left ."),
        ("It costs $1,200 (with tax).", "It costs $ 1,200 ( with tax ) ."),
        ("“Where are you going?” asked Anna.", "“ Where are you going ? ” asked Anna ."),
        ("It was late—and it rained.", "It was late — and it rained ."),
        ("Write to ann@example.org or see https://example.org/a1", None),
        ("tell @anna_88 to call me 😀", None),
    ],
)
def test_finds_the_sentences_and_words(parser, text, words):
    found = " ‖ ".join(" ".join(word.form for word in sentence) for sentence in parser.parse(text))
    assert found == (words or text)


@pytest.mark.parametrize(
    ("text", "lemmas"),
    [
        ("The children ate the leaves.", "the child eat the leaf ."),
        ("She taught two women and went home.", "she teach two woman and go home ."),
        ("He stopped running and tried swimming.", "he stop run and try swim ."),
        ("I saw the mice that they caught.", "I see the mouse that they catch ."),
        ("They bound the books and wound the clock.", "they bind the book and wind the clock ."),
        ("Great service and Good food.", "great service and good food ."),
        ("We haven't written to London.", "we have not write to London ."),
    ],
)
def test_finds_the_lemmas(parser, text, lemmas):
    assert [word.lemma for sentence in parser.parse(text) for word in sentence] == lemmas.split()


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("Birds sing.", "2:nsubj 0:root 2:punct"),
        ("Close the door.", "0:root 3:det 1:obj 1:punct"),
        ("The bill was passed on Monday.", "2:det 4:nsubj:pass 4:aux:pass 0:root 6:case 4:obl 4:punct"),
        ("She gave him a book.", "2:nsubj 0:root 2:iobj 5:det 2:obj 2:punct"),
        ("can u call me later", "3:aux 3:nsubj 0:root 3:obj 3:advmod"),
    ],
)
def test_finds_the_trees(parser, text, arcs):
    (sentence,) = parser.parse(text)
    assert [f"{word.head}:{word.deprel}" for word in sentence] == arcs.split()


@pytest.mark.parametrize(
    ("text", "entities"),
    [
        ("Maria Lopez left Siemens and moved to Lisbon.", "Maria Lopez/PER, Siemens/ORG, Lisbon/LOC"),
        ("The World Bank has an office in South Africa.", "World Bank/ORG, South Africa/LOC"),
        ("On Monday we ate French cheese.", ""),
    ],
)
def test_finds_people_organisations_and_places(parser, text, entities):
    (sentence,) = parser.parse(text)
    assert ", ".join(f"{each.text}/{each.label}" for each in sentence.entities) == entities


def test_parses_real_running_text(parser, treebanks):
    gold = list(nparse.read(treebanks / "more/en_ewt/dev.conllu.gz"))
    scores = score_text(gold, parser.parse(" ".join(sentence.text for sentence in gold)))
    assert scores.words > 98.5
    assert scores.upos > 95
    assert scores.lemmas > 96
    assert scores.las > 82
