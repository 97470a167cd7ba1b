"""What was released keeps working. The release itself wrote the fixtures and their expected results."""

import importlib
import inspect
import json
import shutil

import pytest

import nparse
from nparse.cli.config import resolve
from nparse.settings import leaves
from tests.helpers import ROOT, assert_well_formed, metrics, options, run, train

FIXTURES = ROOT / "tests/fixtures/released"
EXPECTED = json.loads((FIXTURES / "expected.json").read_text())
SENTENCES = list(nparse.read(FIXTURES / "eight.conllu"))
PARSE = "self sentences * input_format confidence batch_words max_words"
ON_SCORES = "scores lengths * single_root"
SIGNATURES = {
    "nparse:load": "path device * int8",
    "nparse:read": "path * encoding skip_invalid require_trees max_words max_line",
    "nparse:write": "sentences path",
    "nparse:Word": "id form lemma upos xpos feats head deprel deps misc",
    "nparse:Sentence": "words",
    "nparse.trees:chu_liu_edmonds": ON_SCORES,
    "nparse.trees:eisner": ON_SCORES,
    "nparse.trees:matrix_tree": ON_SCORES,
    "nparse.trees:inside_outside": ON_SCORES,
    "nparse.trees:is_tree": "heads lengths * single_root",
    "nparse.trees:is_projective": "heads lengths",
    "nparse.trees:projectivize": "heads lengths",
    "nparse.evaluation:score": "gold system * punctuation symbols subtypes",
    "nparse.evaluation:score_text": "gold system",
    "nparse.evaluation:compare": "gold systems * punctuation symbols subtypes samples seed worst",
    "nparse.evaluation:write_report": "comparison path",
    "nparse.evaluation:Scores": "uas las label_score exact_match words sentences",
    "nparse.evaluation:TextScores": "tokens sentences words upos",
    "nparse.evaluation:Comparison": "systems pairs oracles",
    "nparse.ensembles:combine": "inputs * method weights select dev dev_inputs confidence batch_words device",
    "nparse.ensembles:Ensemble": "parsers * method soft weights select dev batch_words",
    "nparse.ensembles:Ensemble.parse": PARSE,
    "nparse.ensembles:Ensemble.stream": PARSE,
    "nparse.ensembles:Ensemble.save": "self path * half",
    "nparse.ensembles:Ensemble.to": "self device",
    "nparse.encoders:Encoder.forward": "self batch",
    "nparse.decoders:Decoder.loss": "self vectors batch",
    "nparse.decoders:Decoder.decode": "self vectors batch",
    "nparse.decoders:GraphDecoder": "algorithm",
    "nparse.decoders:GraphScores": "arcs labels",
    "nparse.decoders:Trees": "heads labels upos",
}
OWN_PARTS = """
from dataclasses import dataclass
import torch
from nparse.decoders import Decoder, Trees
from nparse.encoders import Encoder

class Lengths(Encoder, name="lengths"):
    Settings = Encoder.known["embeddings"].Settings
    size = 8

    def __init__(self, settings, vocabulary):
        super().__init__()
        self.table = torch.nn.Embedding(30, 8)

    def forward(self, batch):
        width = batch.mask.shape[1]
        rows = [[0, *map(len, forms)] + [0] * (width - 1 - len(forms)) for forms in batch.texts]
        return self.table(torch.tensor(rows))

class Chain(Decoder, name="chain"):
    projective = predicts_tags = True
    stages = ("first", "second")

    @dataclass(frozen=True)
    class Settings:
        weight: float = 1.0

    def __init__(self, settings, input_size, vocabulary):
        super().__init__()
        self.label = torch.nn.Linear(input_size, len(vocabulary.labels))
        self.tag = torch.nn.Linear(input_size, len(vocabulary.upos))
        self.register_buffer("entered", torch.tensor(0))

    def enter_stage(self, stage):
        self.entered += 1

    def loss(self, vectors, batch):
        assert batch.gold.heads.shape == batch.mask.shape
        pairs = ((self.label, batch.gold.labels), (self.tag, batch.gold.upos))
        losses = (torch.nn.functional.cross_entropy(f(vectors).mT, ids, reduction="none") for f, ids in pairs)
        return sum(losses)[batch.mask].mean()

    def decode(self, vectors, batch):
        heads = (torch.arange(vectors.shape[1]) - 1) * batch.mask
        labels = (self.label(vectors)[:, :, 1:].argmax(2) + 1) * (heads > 0)
        return Trees(heads, labels, self.tag(vectors).argmax(2))
"""
OWN_MODEL = """
encoder: {name: lengths}
decoder: {name: chain}
trainer: {epochs: 2, stages: {first: {share: 1}, second: {share: 1}}}
"""


