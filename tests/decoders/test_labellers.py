"""The models that label words as a chain."""

import json
import pickle
from itertools import product

import pytest
import torch

import nparse
from nparse.decoders.labels.rule_files import Rules
from nparse.sentences.spans import SPAN, spans_in, tags_of
from nparse.sentences.word import value_of
from nparse.treebanks.splits import SAMPLE
from tests.helpers import DEV, ROOT, TRAIN, assert_well_formed, run, saved, sentence, tiny, train

pytestmark = pytest.mark.xdist_group("labellers")
MODELS = [
    "hmm",
    "hmm model.decoder.ngram=2",
    "memm",
    "memm model.decoder.ngram=3",
    "crf",
    "bilstm_crf",
    "rules",
]
ENTITIES = SAMPLE / "entities"


def quick(model):
    epochs = ["trainer.epochs=12", "trainer.learning_rate=0.03"] if "lstm" in model else ["trainer.epochs=4"]
    return [*tiny(*f"model={model}".split(), size=32), *epochs]


@pytest.fixture(scope="module", params=MODELS)
def folder(request, tmp_path_factory):
    train(path := tmp_path_factory.mktemp("labeller"), *quick(request.param), "target=span")
    return path


def tags(each):
    return [value_of(word, SPAN).replace("_", "O") for word in each]


def test_parse_and_evaluate_keep_the_format(folder, tmp_path, capsys):
    run("parse", f"checkpoint={folder}", f"input={ENTITIES / 'dev.tsv'}", f"output={tmp_path / 'out'}")
    words = [
        [line.partition("\t")[0] for line in path.read_text().split("\n")]
        for path in (ENTITIES / "dev.tsv", tmp_path / "out")
    ]
    assert words[0] == words[1]
    capsys.readouterr()
    run("evaluate", f"gold={ENTITIES / 'dev.tsv'}", f"system={tmp_path / 'out'}", "format=json")
    assert json.loads(capsys.readouterr().out)["f1"] == nparse.load(folder).dev_scores["f1"] > 60


def test_spans_are_well_formed_in_any_batch_and_have_offsets(folder):
    parser, text = nparse.load(folder), "Press  York Bank 😀\nWorks\nshe met  Anna in New  York .\n"
    parsed = parser.parse(text, input_format="words")
    assert all(tags(each) == tags_of(spans_in(tags(each)), len(each), "bio") for each in parsed)
    assert parsed[2].entities
    assert all(
        text[span.start_char : span.end_char] == span.text for each in parsed for span in each.entities
    )
    with torch.device("meta"):
        alone = [
            pickle.loads(pickle.dumps(parser)).parse([[word.form for word in each]])[0] for each in parsed[:1]
        ]
    assert tags(alone[0]) == tags(parsed[0])


@pytest.mark.parametrize("scheme", ["bioes", "iob1"])
def test_the_training_datas_scheme_is_written(scheme, tmp_path):
    rows = [
        zip(each, tags_of(each.entities, len(each), scheme), strict=True)
        for each in nparse.read(ENTITIES / "train.tsv")
    ]
    (path := tmp_path / "train").write_text(
        "".join("".join(f"{w.form} {t}\n" for w, t in row) + "\n" for row in rows)
    )
    parser = train(tmp_path / "run", "model=hmm", f"data.train={path}", f"data.dev={path}")
    assert list(map(tags, parser.parse(nparse.read(path)))) == list(map(tags, nparse.read(path)))


@pytest.mark.parametrize(
    ("target", "column"), [("auto", "upos"), ("DEPREL", "deprel"), ("SpaceAfter", "SpaceAfter")]
)
def test_any_column_is_learnt_and_the_rest_stays(target, column, tmp_path, capsys):
    parser, gold = train(tmp_path, *quick("crf"), f"target={target}"), list(nparse.read(DEV))
    pairs = [pair for both in zip(gold, parser.parse(gold), strict=True) for pair in zip(*both, strict=True)]
    right = sum(value_of(a, column) == value_of(b, column) for a, b in pairs) / len(pairs)
    capsys.readouterr()
    run(
        "evaluate",
        f"gold={DEV}",
        f"system={saved(tmp_path / 'out', parser.parse(gold))}",
        f"target={column}",
        "format=json",
    )
    assert next(iter(json.loads(capsys.readouterr().out).values())) == pytest.approx(100 * right)
    assert right > 0.6
    assert all((a.form, a.lemma, a.head) == (b.form, b.lemma, b.head) for a, b in pairs)


def test_bad_targets_are_refused(tmp_path, refusal):
    assert "has no Mood" in refusal("train", "model=hmm", "target=Mood", f"output={tmp_path}")
    assert "cannot be learnt" in refusal("train", "model=hmm", "target=head", f"output={tmp_path}")
    assert "models that label words" in refusal("train", "target=upos", f"output={tmp_path}")
    assert "holds columns" in refusal("train", "model=shi", "data.sample=chunks", f"output={tmp_path}")


