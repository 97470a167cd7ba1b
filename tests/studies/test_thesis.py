"""``recipe=thesis`` beside section 3.2.2 of Antonelli (2018)."""

import pytest

from nparse.config.compose import read_options
from nparse.settings import leaves
from nparse.studies.design import StudySettings
from tests.helpers import NINE, options

STATED = {
    "chen_manning": """
        decoder.size=200 decoder.dropout=0.5 decoder.initial_range=0.01 encoder.inputs.word_size=100
        optimizer=adagrad learning_rate=0.01 epsilon=1e-06 batch_words=5000 max_steps=20000 l2=1e-08
    """,
    "stack_lstm": """
        decoder.layers=2 decoder.size=100 encoder.inputs.singleton_dropout=0.2 optimizer=sgd
        learning_rate=0.1 schedule=inverse decay=0.1 batch_sentences=1 l2=1e-06 max_steps=550000
    """,
    "kg_graph": """
        encoder.layers=2 encoder.size=125 decoder.size=100 encoder.inputs.rare_word_dropout=0.25
        optimizer=adam epochs=30
    """,
    "andor": """
        decoder.size=512 decoder.beam=16 optimizer=sgd beta1=0.9 learning_rate=0.02 batch_sentences=8
        epochs=10
    """,
    "cheng": """
        decoder.size=368 decoder.initial_deviation=0.1 optimizer=adagrad learning_rate=0.0004
        batch_sentences=1 schedule=halving patience=2
    """,
    "biaffine": """
        encoder.layers=3 encoder.size=300 decoder.arc_size=100 decoder.label_size=100 encoder.dropout=0.33
        optimizer=adam learning_rate=0.002 beta1=0.9 beta2=0.9 epsilon=1e-12 batch_words=5000
        max_steps=25000
    """,
    "shi": """
        encoder.layers=2 encoder.size=128 decoder.size=128 optimizer=adam learning_rate=0.001 batch_words=50
        epochs=20
    """,
    "jptdp": """
        encoder.layers=2 encoder.size=128 decoder.size=100 encoder.inputs.rare_word_dropout=0.25
        optimizer=adam batch_sentences=1 epochs=30
    """,
}
STATED["kg_transition"] = STATED["kg_graph"]


@pytest.mark.parametrize("name", NINE)
def test_each_parser_has_the_stated_settings(name):
    config = options(f"model={name}", "recipe=thesis").to_config()
    own = {f"{key}={value}" for key, value in leaves(config["model"] | config["trainer"])}
    assert set(STATED[name].split()) - own == set()


def test_the_study_uses_them_and_other_models_have_none(refusal):
    assert read_options("study", StudySettings, ["study=thesis"]).recipe == "thesis"
    assert "no thesis recipe" in refusal("train", "model=schiehlen", "recipe=thesis")
