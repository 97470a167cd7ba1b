"""What every dependency parser promises besides. Each such file in configs/model is tested."""

import pickle
import random
from dataclasses import replace

import pytest
import torch

import nparse
from nparse.config.files import choices
from nparse.ensembles import Ensemble
from nparse.evaluation import score
from nparse.model.blueprint import Blueprint
from nparse.parsers.parser import Parser
from nparse.transitions import System
from tests.helpers import (
    DEV,
    NEEDS_GPU,
    NINE,
    arcs,
    assert_well_formed,
    gold_batch,
    loss_of,
    metrics,
    options,
    saved,
    sentence,
    tiny,
    train,
    untrained,
)

BLUEPRINTS = {
    f"model={name}": Blueprint.from_mapping(options(f"model={name}").model)
    for name in choices("model")
    if name not in ("transformer", "xlmr")
}
MODELS = [name for name, blueprint in BLUEPRINTS.items() if "head" in blueprint.columns]
NEURAL = [name for name in MODELS if BLUEPRINTS[name].decoders["main"].kind.differentiable]
VARIANTS = [
    *MODELS,
    *(f"model={name} recipe=paper" for name in NINE),
    "model=stack_lstm model.decoder.beam=3",
    "model=stack_lstm model.decoder.swap=false model.encoder.inputs.characters=false",
    "model=kg_transition model.decoder.swap=true model.decoder.extended=true",
    "model=biaffine model.decoder.algorithm=eisner",
    "model=kg_graph model.decoder.algorithm=cle",
    "model=tree_crf model.decoder.algorithm=eisner model.decoder.minimum_risk=false",
    "model=crf2o model.decoder.algorithm=hill_climbing model.decoder.minimum_risk=false",
    "model=attardi model.decoder.beam=2 encoder=chen_manning",
    "model=schiehlen recipe=paper",
]
FASTER_THAN_THE_PAPER = {
    "chen_manning": "trainer.learning_rate=0.05",
    "stack_lstm": "model.decoder.layers=1 model.encoder.inputs.character_layers=1 trainer.epochs=8",
    "andor": "model.decoder.initial_deviation=0.1",
}
SENTENCES = list(nparse.read(DEV))


@pytest.fixture(scope="module", params=VARIANTS)
def parser(request):
    return Parser(untrained(*tiny(*request.param.split())))


def changed(**columns):
    return [sentence.with_words(replace(word, **columns) for word in sentence) for sentence in SENTENCES]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_learns_a_tiny_set_by_heart(model, tmp_path):
    path = saved(tmp_path / "tiny.conllu", sorted(SENTENCES, key=len)[:4])
    quick = ["trainer.min_batches=2", "trainer.epochs=30", "trainer.learning_rate=0.02", "trainer.average=0"]
    data = [f"data.train={path}", f"data.dev={path}", "model.encoder.inputs.min_count=1"]
    parser = train(tmp_path / "run", *tiny(model, size=32), *quick, *data)
    assert score(nparse.read(path), parser.parse(nparse.read(path))).las == 100


@pytest.mark.slow
@pytest.mark.parametrize("name", NINE)
def test_the_paper_recipe_lowers_the_loss_as_it_stands(name, tmp_path):
    """Only the length of the run is changed: sizes, dropout, optimiser and rates are the authors'."""
    few = sorted(SENTENCES, key=len)[:3]
    data = [f"data.train={saved(tmp_path / 'train', few * 4)}", f"data.dev={saved(tmp_path / 'dev', few)}"]
    parser = train(tmp_path / "run", f"model={name}", "recipe=paper", "trainer.epochs=6", *data)
    epochs = metrics(tmp_path / "run")
    losses = [each["loss"] for each in epochs if each.get("stage") == epochs[0].get("stage")]
    assert losses[-1] < 0.9 * losses[0]
    assert_well_formed(parser.parse(SENTENCES[3:6]))


@pytest.mark.parametrize("name", NINE)
@pytest.mark.slow
def test_the_paper_architecture_learns(name, tmp_path):
    """Smaller and at a higher rate, so that it comes far in few steps."""
    few = sorted(SENTENCES, key=len)[:3]
    data = [f"data.train={saved(tmp_path / 'train', few * 10)}", f"data.dev={saved(tmp_path / 'dev', few)}"]
    longer = [
        "trainer.epochs=4",
        "trainer.min_batches=20",
        "trainer.patience=null",
        *FASTER_THAN_THE_PAPER.get(name, "trainer.learning_rate=0.01").split(),
    ]
    parser = train(tmp_path / "run", *tiny(f"model={name}", "recipe=paper", size=32), *longer, *data)
    assert score(few, parser.parse(few)).las > 80
    trainer, encoder = parser.config["trainer"], parser.config["model"]["encoder"]
    assert trainer["schedule"] != "linear"
    assert trainer["optimizer"] != "muon"
    assert trainer["weight_decay"] < 1e-4
    assert not encoder.get("residual")
    assert_well_formed(parser.parse(SENTENCES[3:6]))