def test_the_plain_hmm_counts(tmp_path):
    data = [
        sentence([0] * len(t), forms=[*w], tags=[*t]) for w, t in (("xy", "NV"), ("yx", "NN"), ("x", "V"))
    ]
    plain = [
        "model.decoder.ngram=2",
        "model.decoder.interpolation=false",
        "model.decoder.smoothing=0",
        "trainer.epochs=2",
    ]
    path = saved(tmp_path / "train", data)
    model = train(tmp_path / "run", "model=hmm", *plain, f"data.train={path}", f"data.dev={path}").model
    (decoder,) = model.all_decoders
    torch.testing.assert_close(
        decoder.transitions().exp(), torch.tensor([[0, 2, 1], [1, 1, 1], [3, 0, 0]]) / 3
    )
    given_x = decoder.emissions(model.encode(data[2:])[1])[0, 0].exp()
    assert given_x[0] / given_x[1] == pytest.approx((2 / 3) / (1 / 2))


def test_suffixes_tell_unknown_words(tmp_path):
    parser = train(tmp_path, "model=hmm")
    assert [
        each.words[1].upos for each in parser.parse([["e", "blorgamente"], ["e", "blorgava"], ["e", "Blorg"]])
    ] == ["ADV", "VERB", "PROPN"]


@pytest.mark.parametrize("ngram", [2, 3])
def test_the_memm_finds_the_likeliest_tags(ngram, tmp_path):
    data = [sentence([0] * 4, forms=[*"abca"], tags=[*each]) for each in product("XYZ", repeat=4)]
    path = saved(tmp_path / "train", data)
    model = train(
        tmp_path / "run",
        *quick(f"memm model.decoder.ngram={ngram}"),
        f"data.train={path}",
        f"data.dev={path}",
    ).model
    for seed in range(3):
        torch.manual_seed(seed)
        for parameter in model.parameters():
            torch.nn.init.normal_(parameter, std=1 if len(parameter) < 5 else 0.1)
        best = min(model.examples(data), key=lambda example: model.loss([example]).item()).sentence
        assert model.predict(data[:1])["upos"] == [word.upos for word in best]


def test_going_on_adds_labels(tmp_path):
    for model in ("hmm", "crf"):
        train(tmp_path / model, *quick(model), "target=span")
        parser = train(
            tmp_path / f"{model}-2", f"init={tmp_path / model}", "data.sample=chunks", "trainer.epochs=4"
        )
        assert {"B-PER", "B-NP"} < set(parser.model.vocabulary.classes[SPAN])
        assert parser.dev_scores["f1"] > 50


def test_entities_share_a_parsers_encoder(tmp_path):
    data = [f"data.train=[{TRAIN},{ENTITIES / 'train.tsv'}]", f"data.dev=[{DEV},{ENTITIES / 'dev.tsv'}]"]
    parts = tiny("model=biaffine", "decoders=bilstm_crf", size=32)
    parser = train(
        tmp_path, *parts, *data, "trainer.epochs=8", "trainer.min_batches=10", "trainer.learning_rate=0.02"
    )
    assert parser.dev_scores["las"] > 40
    assert parser.dev_scores["f1"] > 50
    assert_well_formed(parsed := parser.parse(nparse.read(ENTITIES / "train.tsv")))
    assert parsed[0].entities[0].text == "Anna"


def test_the_worked_constraint():
    rules = Rules(
        """select ADV if 0="that" +1=ADJ|ADV|QUANT +2=BOUNDARY -1!="consider"|/believe.*/
        remove ADV if 0="that\"""",
        "rules",
    )
    for text, expected in [
        ("had that salivation", "PRON DET CS"),
        ("isn't That odd", "ADV"),
        ("consider that odd", "PRON DET CS"),
    ]:
        readings = [{"V"}, {"ADV", "PRON", "DET", "CS"}, {"ADJ" if "odd" in text else "N"}]
        rules.constrain(text.split(), readings)
        assert readings[1] == set(expected.split())


def test_the_worked_chunks():
    rules = Rules("NP: {<Det>?<Noun>+ | <Prop.*>}\nVP: {<Aux>?<Verb>}\nPP: {<Prep>}", "rules")
    words = ["Det", "Noun", "Noun", "Prep", "ProperNoun", "Aux", "Verb"]
    assert tags_of(rules.chunks(words), 7, "bio") == ["B-NP", "I-NP", "I-NP", "B-PP", "B-NP", "B-VP", "I-VP"]
    assert [span[:3] for span in Rules("NP: {<N>}\nPP: {<P><NP>}", "").chunks("NPN")] == [
        ("NP", 0, 1),
        ("PP", 1, 3),
    ]


@pytest.mark.parametrize(
    ("name", "sample", "figure"), [("tags", "dependencies", "upos"), ("chunks", "chunks", "f1")]
)
def test_the_example_rules_beat_the_baseline(name, sample, figure, tmp_path):
    (path := tmp_path / "own.rules").write_text((ROOT / f"examples/{name}.rules").read_text())
    baseline = train(tmp_path / "a", "model=rules", f"data.sample={sample}")
    train(tmp_path / "b", "model=rules", f"data.sample={sample}", f"model.decoder.file={path}")
    path.unlink()
    assert nparse.load(tmp_path / "b").dev_scores[figure] > baseline.dev_scores[figure] + 3


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("select NUON", "no tag NUON"),
        ("remove X if 1 = Y", "cannot read"),
        ("NP: {DT}", "angle"),
        ("NP: {(<A>}", "faulty"),
        ("x", "looks like"),
    ],
)
def test_a_bad_rule_gets_its_line(rule, cause):
    with pytest.raises(nparse.NparseError, match=f"f, line 2: .*{cause}"):
        Rules(f"# A comment.\n{rule}", "f", ["X", "Y"])
