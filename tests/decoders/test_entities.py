"""Entities as one more head of a parser, and of its student."""

import json
from itertools import repeat

import pytest
import torch

import nparse
from nparse.__main__ import main
from nparse.evaluation import score_spans
from nparse.sentences.sentence import with_columns
from nparse.sentences.spans import spans_in, tags_of
from tests.helpers import DEV, TRAIN, saved, tiny, train

JOINT = [
    *tiny("model=joint", size=32),
    "+model.decoders.entities={}",
    "trainer.epochs=14",
    "trainer.learning_rate=0.02",
]


def with_entities(path):
    """An article and its noun stand in for a name, since the sample has few."""

    def tags(each):
        starts = [w.id - 1 for w in each if w.deprel == "det" and w.head == w.id + 1]
        return tags_of([nparse.Span("ORG", start, start + 2) for start in starts], len(each), "bio")

    sentences = list(nparse.read(path))
    return with_columns(
        sentences,
        {"NER": [tag.replace("O", "") if tag == "O" else tag for s in sentences for tag in tags(s)]},
    )


def f1(parser):
    gold = with_entities(DEV)
    return score_spans(gold, parser.parse([[w.form for w in each] for each in gold]), "NER").f1


@pytest.fixture(scope="module")
def teacher(tmp_path_factory):
    folder = tmp_path_factory.mktemp("entities")
    train(
        folder / "run",
        *JOINT,
        f"data.train={saved(folder / 'train.conllu', with_entities(TRAIN))}",
        "data.held_out=0",
    )
    return folder / "run"


def test_one_model_gives_trees_and_entities_in_every_format(teacher, tmp_path):
    parser = nparse.load(teacher)
    assert f1(parser) > 60
    (parsed,) = parser.parse([["Il", "treno", "parte", "."]])
    assert [(span.label, span.text) for span in parsed.entities] == [("ORG", "Il treno")]
    assert [word.misc for word in parsed] == ["NER=B-ORG", "NER=I-ORG", "_", "_"]
    records = json.loads(saved(tmp_path / "out.json", [parsed]).read_text())
    assert [record["entity"] for record in records] == ["B-ORG", "I-ORG", "O", "O"]


def test_any_scores_give_whole_spans(teacher):
    model = nparse.load(teacher).main_model
    decoder, (vectors, batch) = model.decoders["entities"], model.encode(list(nparse.read(DEV)))
    torch.manual_seed(1)
    rows = decoder.best_tags(torch.randn_like(vectors), batch).tolist()
    tags = [
        [decoder.tags[i] for i in row[:length]]
        for row, length in zip(rows, batch.lengths.tolist(), strict=True)
    ]
    assert any(map(spans_in, tags))
    assert [tags_of(spans_in(each), len(each), "bioes") for each in tags] == tags


def test_a_student_learns_them_from_unlabelled_text_alone(teacher, tmp_path):
    sentences = list(nparse.read(TRAIN))
    raw = saved(tmp_path / "raw.conllu", [[word.form for word in each] for each in sentences[8:]])
    data = [
        f"data.train={saved(tmp_path / 'few.conllu', sentences[:8])}",
        f"data.unlabelled={raw}",
        "data.held_out=0",
    ]
    assert (
        main(
            [
                "distill",
                f"teachers={teacher}",
                *JOINT,
                *data,
                f"output={tmp_path / 'run'}",
                f"teacher_cache={tmp_path}",
            ]
        )
        == 0
    )
    assert f1(nparse.load(tmp_path / "run")) > 60
    (answers,) = tmp_path.glob("taught-*/unlabelled.conllu")
    assert all("NER=" in word.misc for each in nparse.read(answers) for word in each)


def test_a_dev_file_that_marks_no_entities_gives_them_no_score(teacher, tmp_path):
    train(tmp_path, f"init={teacher}", f"data.train={TRAIN}", f"data.dev={DEV}", "trainer.epochs=1")
    for scores in (
        json.loads((tmp_path / "scores.json").read_text())["dev"],
        nparse.load(tmp_path).dev_scores,
    ):
        assert "las" in scores
        assert "f1" not in scores


def test_a_test_file_of_entities_alone_has_no_score_of_trees(teacher, tmp_path, capsys):
    blank = {name: repeat("_") for name in ("lemma", "upos", "xpos", "feats", "deprel")}
    nparse.write(
        with_columns(with_entities(DEV), blank | {"head": repeat(None)}), bare := tmp_path / "ner.conllu"
    )
    data = [f"data.train={TRAIN}", f"data.dev={TRAIN}", f"data.test=[{DEV},{bare}]"]
    train(tmp_path / "run", f"init={teacher}", *data, "trainer.max_steps=1")
    scores = json.loads((tmp_path / "run/scores.json").read_text())
    pooled, trees, entities = (each for name, each in scores.items() if name.startswith("test"))
    assert set(entities) == {"precision", "recall", "f1", "words"}
    assert (pooled["las"], pooled["f1"]) == (trees["las"], entities["f1"])
    assert "F1" in capsys.readouterr().out.partition("label score")[2].splitlines()[0]


def test_with_no_entities_in_its_data_a_new_model_is_refused(tmp_path, capsys):
    assert main(["train", *JOINT, f"data.train={TRAIN}", f"output={tmp_path}"])
    assert "the training data has no NER" in capsys.readouterr().err


def test_in_spacy_an_earlier_components_entities_win(teacher):
    spacy = pytest.importorskip("spacy")
    nlp = spacy.blank("it")
    nlp.add_pipe("entity_ruler").add_patterns([{"label": "VEHICLE", "pattern": "treno"}])
    nlp.add_pipe("nparse", config={"checkpoint": str(teacher), "input_format": "words"})
    ents = nlp("Il treno parte .\nIl gatto dorme .").ents
    assert [(each.label_, each.text) for each in ents] == [("VEHICLE", "treno"), ("ORG", "Il gatto")]