@pytest.fixture
def copy(tmp_path, monkeypatch):
    monkeypatch.chdir(folder := shutil.copytree(FIXTURES, tmp_path / "copy"))
    monkeypatch.syspath_prepend(folder)
    return folder


@pytest.mark.parametrize("name", SIGNATURES)
def test_every_name_takes_its_arguments(name):
    module, path = name.split(":")
    found = importlib.import_module(module)
    for attribute in path.split("."):
        found = getattr(found, attribute)
    parameters = inspect.signature(found).parameters
    positional, _, keywords = (part.split() for part in SIGNATURES[name].partition("*"))
    assert list(parameters)[: len(positional)] == positional
    assert all(parameters[keyword].default is not inspect.Parameter.empty for keyword in keywords)


@pytest.mark.parametrize("verb", EXPECTED["settings"])
def test_every_verb_keeps_its_settings(verb):
    values = resolve(verb, importlib.import_module(f"nparse.{verb}").Options, [])
    assert set(EXPECTED["settings"][verb].split()) <= set(dict(leaves(values)))


@pytest.mark.parametrize("model", EXPECTED["models"])
def test_every_model_keeps_its_settings(model):
    keys = dict(leaves(options(f"model={model}").model, "model."))
    assert set(EXPECTED["models"][model].split()) <= set(keys)


@pytest.mark.parametrize("name", EXPECTED["parses"])
def test_a_checkpoint_parses_as_it_did_and_again_once_saved(copy, name):
    importlib.import_module("dot_parser")
    nparse.load(name).save("again")
    for folder in (name, "again"):
        parsed = nparse.load(folder).parse(SENTENCES)
        assert [" ".join(f"{w.head}:{w.deprel}" for w in each) for each in parsed] == EXPECTED["parses"][name]


@pytest.mark.parametrize("name", EXPECTED["unfinished"])
def test_an_unfinished_run_goes_on_as_it_would_have(copy, name):
    expected = EXPECTED["unfinished"][name]
    assert len(metrics(copy / name / expected["part"])) == 2
    assert_well_formed(train(name, *expected["overrides"], "resume=true").parse(SENTENCES))
    losses = [row["loss"] for row in metrics(copy / name / expected["part"])]
    assert losses == pytest.approx(expected["losses"], rel=1e-4)


def test_a_users_model_file_and_graph_decoder(copy):
    own = ["--config-dir", "my_configs", "plugins=dot_parser", "model=dot"]
    run("train", *own, "model.decoder.size=48", "trainer.epochs=1")
    parsed = nparse.load("checkpoints/dot").parse(SENTENCES, confidence=True)
    assert_well_formed(parsed)
    assert 0 <= parsed[0].words[0].confidence <= 1


def test_a_users_encoder_and_staged_tagging_decoder(copy):
    (copy / "own_parts.py").write_text(OWN_PARTS)
    (copy / "my_configs/model/chain.yaml").write_text(OWN_MODEL)
    parser = train("run", "--config-dir", "my_configs", "plugins=own_parts", "model=chain")
    (parsed,) = parser.parse([["Il", "treno", "parte"]])
    assert parsed.heads == [0, 1, 2]
    assert parsed.words[0].upos == "DET"
    assert [row["stage"] for row in metrics(copy / "run")] == ["first", "second"]
