import json
import shutil

import pytest
import torch

import nparse
from nparse.batches.batch import make_batch
from nparse.parser import Parser
from tests.helpers import CPU, DEV, NINE, assert_well_formed, loss_of, sentence, tiny, train, untrained

transformers = pytest.importorskip("transformers")
SENTENCES = list(nparse.read(DEV))
LETTERS = "abcdefghijklmnopqrstuvwxyz"


@pytest.fixture(scope="module")
def pretrained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a=b, c")
    entries = [
        "[PAD]",
        "[UNK]",
        "[CLS]",
        "[SEP]",
        "[MASK]",
        "-",
        *LETTERS,
        *(f"##{letter}" for letter in LETTERS),
    ]
    transformers.BertTokenizer(vocab={entry: index for index, entry in enumerate(entries)}).save_pretrained(
        folder
    )
    torch.manual_seed(0)
    sizes = {"hidden_size": 16, "intermediate_size": 16, "num_attention_heads": 2, "num_hidden_layers": 2}
    config = transformers.BertConfig(vocab_size=len(entries), max_position_embeddings=32, **sizes)
    transformers.BertModel(config).save_pretrained(folder)
    return folder


def overrides(pretrained, model="biaffine"):
    chosen = tiny(f"model={model}", "encoder=transformer")
    return [*chosen, f"model.encoder.pretrained={pretrained}", "model.encoder.inputs.tags=[]"]


@pytest.mark.parametrize("name", NINE)
def test_serves_every_decoder_and_any_word(pretrained, name):
    model = untrained(*overrides(pretrained, name))
    odd = [["\u200b", "x" * 5000, "[SEP]", "😀"], ["parola"] * 60, *SENTENCES[:3]]
    with torch.device("meta"):
        together = Parser(model).parse(odd)
    assert_well_formed(together)
    assert together == [Parser(model).parse([each])[0] for each in odd]
    loss_of(model.train(), SENTENCES[:2]).backward()
    assert model.encoder.subwords.network.embeddings.word_embeddings.weight.grad.any()


def test_a_word_is_the_mean_of_its_subwords(pretrained):
    model = untrained(*overrides(pretrained))
    model.encoder.load_pretrained()
    model.encoder.subwords.layer_weights.data = torch.tensor([-99.0, 0])
    found = model.encoder.subwords(
        make_batch([sentence([0, 1], forms=["il", "sole"])], model.vocabulary, CPU)
    )
    inputs = transformers.AutoTokenizer.from_pretrained(pretrained)("il sole", return_tensors="pt")
    states = transformers.AutoModel.from_pretrained(pretrained)(**inputs).last_hidden_state[0]
    torch.testing.assert_close(
        found[0, 2], torch.layer_norm(states[3:7].mean(0), (16,)), atol=1e-4, rtol=1e-4
    )


def test_windows_overlap_and_decide_each_subword_once(pretrained):
    model = untrained(*overrides(pretrained))
    windows, owners = model.encoder.subwords._windows(
        make_batch([sentence([0] * 50, forms=["ab"] * 50)], model.vocabulary, CPU)
    )
    assert max(map(len, windows)) <= 32
    assert [row for rows in owners for row in rows if row] == sorted([*range(1, 51)] * 2)
    assert all(not any(rows[:6]) for rows in owners[1:])


@pytest.mark.parametrize("rate", [0, 1e-4])
def test_has_its_own_rate_and_a_checkpoint_that_stands_alone(pretrained, tmp_path, rate):
    source = shutil.copytree(pretrained, tmp_path / "source")
    settings = [f"model.encoder.learning_rate={rate}", "trainer.epochs=1", "trainer.learning_rate=0.05"]
    parser = train(tmp_path / "run", *overrides(source), *settings)
    shutil.rmtree(source)
    assert nparse.load(tmp_path / "run").parse(SENTENCES) == parser.parse(SENTENCES)
    before, after = transformers.AutoModel.from_pretrained(pretrained), parser.model.encoder.subwords.network
    moved = max((a - b).abs().max() for a, b in zip(before.parameters(), after.parameters(), strict=True))
    assert rate / 2 <= moved <= 10 * rate


def test_runs_no_code_that_a_model_names(pretrained, tmp_path, refusal):
    source = shutil.copytree(pretrained, tmp_path / "source")
    (source / "own.py").write_text("raise SystemExit")
    named = {"auto_map": {"AutoConfig": "own.Config", "AutoModel": "own.Model"}}
    (source / "config.json").write_text(json.dumps({"model_type": "own", **named}))
    assert "Cannot use" in refusal("train", f"output={tmp_path / 'run'}", *overrides(source))
    assert "pretrained=NAME" in refusal("train", f"output={tmp_path / 'run'}", "model=transformer")

    Parser(untrained(*overrides(pretrained))).save(source)
    tables = json.loads((source / "vocabulary.json").read_text())
    config = json.loads(tables["transformer"]["config"]) | named | {"attn_implementation": "own"}
    tables["transformer"]["config"] = json.dumps(config)
    (source / "vocabulary.json").write_text(json.dumps(tables))
    assert_well_formed(nparse.load(source).parse(SENTENCES))
