"""Small builders and independent references that several test files use."""

import itertools
import json
import os
import re
from functools import cache
from pathlib import Path
from string import ascii_lowercase

import pytest
import torch

import nparse
from nparse import backends
from nparse.__main__ import main
from nparse.config.compose import read_options
from nparse.model.blueprint import Blueprint
from nparse.model.network import Model
from nparse.settings import leaves
from nparse.training.settings import RunSettings
from nparse.treebanks.splits import SAMPLE
from scripts.benchmark.traffic import traffic_of

ROOT = Path(__file__).parents[1]
ITALIAN = ROOT / "checkpoints/italian"
CPU = torch.device("cpu")
DOWNLOADS = pytest.mark.skipif(not os.environ.get("NPARSE_DOWNLOADS"), reason="NPARSE_DOWNLOADS is not set")
NEEDS_GPU = pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a GPU")
NINE = [
    "chen_manning",
    "stack_lstm",
    "kg_transition",
    "kg_graph",
    "andor",
    "cheng",
    "biaffine",
    "shi",
    "jptdp",
]
TRAIN, DEV, TEST = (SAMPLE / f"{split}.conllu" for split in ("train", "dev", "test"))


def sentence(heads, labels=None, forms=None, tags=None):
    labels = labels.split() if labels else ["dep" if head else "root" for head in heads]
    forms = forms or [f"w{index}" for index in range(1, len(heads) + 1)]
    rows = zip(forms, tags or ["X"] * len(heads), heads, labels, strict=True)
    words = [
        nparse.Word(i, f, upos=tag, head=h, deprel=label) for i, (f, tag, h, label) in enumerate(rows, 1)
    ]
    return nparse.Sentence(words)


def arcs(sentences):
    return [[(word.head, word.deprel) for word in each] for each in sentences]


def saved(path, sentences):
    nparse.write(sentences, path)
    return path


def reaches_root(heads):
    """``heads`` has no entry for ROOT, here and below."""
    reached = {0}
    for _ in heads:
        reached |= {word for word, head in enumerate(heads, 1) if head in reached}
    return len(reached) == len(heads) + 1


def crosses(heads):
    spans = [sorted(arc) for arc in enumerate(heads, 1)]
    return any(a < c < b < d for a, b in spans for c, d in spans)


@cache
def all_trees(n, single_root=True, projective=False):
    return [
        heads
        for heads in itertools.product(range(n + 1), repeat=n)
        if reaches_root(heads)
        and not (single_root and heads.count(0) > 1)
        and not (projective and crosses(heads))
    ]


def random_tree(generator, n):
    order, heads = generator.sample(range(1, n + 1), n), [0] * n
    for rank, word in enumerate(order[1:], 1):
        heads[word - 1] = generator.choice(order[:rank])
    return heads


def as_tensors(trees):
    size = max(map(len, trees))
    heads = torch.tensor([[0, *tree] + [0] * (size - len(tree)) for tree in trees])
    return heads, torch.tensor([len(tree) for tree in trees])


def assert_well_formed(sentences, root="root"):
    assert sentences
    for each in sentences:
        assert reaches_root(each.heads)
        assert each.heads.count(0) == 1
        assert all((word.head == 0) == (word.deprel == root) for word in each)


@cache
def options(*overrides):
    return read_options("train", RunSettings, overrides)


def tiny(*choices, size=16):
    """Return overrides that shrink a model's every layer, and switch off its dropout."""
    changes = []
    for key, value in leaves(options(*choices).model, "model."):
        if key.endswith(("size", "embedding")) and value:
            changes.append(f"{key}={size}")
        elif key.endswith(("dropout", "noise")):
            changes.append(f"{key}=0")
        elif key.endswith("bits"):
            changes.append(f"{key}=16")
    return [*choices, *changes, "trainer.min_batches=3", "trainer.precision=float32"]


def untrained(*overrides):
    """Return a model whose weights are all random, those that start at zero too."""
    blueprint = Blueprint.from_mapping(options(*overrides).model)
    torch.manual_seed(0)
    model = Model(blueprint, blueprint.vocabulary(list(nparse.read(TRAIN))))
    for parameter in model.parameters():
        torch.nn.init.normal_(parameter, std=0.3)
    for decoder in model.all_decoders:
        if hasattr(decoder, "averaged"):
            decoder.averaged.normal_(std=0.01)
    backends.move(model, CPU)
    return model.eval()


def tiny_transformer(folder, kind="bert", seed=0, **settings):
    transformers = pytest.importorskip("transformers")
    entries = [
        "[PAD]",
        "[UNK]",
        "[CLS]",
        "[SEP]",
        "[MASK]",
        *"-'\".",
        *ascii_lowercase,
        *(f"##{c}" for c in ascii_lowercase),
    ]
    transformers.BertTokenizer(vocab={entry: index for index, entry in enumerate(entries)}).save_pretrained(
        folder
    )
    torch.manual_seed(seed)
    sizes = {
        "hidden_size": 16,
        "intermediate_size": 16,
        "num_attention_heads": 2,
        "num_hidden_layers": 3,
        "max_position_embeddings": 32,
    }
    config = transformers.AutoConfig.for_model(
        kind, vocab_size=len(entries), **(settings.pop("sizes", sizes) | settings)
    )
    transformers.AutoModel.from_config(config).save_pretrained(folder)
    return folder


def loss_of(model, sentences):
    return model.loss(model.examples(sentences))


def gold_batch(model, sentences):
    """Return the vectors, and the batch with the first decoder's targets."""
    return next(model.gold_batches(model.all_decoders[0], [model.examples(sentences)]))


def run(*arguments):
    assert main([str(argument) for argument in arguments]) == 0


def train(output, *overrides, verb="train"):
    run(verb, f"output={output}", "device=cpu", *overrides)
    return nparse.load(output)


def metrics(folder):
    return [json.loads(line) for line in (folder / "metrics.jsonl").read_text().splitlines()]


def weights(folder):
    return (folder / "weights.safetensors").read_bytes()


def code_blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def count_synchronisations(function):
    """Count the operations that make a GPU wait. None may copy results to the host."""
    traffic = traffic_of(function, CPU)
    assert not traffic.copies_back
    return traffic.waits
