import json
import shutil

import pytest
import torch

import nparse
from nparse.encoders.pretrained.subwords import Subwords
from nparse.parsers.parser import Parser
from tests.helpers import (
    DEV,
    NINE,
    assert_well_formed,
    loss_of,
    tiny,
    tiny_transformer,
    train,
    untrained,
)

transformers = pytest.importorskip("transformers")
SENTENCES = list(nparse.read(DEV))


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
    model.encoder.subwords.load_pretrained()
    model.encoder.subwords.layer_weights.data = torch.tensor([-99.0, -99, 0])
    found = model.encoder.subwords([model.encoder.subwords.tokenizer.windows(["il", "sole"])])
    inputs = transformers.AutoTokenizer.from_pretrained(pretrained)("il sole", return_tensors="pt")
    states = transformers.AutoModel.from_pretrained(pretrained)(**inputs).last_hidden_state[0]
    torch.testing.assert_close(found[1], torch.layer_norm(states[3:7].mean(0), (16,)), atol=1e-4, rtol=1e-4)


def test_windows_overlap_and_decide_each_subword_once(pretrained):
    windows = untrained(*overrides(pretrained)).encoder.subwords.tokenizer.windows(["ab"] * 50)
    assert max(len(window.ids) for window in windows) <= 32
    assert [word for window in windows for word in window.owners if word >= 0] == sorted([*range(50)] * 2)
    assert all(window.owners[:6] == (-1,) * 6 for window in windows[1:])


def test_curly_marks_are_read_as_plain_ones(pretrained):
    of_word = untrained(*overrides(pretrained)).encoder.subwords.tokenizer.of_word
    assert [of_word(word) for word in ("\u2019s", "\u201c", "\u2014", "\u2026")] == [
        of_word(w) for w in ("'s", '"', "-", "...")
    ]


def test_a_word_spelt_like_a_special_token_is_a_word():
    from tokenizers import Tokenizer, models, pre_tokenizers, processors

    special = ["<s>", "</s>", "<unk>", "<pad>", "<mask>"]
    tokenizer = Tokenizer(
        models.Unigram([(name, 0) for name in special] + [(c, -3) for c in "\u2581<>/-adkmnpsu"], 2)
    )
    tokenizer.add_special_tokens(special)
    tokenizer.pre_tokenizer = pre_tokenizers.Metaspace()
    tokenizer.post_processor = processors.RobertaProcessing(("</s>", 1), ("<s>", 0))
    subwords = Subwords(tokenizer.to_str(), 32, True)
    for word in [*special, "a<s><s>"]:
        assert min(subwords.of_word(word)) >= len(special)
        assert "".join(map(tokenizer.id_to_token, subwords.of_word(word))).replace("\u2581", "") == word


OTHER_KINDS = {
    "xlnet": {"sizes": {"d_model": 16, "d_inner": 16, "n_head": 2, "n_layer": 2}},
    "fnet": {},
    "convbert": {"embedding_size": 16},
    "deberta-v2": {"conv_kernel_size": 3},
}


@pytest.mark.parametrize("kind", OTHER_KINDS)
def test_other_kinds_give_the_librarys_vectors_whatever_the_batch(tmp_path, kind):
    folder = tiny_transformer(tmp_path, kind, **OTHER_KINDS[kind])
    model = untrained(*overrides(folder))
    model.encoder.subwords.load_pretrained()
    mix = model.encoder.subwords
    mix.layer_weights.data[:-1] = -99
    batch = list(map(mix.tokenizer.windows, [["il", "sole"], ["parola"] * 4]))
    ids = transformers.AutoTokenizer.from_pretrained(folder)("il sole", return_tensors="pt").input_ids
    states = transformers.AutoModel.from_pretrained(folder)(ids).last_hidden_state[0]
    for learning in (True, False):
        with torch.set_grad_enabled(learning):
            torch.testing.assert_close(
                mix(batch)[1], torch.layer_norm(states[3:7].mean(0), (16,)), atol=1e-3, rtol=1e-3
            )


@pytest.mark.parametrize("kind", ["t5", "funnel", "xmod", "python tokenizer"])
def test_what_cannot_serve_gets_one_refusal(tmp_path, refusal, kind):
    folder = tmp_path / "model"
    if kind == "t5":
        tiny_transformer(folder)
        config = transformers.T5Config(vocab_size=99, d_model=8, d_ff=8, d_kv=4, num_layers=1, num_heads=2)
        transformers.T5EncoderModel(config).save_pretrained(folder)
    elif kind == "funnel":
        tiny_transformer(folder)
        config = transformers.FunnelConfig(
            vocab_size=99, block_sizes=[1, 1], d_model=8, n_head=2, d_head=4, d_inner=8
        )
        transformers.FunnelModel(config).save_pretrained(folder)
    elif kind == "xmod":
        tiny_transformer(folder, kind)
    else:
        tiny_transformer(folder)
        (folder / "tokenizer.json").unlink()
        (folder / "vocab.txt").write_text("a 1\n")
        (folder / "bpe.codes").write_text("a b 1\n")
        (folder / "tokenizer_config.json").write_text('{"tokenizer_class": "BertweetTokenizer"}')
    message = refusal("train", f"output={tmp_path / 'run'}", *overrides(folder), "trainer.epochs=1")
    assert "Cannot use" in message
    assert "attribute" not in message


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
    manifest = json.loads((source / "config.json").read_text())
    (source / "config.json").write_text(json.dumps(manifest | {"checksums": {}}))
    assert_well_formed(nparse.load(source).parse(SENTENCES))
