"""Spans against conlleval, and brackets against evalb."""

import io
import os
import random
import re
import subprocess

import conlleval
import pytest

import nparse
from nparse.evaluation import score_brackets, score_spans


def read(text):
    return list(nparse.read(io.StringIO(text), columns=["word", "span"] if text[0] != "(" else []))


def columns(sentences):
    return read("".join("".join(f"w {tag}\n" for tag in tags) + "\n" for tags in sentences))


def test_the_worked_spans():
    scores = score_spans(
        columns([["B-PER", "I-PER", "O", "B-LOC"]]), columns([["I-PER", "I-PER", "O", "B-ORG"]])
    )
    assert (scores.f1, scores.accuracy, scores.labels["PER"].f1, scores.labels["LOC"].recall) == (
        50,
        50,
        100,
        0,
    )


@pytest.mark.parametrize("prefixes", ["BI", "BIES"])
def test_spans_equal_conlleval(prefixes):
    generator, tags = random.Random(0), ["O", *(f"{prefix}-{label}" for prefix in prefixes for label in "XY")]
    gold = [generator.choices(tags, k=generator.randint(1, 8)) for _ in range(300)]
    system = [[generator.choice([tag, tag, *generator.choices(tags)]) for tag in each] for each in gold]
    lines = [line for pair in zip(gold, system, strict=True) for line in (*map("w {} {}".format, *pair), "")]
    expected, found = conlleval.evaluate(lines)["overall"], score_spans(columns(gold), columns(system))
    assert expected["chunks"]["stats"] == {"gold": found.gold, "pred": found.system, "correct": found.matched}
    assert 100 * expected["chunks"]["evals"]["f1"] == pytest.approx(found.f1)


def test_the_worked_brackets():
    gold = read("(TOP (S (NP-SBJ (NP (DT a) (NN b))) (VP (VB c) (PRT (RP d)) (NP (-NONE- *))) (. .)))")
    scores = score_brackets(gold, read("(TOP (S (NP (DT a) (NN b)) (VP (VB c) (ADVP (RB d)) (. .))))"))
    assert (scores.matched, scores.gold, scores.system, scores.tag_accuracy) == (4, 5, 4, 75)
    scores = score_brackets(read("( (X (X (A a) (B b)) (C c)))"), read("( (X (A a) (X (B b) (C c))))"))
    assert (scores.matched, scores.gold, scores.mean_crossing, scores.no_crossing) == (2, 3, 1, 0)
    scores = score_brackets(read("(S (A a) (. .))\n(S (A a))"), read("(S (A a) (B .))\n(S (A a))"))
    assert (scores.errors, scores.sentences, scores.f1) == (1, 1, 100)


@pytest.mark.skipif("NPARSE_EVALB" not in os.environ, reason="NPARSE_EVALB names no folder with evalb")
def test_brackets_equal_evalb(treebanks, tmp_path):
    generator, folder = random.Random(0), os.environ["NPARSE_EVALB"]
    lines = (treebanks / "structures/brackets/dev.mrg").read_text().split("\n")
    (gold := tmp_path / "gold").write_text(
        "".join(f"{line}\n" for line in lines if 0 < line.count("(") < 190)
    )
    moved = re.sub(r"(\([^() ]+ [^() ]+\))\) (\([^() ]+ [^() ]+\))", r"\1 \2)", gold.read_text())
    changed = re.sub(
        r"\((NP|NN|PRT|,)", lambda found: "(ADVP" if generator.random() < 0.03 else found[0], moved
    )
    (system := tmp_path / "system").write_text(changed)
    command = [f"{folder}/evalb", "-p", f"{folder}/COLLINS.prm", "-e", "9999", gold, system]
    summary = subprocess.run(command, capture_output=True, text=True).stdout.partition("-- All --")[2]
    expected = list(map(float, re.findall(r" = +([0-9.]+)", summary)))
    scores, found = score_brackets(nparse.read(gold), nparse.read(system)), []
    for s in (scores, scores.short):
        found += [
            s.sentences + s.errors,
            s.errors,
            0,
            s.sentences,
            s.recall,
            s.precision,
            s.f1,
            s.complete_match,
        ]
        found += [s.mean_crossing, s.no_crossing, s.two_crossing_or_fewer, s.tag_accuracy]
    assert scores.errors
    assert scores.f1 < 99
    assert found == pytest.approx(expected, abs=0.006)
