"""What every model promises, whatever it predicts. Each file in configs/model is tested."""

import pickle
from dataclasses import replace

import pytest

import nparse
from nparse.config.compose import read_options
from nparse.config.files import choices
from nparse.runs import run_training
from nparse.sentences.word import value_of
from nparse.training.settings import RunSettings
from tests.helpers import options, tiny


@pytest.fixture(
    scope="module",
    params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in choices("model")],
)
def trained(request, pretrained, tmp_path_factory):
    """Two updates on the sample that suits the model."""
    overrides = tiny(f"model={request.param}")
    if "pretrained" in options(f"model={request.param}").model["encoder"]:
        overrides += [
            f"model.encoder.pretrained={pretrained}",
            "model.encoder.read_layers=[]",
            "model.encoder.precision=float32",
        ]
    overrides += [
        "trainer.max_steps=2",
        "trainer.batch_words=200",
        "device=cpu",
        f"output={tmp_path_factory.mktemp('run')}",
    ]
    return run_training(read_options("train", RunSettings, overrides))


@pytest.fixture
def parser(trained):
    return trained.parser


@pytest.fixture
def sentences(trained):
    return trained.examples[:5]


def answers(parser, sentences):
    return [
        (
            each.tree and each.tree.to_brackets(),
            [[value_of(word, name) for word in each] for name in sorted(parser.columns - {"tree"})],
        )
        for each in parser.parse(sentences)
    ]


def test_keeps_the_words_and_leaves_its_input_alone(parser, sentences):
    before = [each.to_conllu() for each in sentences]
    parsed = parser.parse(sentences)
    assert [[word.form for word in each] for each in parsed] == [
        [word.form for word in each] for each in sentences
    ]
    assert [each.to_conllu() for each in sentences] == before
    assert parser.parse([]) == []


def test_answers_the_same_alone_and_in_a_batch(parser, sentences):
    assert answers(parser, sentences) == [answers(parser, [each])[0] for each in sentences]


def test_answers_the_same_after_saving_and_after_pickling(parser, sentences, tmp_path):
    expected = answers(parser, sentences)
    parser.save(tmp_path)
    assert answers(nparse.load(tmp_path), sentences) == expected
    assert answers(pickle.loads(pickle.dumps(parser)), sentences) == expected


def test_is_blind_to_what_it_predicts(parser, sentences):
    hidden = {"head": None, "deprel": "_", "misc": "_"}
    hidden |= dict.fromkeys(parser.columns & {"upos", "xpos", "feats", "lemma"}, "_")
    bare = [nparse.Sentence([replace(word, **hidden) for word in each]) for each in sentences]
    assert answers(parser, bare) == answers(parser, sentences)


def test_answers_for_words_that_it_never_saw(parser):
    forms = ["😀", "_", "x" * 3000, "@a", "1", "mai-visto"]
    odd = [
        nparse.Sentence([nparse.Word(i, form, "?", "NEW", "?", "A=b") for i, form in enumerate(forms[:n], 1)])
        for n in (1, 6)
    ]
    for (tree, columns), length in zip(answers(parser, odd), (1, 6), strict=True):
        assert tree or columns
        assert all(len(values) == length and None not in values for values in columns)
