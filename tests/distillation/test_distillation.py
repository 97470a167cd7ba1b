from dataclasses import replace

import pytest
import torch

import nparse
from nparse.checkpoint.card import model_card
from nparse.decoders import GraphScores
from nparse.distillation import jackknife
from nparse.distillation.losses import LOSSES
from nparse.distillation.soft_targets import SoftTargets, TargetFile, blended, label_shares, packed
from nparse.ensembles import Ensemble
from nparse.ensembles.rule import Rule, Weight
from nparse.ensembles.votes import Votes
from nparse.evaluation import score
from tests.helpers import (
    CPU,
    DEV,
    TEST,
    TRAIN,
    all_trees,
    assert_well_formed,
    gold_batch,
    saved,
    sentence,
    tiny,
    train,
    untrained,
    weights,
)

pytestmark = pytest.mark.slow

STUDENT = [
    *tiny("model=biaffine", size=32),
    "trainer.epochs=6",
    "trainer.min_batches=10",
    "trainer.learning_rate=0.02",
]


def distil(output, teachers, *overrides):
    return train(output, f"teachers=[{','.join(map(str, teachers))}]", *overrides, verb="distill")


def relabelled(path, rename):
    sentences = [s.with_words(replace(w, deprel=rename(w.deprel)) for w in s) for s in nparse.read(TRAIN)]
    data = saved(path.with_suffix(".conllu"), sentences)
    train(path, *STUDENT, f"data.train={data}", "trainer.epochs=2")
    return path


@pytest.mark.parametrize("method", ["soft", "trees", "cost", "tree_cost"])
def test_every_method_teaches(checkpoints, tmp_path, method):
    student = distil(tmp_path, checkpoints.values(), *STUDENT, f"method={method}", "folds=0")
    assert student.dev_scores["uas"] > 40  # Chance is near 11.
    assert_well_formed(student.parse(nparse.read(TEST)))


def test_the_card_names_the_sample_that_a_teacher_passed_on(tmp_path):
    train(tmp_path / "teacher", *tiny("model=biaffine"), "trainer.max_steps=1")
    unlabelled = saved(tmp_path / "text", [sentence([2, 0, 2])])
    distil(
        tmp_path / "student",
        [tmp_path / "teacher"],
        *STUDENT,
        "trainer.max_steps=1",
        f"data.unlabelled={unlabelled}",
    )
    card = model_card(tmp_path / "student", "student", None)
    assert "model-labelled sample" in card
    assert "agreement with the teachers" not in card


def test_a_transition_student_learns_the_trees_of_unlabelled_text(checkpoints, tmp_path, capsys):
    sentences = list(nparse.read(TRAIN))
    bare = [
        s.with_words(replace(w, head=None, deprel="_") for w in s)
        for s in [*sentences[19:], *nparse.read(DEV)]
    ]
    data = [f"data.train={saved(tmp_path / 'few', sentences[:20])}", f"data.dev={DEV}"]
    recipe = [
        *tiny("model=chen_manning"),
        "trainer.epochs=5",
        "trainer.min_batches=10",
        "trainer.learning_rate=0.02",
        *data,
    ]
    unlabelled = f"data.unlabelled={saved(tmp_path / 'text', bare)}"
    student = distil(tmp_path / "student", [checkpoints["biaffine"]], *recipe, unlabelled)
    log = capsys.readouterr().err
    assert "learns the ensemble's trees" in log
    assert "Left out 21 unlabelled sentences" in log
    alone = train(tmp_path / "alone", *recipe)
    taught = nparse.load(checkpoints["biaffine"]).parse(bare[:-20])
    assert score(taught, student.parse(taught)).uas > score(taught, alone.parse(taught)).uas + 3


def test_folds_never_see_their_sentences_and_are_cached(checkpoints, tmp_path, monkeypatch):
    seen, real = [], jackknife.train_parser

    def spy(lessons, *rest):
        if len(seen) == 1 and not (tmp_path / "stopped").exists():
            (tmp_path / "stopped").touch()
            raise KeyboardInterrupt
        seen.append({each.key for each in lessons.treebank.train})
        return real(lessons, *rest)

    monkeypatch.setattr(jackknife, "train_parser", spy)
    recipe = [
        *STUDENT,
        "trainer.epochs=1",
        "method=cost",
        "folds=2",
        "fold_epochs=1",
        f"fold_cache={tmp_path}/folds",
    ]
    with pytest.raises(AssertionError):
        distil(tmp_path / "a", [checkpoints["chen_manning"]], *recipe)
    for name in "ab":
        distil(tmp_path / name, [checkpoints["chen_manning"]], *recipe)
    votes = [
        {each.key for each in nparse.read(path)} for path in sorted((tmp_path / "folds").glob("*.conllu"))
    ]
    assert seen == votes[::-1]
    assert not votes[0] & votes[1]
    assert weights(tmp_path / "a") == weights(tmp_path / "b")


