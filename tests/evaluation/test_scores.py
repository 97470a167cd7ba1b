import json
import random

import pytest
from udtools import udeval

import nparse
from nparse.evaluation import score
from tests.helpers import DEV, random_tree, run, saved, sentence

TAGS = ["X"] * 10 + ["PUNCT"]
GOLD = sentence(
    [2, 4, 4, 0, 6, 4, 10, 10, 10, 6, 4], "det nsubj aux root det obj case det nummod nmod punct", tags=TAGS
)
SYSTEM = sentence(
    [2, 0, 4, 2, 6, 4, 10, 10, 10, 6, 2], "det root mark acl:relcl det obj case det amod nmod punct"
)


def test_the_worked_example_of_antonelli():
    scores, bare = score([GOLD], [SYSTEM]), score([GOLD], [SYSTEM], punctuation=False)
    assert (scores.uas, scores.las, scores.label_score) == pytest.approx((800 / 11, 600 / 11, 700 / 11))
    assert (bare.uas, bare.las, bare.words) == (80, 60, 10)
    assert score([GOLD, GOLD], [SYSTEM, GOLD]).exact_match == 50


def test_symbols_go_by_form():
    gold, system = (sentence(heads, forms=["a", ":-)", "«"]) for heads in ([0, 1, 1], [0, 3, 1]))
    assert (score([gold], [system], symbols=False).uas, score([gold], [system], symbols=False).words) == (
        100,
        2,
    )


def test_without_subtypes_it_equals_the_official_scorer(tmp_path, capsys):
    generator = random.Random(0)
    noisy = [
        each.with_tree(
            generator.choice([each.heads, random_tree(generator, len(each))]),
            [generator.choice([w.deprel, w.deprel.split(":")[0] + ":x", "dep"]) for w in each],
        )
        for each in nparse.read(DEV)
    ]
    path = saved(tmp_path / "system", noisy)
    official = udeval.evaluate(udeval.load_conllu_file(str(DEV)), udeval.load_conllu_file(str(path)))
    run("evaluate", f"gold={DEV}", f"system={path}", "format=json", "subtypes=false")
    ours = json.loads(capsys.readouterr().out)
    assert (ours["uas"], ours["las"]) == pytest.approx((100 * official["UAS"].f1, 100 * official["LAS"].f1))
    assert score(nparse.read(DEV), noisy).las < ours["las"] < ours["uas"] < 100


@pytest.mark.parametrize(
    ("system", "message"),
    [
        ([GOLD, sentence([0, 1], forms=["w1", "other"])], "sentence 2, word 2.*'w2'.*'other'"),
        ([GOLD], "sentence 2.*has ended"),
        ([GOLD, sentence([0, None])], "Parse the text first"),
    ],
)
def test_what_cannot_be_scored_is_named(system, message):
    with pytest.raises(nparse.NparseError, match=message):
        score([GOLD, sentence([0, 1])], system)