@pytest.mark.parametrize(
    "model",
    [
        "stack_lstm model.decoder.swap=true",
        "kg_transition model.decoder.swap=true",
        "attardi",
        "tree_crf",
        "crf2o model.decoder.algorithm=hill_climbing",
        "schiehlen model.decoder.algorithm=cle",
        *(
            f"{name} model.decoder.pseudo_projective=true"
            for name in (
                "chen_manning",
                "andor",
                "kg_transition",
                "kg_graph",
                "jptdp",
                "shi",
                "crf2o",
                "schiehlen",
            )
        ),
    ],
)
@pytest.mark.slow
def test_learns_a_crossing_tree(model, tmp_path):
    crossing = [
        sentence([3, 3, 0, 2], "nsubj obj root amod", ["я", "мальчика", "вижу", "красивого"], [*"PNVA"])
    ]
    path = saved(tmp_path / "tiny.conllu", crossing * 2)
    quick = ["trainer.epochs=20", "trainer.learning_rate=0.02", f"data.train={path}", f"data.dev={path}"]
    parser = train(tmp_path / "run", *tiny(*f"model={model}".split(), size=32), *quick)
    assert arcs(parser.parse(crossing)) == arcs(crossing)
    assert arcs(Ensemble([parser], soft=True).parse(crossing)) == arcs(crossing)


@pytest.mark.parametrize("name", ["chen_manning", "stack_lstm", "andor", "shi"])
def test_the_static_oracle_runs_before_training_and_not_in_it(name, monkeypatch):
    model = untrained(*tiny(f"model={name}"))
    examples = model.examples(SENTENCES[:4])
    monkeypatch.delattr(System, "gold_actions")
    assert model.loss(examples) > 0


def test_pickles_after_use(parser):
    expected = parser.parse(SENTENCES[:4])
    assert pickle.loads(pickle.dumps(parser)).parse(SENTENCES[:4]) == expected


def test_gives_a_tree_for_any_input(parser):
    generator = random.Random(0)
    forms = ["il", "mai-visto", "😀", "_", "x" * 5000, "10 000", ",", "@a", "1"]
    odd = [
        nparse.Sentence(
            [nparse.Word(i + 1, generator.choice(forms), "?", "NEW", "?", "A=b") for i in range(n)]
        )
        for n in (1, 1, 2, 3, 7, 45)
    ]
    assert_well_formed(parser.parse(odd + SENTENCES))


def test_parses_the_same_alone_and_in_a_batch(parser):
    assert parser.parse(SENTENCES)[:6] == [parser.parse([sentence])[0] for sentence in SENTENCES[:6]]


def test_parses_the_same_after_save_and_load(parser, tmp_path):
    parser.save(tmp_path)
    assert nparse.load(tmp_path).parse(SENTENCES) == parser.parse(SENTENCES)


def test_is_blind_to_gold_trees(parser):
    assert arcs(parser.parse(changed(head=None, deprel="_"))) == arcs(parser.parse(SENTENCES))


@pytest.mark.parametrize("name", ["shi", "jptdp"])
@pytest.mark.parametrize("recipe", ["default", "paper"])
def test_is_blind_to_gold_tags(name, recipe):
    parser = Parser(untrained(*tiny(f"model={name}", f"recipe={recipe}")))
    bare = parser.parse([word.form for word in sentence] for sentence in SENTENCES)
    assert arcs(bare) == arcs(parser.parse(SENTENCES))
    assert all((word.upos != "_") == (name == "jptdp") for sentence in bare for word in sentence)


def test_makes_no_tensor_off_the_device(parser):
    model = parser.model
    expected = parser.parse(SENTENCES[:4])
    with torch.device("meta"):
        assert parser.parse(SENTENCES[:4]) == expected
        for stage in model.tree_decoder.stages or [""]:
            model.tree_decoder.enter_stage(stage)
            if model.tree_decoder.differentiable:
                loss_of(model.train(), SENTENCES[:4]).backward()
            else:
                assert model.tree_decoder.learn_epoch([gold_batch(model, SENTENCES[:4])]) > 0
        model.tree_decoder.enter_stage("")
    assert all(p.grad is None or p.grad.isfinite().all() for p in model.parameters())


@pytest.mark.parametrize("model", NEURAL)
def test_the_loss_does_not_depend_on_the_batch(model):
    model = untrained(*tiny(model))

    def total(sentences):
        torch.manual_seed(0)
        return loss_of(model, sentences) * sum(map(len, sentences))

    if hasattr(getattr(model.tree_decoder, "settings", None), "exploration"):
        model.tree_decoder.settings = replace(model.tree_decoder.settings, exploration=0)
    for stage in model.tree_decoder.stages or [""]:
        model.tree_decoder.enter_stage(stage)
        torch.testing.assert_close(
            total(SENTENCES[:4]), sum(total([s]) for s in SENTENCES[:4]), rtol=1e-4, atol=0
        )


@pytest.mark.parametrize("model", NEURAL)
def test_trains_in_mixed_precision(model):
    model = untrained(*tiny(model)).train()
    for stage in model.tree_decoder.stages or [""]:
        model.tree_decoder.enter_stage(stage)
        with (
            torch.backends.mkldnn.flags(enabled=False, allow_tf32=None),
            torch.autocast("cpu", torch.bfloat16),
        ):
            loss = loss_of(model, SENTENCES[:3])
        loss.backward()
        assert loss.dtype == torch.float32
        assert loss.isfinite()


@NEEDS_GPU
@pytest.mark.parametrize("model", MODELS)
def test_trains_on_cuda_and_parses_on_either(model, tmp_path):
    train(tmp_path, *tiny(model), "trainer.epochs=2", "trainer.precision=auto", "device=cuda")
    on_cpu, on_cuda = (nparse.load(tmp_path, device).parse(SENTENCES) for device in ("cpu", "cuda"))
    assert score(on_cpu, on_cuda).las > 95