def test_targets_blend_votes_and_gold(tmp_path):
    gold = sentence([2, 0, 2], "nsubj root obj")
    votes = [[gold], [sentence([2, 0, 2], "obl root obj")], [sentence([3, 0, 2], "amod root obj")]]
    count = Rule("cle", (Weight(),) * 3).totals(Votes([gold], votes, CPU))
    labels = ["root", "amod", "nsubj", "obj", "obl"]
    (tmp_path / "targets").write_bytes(b"".join(packed(blended(count, [gold], 0.25, labels), [3], 4)))
    targets = TargetFile(tmp_path / "targets", [3], labels, 4).get([0], labels, CPU)
    assert targets.arcs[0, 1].tolist() == pytest.approx([0, 0, 0.75, 0.25])
    assert targets.labels[0, 1].tolist() == pytest.approx([0, 0, 2 / 3, 0, 1 / 3])


@pytest.mark.parametrize("method", LOSSES)
def test_losses_equal_their_formulas(method):
    gold, words = (2, 0, 2), (1, 2, 3)
    model = untrained(*tiny("model=biaffine"))
    _, batch = gold_batch(model, [sentence(gold)])
    votes = (torch.randn(1, 4, 4) - 99 * torch.eye(4)).softmax(2)
    arcs, sure = torch.randn(1, 4, 4), torch.nn.functional.one_hot(batch.gold.labels, 40).float()
    s, p = arcs[0], votes[0]
    expected = {
        "soft": -(p * s.log_softmax(1))[1:].sum(),
        "cost": sum(
            max(s[d, h] - p[d, h] for h in range(4) if h != d) - s[d, g] + p[d, g]
            for d, g in zip(words, gold, strict=True)
        ),
        "tree_cost": max(
            sum(
                s[d, h] + max(0, p[d, g] - p[d, h]) - s[d, g]
                for d, h, g in zip(words, tree, gold, strict=True)
            )
            for tree in all_trees(3)
        ),
    }
    scores, targets = GraphScores(arcs, lambda _: 99 * sure), SoftTargets(votes, batch.gold.heads, sure)
    torch.testing.assert_close(
        LOSSES[method](model.tree_decoder, scores, targets, batch) * 3, expected[method]
    )


def test_teachers_may_differ_in_some_labels(checkpoints, tmp_path, capsys):
    other = relabelled(tmp_path / "other", lambda label: {"root": "ROOT", "obj": "dobj"}.get(label, label))
    student = distil(
        tmp_path / "student", [other, checkpoints["biaffine"]], *STUDENT, "data.sample=dependencies"
    )
    assert "void: dobj" in capsys.readouterr().err
    assert not {"dobj", "ROOT"} & set(student.model.vocabulary.labels)
    assert_well_formed(student.parse(nparse.read(DEV)))


def test_a_saved_ensemble_teaches_as_its_voters_do(checkpoints, tmp_path):
    Ensemble([nparse.load(path) for path in checkpoints.values()]).save(tmp_path / "ensemble")
    distil(tmp_path / "a", [tmp_path / "ensemble"], *STUDENT, "trainer.epochs=1")
    distil(tmp_path / "b", checkpoints.values(), *STUDENT, "trainer.epochs=1")
    assert weights(tmp_path / "a") == weights(tmp_path / "b")


def test_refusals(checkpoints, tmp_path, refusal):
    output, teacher = f"output={tmp_path / 'student'}", checkpoints["biaffine"]
    assert "no teachers" in refusal("distill", output, "teachers=[]")
    assert "another label set" in refusal(
        "distill", output, f"teachers={relabelled(tmp_path / 'x', str.upper)}", "data.sample=dependencies"
    )
    assert "method=trees" in refusal("distill", output, f"teachers={teacher}", "model=andor", "method=cost")
    assert "one of the teachers" in refusal(
        "distill", f"output={teacher}", f"teachers={teacher}", "overwrite=true"
    )


def test_a_vote_for_a_missing_label_goes_to_its_relatives():
    labels = ["root", "compound:prt", "compound:lvc", "obl", "obl:agent"]
    assert label_shares("compound", labels) == [0, 0.5, 0.5, 0, 0]
    assert label_shares("obl:tmod", labels) == label_shares("obl", labels) == [0, 0, 0, 1, 0]
    assert label_shares("nsubj", labels) == [0] * 5
