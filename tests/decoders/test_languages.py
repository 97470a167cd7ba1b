"""Models of several languages: finding the language, and lemmas from its dictionary."""

import json
from pathlib import Path

import pytest

import nparse
from nparse.sentences.languages import language_of_file
from tests.helpers import ITALIAN, TRAIN, run, saved, tiny, train

pytest.importorskip("simplemma")
pytestmark = pytest.mark.xdist_group("languages")
NOUNS = {"dogs": "dog", "cats": "cat", "birds": "bird", "friends": "friend", "men": "man", "wolves": "wolf"}
VERBS = {"walked": "walk", "liked": "like", "took": "take", "knew": "know", "sang": "sing", "ate": "eat"}


@pytest.mark.parametrize(
    ("path", "code"),
    [("x/de_gsd-ud-train.conllu", "de"), ("kmr_kurmanji/dev.conllu.gz", "kmr"), ("a/dev_set.conllu", "und")],
)
def test_a_file_names_its_language(path, code):
    assert language_of_file(Path(path)) == code


@pytest.fixture(scope="module")
def bilingual(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bilingual")
    sentences = [
        nparse.Sentence(
            [
                nparse.Word(1, "The", "the", "DET", head=2, deprel="det"),
                nparse.Word(2, noun, NOUNS[noun], "NOUN", head=3, deprel="nsubj"),
                nparse.Word(3, verb, VERBS[verb], "VERB", head=0, deprel="root"),
            ]
        )
        for noun in NOUNS
        for verb in VERBS
    ]
    files = saved(folder / "en_a.conllu", sentences), saved(folder / "it_b.conllu", nparse.read(TRAIN))
    data = [f"data.{part}=[{files[0]},{files[1]}]" for part in ("train", "dev")]
    decoders = ["model.decoders.lemmatizer.name=dictionary_lemmatizer", "+model.decoders.language={}"]
    fast = ["trainer.epochs=5", "trainer.min_batches=15", "trainer.learning_rate=0.02"]
    train(folder / "model", *tiny("model=fast", size=32), *decoders, *data, *fast)
    return folder / "model"


@pytest.mark.slow
def test_the_language_is_found_or_given(bilingual, tmp_path):
    parser, words = nparse.load(bilingual), [["The", "dogs", "earned"], ["Chi", "hai", "incontrato", "?"]]
    assert parser.languages == ["en", "it"]
    assert parser.dev_scores["language"] > 95
    found = parser.parse(words)
    assert [each.language for each in found] == ["en", "it"]
    assert [found[0].words[2].lemma, found[1].words[2].lemma] == ["earn", "incontrare"]
    assert found[0].words[0].misc == "_"
    given = parser.parse(found, language="it")
    assert [each.language for each in (*given, found[0])] == ["it", "it", "en"]
    assert given[0].words[1].lemma != "dog"

    files = f"input={saved(tmp_path / 'in', found)}", f"output={tmp_path / 'out.json'}"
    run("parse", f"checkpoint={bilingual}", *files, "language=en")
    assert {word["language"] for word in json.loads((tmp_path / "out.json").read_text())} == {"en"}


@pytest.mark.slow
def test_an_unknown_language_is_refused_with_the_known_ones(bilingual, refusal):
    assert "knows: en, it." in refusal("parse", f"checkpoint={bilingual}", f"input={TRAIN}", "language=xx")
    with pytest.raises(nparse.NparseError, match="leave out language"):
        nparse.load(ITALIAN).parse("Piove.", language="de")
