"""Several treebanks in one run: the embedding that tells them apart, and a score for each."""

import json
from pathlib import Path
from statistics import fmean

import pytest

import nparse
from nparse.__main__ import main
from nparse.encoders import Encoder
from nparse.evaluation import score
from nparse.sentences.sentence import with_columns
from nparse.treebanks.file_names import treebank_of
from tests.helpers import DEV, TRAIN, options, saved, tiny, train

EMBEDDING = "model.encoder.inputs.treebanks=true"


def in_other_habits(sentences):
    """The same words, so that nothing but the treebank's name tells which label is wanted."""
    labels = (word.deprel.replace("det", "article") for each in sentences for word in each)
    return with_columns(sentences, {"deprel": labels})


def labels(sentences):
    return {word.deprel for each in sentences for word in each}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder, arguments = tmp_path_factory.mktemp("treebanks"), []
    for split, sentences in (("train", list(nparse.read(TRAIN))), ("dev", list(nparse.read(DEV)))):
        tweets = saved(folder / f"tweets-{split}.conllu", in_other_habits(sentences[:-5]))
        news = saved(folder / f"news-{split}.conllu", sentences)
        arguments.append(f"data.{split}=[{tweets},{news}]")
    return [*arguments, arguments[1].replace("data.dev", "data.test")]


@pytest.fixture(scope="module")
def run(tmp_path_factory, data):
    folder = tmp_path_factory.mktemp("run")
    train(
        folder,
        *tiny("model=biaffine_small", size=32),
        *data,
        EMBEDDING,
        "trainer.epochs=20",
        "trainer.learning_rate=0.02",
    )
    return folder


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("data/news.conllu", "news"),
        ("data/news-train.conllu.gz", "news"),
        ("data/dev.tweets.conll", "tweets"),
        ("data/NewsTest.tsv", "News"),
        ("data/latest_devices_dev.conllu", "latest_devices"),
        ("UD/cs_pdt-ud-train-c.conllu", "cs_pdt"),
        ("data/tweets/test.conllu", "tweets"),
    ],
)
def test_a_treebank_is_named_by_its_file_less_the_split_or_else_by_its_folder(path, name):
    assert treebank_of(Path(path)) == name


def test_a_model_follows_the_treebank_that_is_asked_for_and_else_the_largest(run):
    parser, dev = nparse.load(run), list(nparse.read(DEV))
    assert parser.treebanks == ["news", "tweets"]
    assert labels(parser.parse(dev, treebank="tweets")) & {"det", "article"} == {"article"}
    assert labels(parser.parse(dev, treebank="news")) & {"det", "article"} == {"det"}
    assert parser.parse(dev) == parser.parse(dev, treebank="news")


def test_a_larger_file_without_trees_is_not_the_default():
    trees = [each.in_treebank("trees") for each in list(nparse.read(DEV))[:2]]
    names = [nparse.Sentence([nparse.Word(1, "Roma")]).in_treebank("names")] * 500
    settings = options("model=joint", EMBEDDING).blueprint.encoder.settings
    for sentences, largest in ((names + trees, "trees"), (names, "names")):
        vocabulary = Encoder.vocabulary(settings, sentences, None)
        assert [*vocabulary.treebanks][vocabulary.treebank_id(None)] == largest


def test_the_command_names_its_default_and_lists_the_names(run, capsys, refusal, checkpoints):
    command = ["parse", f"checkpoint={run}", f"input={DEV}"]
    assert main(command) == 0
    assert "treebank=news, the largest" in capsys.readouterr().err
    assert main([*command, "treebank=tweets"]) == 0
    assert "\tarticle\t" in (printed := capsys.readouterr()).out
    assert "the largest" not in printed.err
    assert "It knows: news, tweets." in refusal(*command, "treebank=novels")
    assert "tells none apart" in refusal(*command, f"checkpoint={checkpoints['biaffine']}", "treebank=news")


def test_each_file_is_scored_and_the_epoch_is_chosen_on_their_mean(run):
    parser, dev = nparse.load(run), list(nparse.read(DEV))
    means = [fmean([row["dev"]["news/las"], row["dev"]["tweets/las"]]) for row in parser.history]
    assert [row["best"] for row in parser.history] == [
        mean > max(means[:i], default=-1) for i, mean in enumerate(means)
    ]
    tweets = in_other_habits(dev[:-5])
    expected = score(tweets, parser.parse(tweets, treebank="tweets")).las
    scores = json.loads((run / "scores.json").read_text())
    assert [*scores] == ["dev", "dev_tweets", "dev_news", "test", "test_tweets", "test_news"]
    assert scores["test_tweets"]["las"] == parser.test_scores["tweets/las"] == pytest.approx(expected)
    assert scores["test"]["words"] == sum(map(len, tweets + dev))


def test_a_copy_keeps_the_test_scores(run, tmp_path):
    nparse.load(run).save(tmp_path / "copy.zip")
    expected = json.loads((run / "scores.json").read_text())["test"]["las"]
    assert nparse.load(tmp_path / "copy.zip").test_scores["las"] == expected


@pytest.mark.parametrize("model", ["chen_manning", "schiehlen", "crf", "transformer"])
def test_every_kind_of_encoder_tells_treebanks_apart(model, data, tmp_path, pretrained):
    own = {"crf": ["target=deprel"], "transformer": [f"model.encoder.pretrained={pretrained}"]}.get(model, [])
    rate = ["trainer.learning_rate=0.02"] * (model in ("chen_manning", "transformer"))
    parser = train(
        tmp_path, *tiny(f"model={model}", size=32), *data[:2], EMBEDDING, "trainer.epochs=16", *rate, *own
    )
    dev = list(nparse.read(DEV))
    for name, wanted, other in (("tweets", "article", "det"), ("news", "det", "article")):
        found = [word.deprel for each in parser.parse(dev, treebank=name) for word in each]
        assert found.count(wanted) > 4 * found.count(other)


def test_a_model_that_only_counts_refuses_the_embedding(refusal, tmp_path):
    assert "no weights" in refusal("train", "model=hmm", EMBEDDING, f"output={tmp_path}")


def test_a_student_learns_each_treebank_from_its_teacher(run, data, tmp_path):
    settings = [*tiny("model=biaffine_small", size=32), "trainer.epochs=20", "trainer.learning_rate=0.02"]
    assert (
        main(
            ["distill", f"teachers={run}", *settings, *data, EMBEDDING, "gold_weight=0", f"output={tmp_path}"]
        )
        == 0
    )
    assert "det" not in labels(nparse.load(tmp_path).parse(nparse.read(DEV), treebank="tweets"))


def test_fine_tuning_adds_a_treebank_and_makes_it_the_default(run, tmp_path):
    sentences = list(nparse.read(TRAIN))[:30]
    relabelled = with_columns(sentences, {"deprel": (w.deprel.upper() for each in sentences for w in each)})
    novels = saved(tmp_path / "novels.conllu", relabelled)
    parser = nparse.fit(init=run, train=novels, dev=novels, trainer={"epochs": 3, "learning_rate": 0.02})
    assert (parser.treebanks[0], {*parser.treebanks[1:]}) == ("novels", {"news", "tweets"})
