"""What was released keeps working. The release itself wrote the fixtures and their expected results."""

import importlib
import inspect
import json
import shutil

import pytest

import nparse
from nparse.config.compose import resolve
from nparse.settings import leaves
from tests.helpers import ROOT, assert_well_formed, metrics, options, run, train

FIXTURES = ROOT / "tests/fixtures/released"
EXPECTED = json.loads((FIXTURES / "expected.json").read_text())
SECOND = ROOT / "tests/fixtures/released-2"
EXPECTED_OF_SECOND = json.loads((SECOND / "expected.json").read_text(encoding="utf-8"))
SENTENCES = list(nparse.read(FIXTURES / "eight.conllu"))
SHARED = "input_format confidence batch_words max_words language"
PARSE = f"self sentences * dehyphenate deps keep_arcs {SHARED}"
ON_SCORES = "scores lengths * single_root"
SIGNATURES = {
    "nparse:load": "path device * int8 bfloat16",
    "nparse:read": "path * encoding skip_invalid require_trees max_words max_line columns",
    "nparse:fit": "name * train dev test unlabelled output on_epoch",
    "nparse.trees:entropy": f"{ON_SCORES} projective",
    "nparse.trees:kl_divergence": "scores other lengths * projective single_root",
    "nparse.trees:sample": "scores lengths count * projective single_root generator",
    "nparse.ensembles:Ensemble.vectors": "self sentences",
    "nparse.ensembles:Ensemble.arc_scores": "self sentences",
    "nparse.ensembles:Ensemble.arc_probabilities": "self sentences",
    "nparse:write": "sentences path",
    "nparse:Word": "id form lemma upos xpos feats head deprel deps misc",
    "nparse:Sentence": "words",
    "nparse.trees:chu_liu_edmonds": ON_SCORES,
    "nparse.trees:eisner": ON_SCORES,
    "nparse.trees:matrix_tree": ON_SCORES,
    "nparse.trees:inside_outside": f"{ON_SCORES} siblings",
    "nparse.trees:log_partition": f"{ON_SCORES} projective siblings",
    "nparse.trees:tree_score": "scores heads lengths * siblings",
    "nparse.trees:k_best": "scores lengths k * projective siblings",
    "nparse.trees:sibling_eisner": "scores siblings lengths * single_root",
    "nparse.trees:hill_climb": "scores siblings heads lengths",
    "nparse.chains:viterbi": "emissions transitions lengths * histories",
    "nparse.chains:log_partition": "emissions transitions lengths",
    "nparse.chains:path_score": "emissions transitions tags lengths",
    "nparse.charts:best_spans": "scores lengths",
    "nparse.charts:log_partition": "scores lengths",
    "nparse.charts:span_marginals": "scores lengths",
    "nparse.charts:Grammar.read": "path",
    "nparse.charts:Grammar.from_string": "text",
    "nparse.charts:Grammar.best": "self words algorithm",
    "nparse.charts:Grammar.parses": "self words algorithm",
    "nparse.charts:Grammar.count": "self words algorithm",
    "nparse.charts:Grammar.log_probability": "self words",
    "nparse.evaluation:score_spans": "gold system key",
    "nparse.evaluation:score_brackets": "gold system",
    "nparse:Token": "form words space_after start_char end_char",
    "nparse:Span": "label start end text start_char end_char",
    "nparse:Constituent": "label children",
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
    "nparse.ensembles:combine": (
        "inputs * method weights select dev dev_inputs confidence deps batch_words device"
    ),
    "nparse.ensembles:Ensemble": "parsers * method soft weights select dev batch_words",
    "nparse.ensembles:Ensemble.parse": PARSE,
    "nparse.ensembles:Ensemble.stream": PARSE,
    "nparse.ensembles:Ensemble.save": "self path * half pack bfloat16",
    "nparse.ensembles:Ensemble.parse_texts": f"self texts * dehyphenate {SHARED}",
    "nparse.ensembles:Ensemble.k_best": f"self sentences k * keep_arcs {SHARED}",
    "nparse.ensembles:Ensemble.to": "self device",
    "nparse.encoders:Encoder.forward": "self batch",
    "nparse.decoders:Decoder.loss": "self vectors batch",
    "nparse.decoders:Decoder.decode": "self vectors batch",
    "nparse.decoders:GraphDecoder": "algorithm",
    "nparse.decoders:GraphScores": "arcs labels",
    "nparse.decoders:Trees": "heads labels upos",
}
MEMBERS = {
    "Word": "confidence text start_char end_char parent children subtree to_dict",
    "Token": "text",
    "Sentence": "tokens heads comments text start_char end_char to_dict to_conllu to_tokenlist "
    "entities tree probability root sent_id language opens_paragraph",
    "Constituent": "brackets to_brackets",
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


@pytest.mark.parametrize("name", MEMBERS)
def test_every_class_keeps_its_members(name):
    assert set(MEMBERS[name].split()) <= set(dir(getattr(nparse, name)))


@pytest.mark.parametrize("verb", EXPECTED_OF_SECOND["settings"])
def test_every_verb_keeps_its_settings(verb):
    keys = set(dict(leaves(resolve(verb, importlib.import_module(f"nparse.{verb}").Options, []))))
    for release in (EXPECTED, EXPECTED_OF_SECOND):
        assert set(release["settings"].get(verb, "").split()) <= keys


@pytest.mark.parametrize("model", EXPECTED_OF_SECOND["models"])
def test_every_model_keeps_its_settings(model):
    keys = set(dict(leaves(options(f"model={model}").model, "model.")))
    for release in (EXPECTED, EXPECTED_OF_SECOND):
        assert set(release["models"].get(model, "").split()) <= keys


def test_the_server_keeps_its_routes():
    pytest.importorskip("fastapi")
    from nparse.server.app import make_app
    from nparse.server.models import Models

    routes = make_app(Models({"hmm": nparse.load(SECOND / "hmm")}, {}), None, None).routes
    expected = "GET/ GET/health GET/models POST/models GET/process POST/process POST/parse GET/openapi.json"
    assert set(expected.split()) <= {method + route.path for route in routes for method in route.methods}


@pytest.mark.parametrize("name", EXPECTED_OF_SECOND["parses"])
def test_a_checkpoint_of_format_2_writes_what_it_did_and_again_once_saved(name, tmp_path):
    expected = EXPECTED_OF_SECOND["parses"][name]
    nparse.load(SECOND / name).save(tmp_path / "again")
    for folder in (SECOND / name, tmp_path / "again"):
        run(
            "parse",
            f"checkpoint={folder}",
            f"input={SECOND / expected['input']}",
            f"output={tmp_path / 'out'}",
        )
        assert (tmp_path / "out").read_text(encoding="utf-8") == expected["output"]


def test_an_unfinished_run_of_format_2_goes_on_as_it_would_have(tmp_path, monkeypatch):
    monkeypatch.chdir(folder := shutil.copytree(SECOND, tmp_path / "copy"))
    expected = EXPECTED_OF_SECOND["unfinished"]["unfinished"]
    assert len(metrics(folder / "unfinished")) == 2
    train("unfinished", *expected["overrides"], "resume=true")
    assert [row["loss"] for row in metrics(folder / "unfinished")] == pytest.approx(
        expected["losses"], rel=1e-4
    )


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


def test_a_users_model_file_and_graph_decoder(copy, refusal):
    own = ["--config-dir", "my_configs", "plugins=dot_parser", "model=dot"]
    run("train", *own, "model.decoder.size=48", "trainer.epochs=1")
    parsed = nparse.load("checkpoints/dot").parse(SENTENCES, confidence=True)
    assert_well_formed(parsed)
    assert 0 <= parsed[0].words[0].confidence <= 1
    assert "plugins=dot_parser" in refusal("package", "checkpoint=checkpoints/dot", "plugins=dot_parser")


def test_a_users_encoder_and_staged_tagging_decoder(copy):
    (copy / "own_parts.py").write_text(OWN_PARTS)
    (copy / "my_configs/model/chain.yaml").write_text(OWN_MODEL)
    parser = train("run", "--config-dir", "my_configs", "plugins=own_parts", "model=chain")
    (parsed,) = parser.parse([["Il", "treno", "parte"]])
    assert parsed.heads == [0, 1, 2]
    assert parsed.words[0].upos == "DET"
    assert [row["stage"] for row in metrics(copy / "run")] == ["first", "second"]
