"""The verbs, as a user runs them."""

import subprocess
import sys
import unicodedata

import pytest
import torch

import nparse
from nparse.__main__ import VERBS
from tests.helpers import DEV, ROOT, TRAIN, arcs, assert_well_formed, run, saved, sentence, tiny, train

SENTENCES = list(nparse.read(DEV))


def python(*arguments, **settings):
    return subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, check=True, **settings)


def test_training_ends_with_scores_a_sentence_and_what_to_do_next(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("checkpoints/biaffine", "checkpoints/biaffine-2"):
        run("train", *tiny("model=biaffine"), "trainer.epochs=1")
        printed = capsys.readouterr().out
        assert all(text in printed for text in ("LAS", "root", f"Checkpoint: {folder}\n", "data=isdt"))


def test_parse_is_a_filter(checkpoints):
    done = python("-m", "nparse.parse", f"checkpoint={checkpoints['biaffine']}", input=DEV.read_bytes())
    assert done.stdout.decode() == "".join(
        map(nparse.Sentence.to_conllu, nparse.load(checkpoints["biaffine"]).parse(SENTENCES))
    )


@pytest.mark.parametrize(
    "arguments", [["--help"], ["evaluate", f"gold={DEV}", f"system={DEV}"], *([v, "-h"] for v in VERBS)]
)
def test_starts_without_torch(arguments):
    code = f"import sys, nparse.__main__ as m; sys.exit(m.main({arguments}) or 'torch' in sys.modules)"
    assert python("-c", code).stdout


def test_odd_paths_and_output_over_input(tmp_path):
    folder = tmp_path / "perché a=b #1, [x]"
    data = saved(folder / "it's, (odd).conllu", SENTENCES)
    parser = train(
        folder / "run",
        *tiny("model=biaffine"),
        f"data.train=[{data},{TRAIN}]",
        f"data.dev={data}",
        "trainer.epochs=1",
    )
    run("parse", f"checkpoint={folder / 'run'}", f"input={data}", f"output={data}")
    assert list(nparse.read(data)) == parser.parse(SENTENCES)


def test_conll_x_keeps_its_root_label(tmp_path):
    rows = "1\tPaolo\t_\t_\tSP\t_\t2\tSUBJ\t_\t_\n2\tdorme\t_\t_\tV\t_\t0\tROOT\t_\t_\n\n"
    (tmp_path / "train").write_text(rows * 5)
    parser = train(
        tmp_path / "run", *tiny("model=biaffine"), f"data.train={tmp_path / 'train'}", "trainer.epochs=1"
    )
    assert_well_formed(parser.parse(nparse.read(tmp_path / "train")), root="ROOT")


def test_decomposed_accents_parse_alike_and_stay_as_they_came(checkpoints):
    parser, words = nparse.load(checkpoints["jptdp"]), ["Perché", "è", "già", "in", "città", "?"]
    decomposed = [unicodedata.normalize("NFD", word) for word in words]
    plain, odd = parser.parse([words, decomposed], confidence=True)
    assert [(w.head, w.deprel, w.misc) for w in plain] == [(w.head, w.deprel, w.misc) for w in odd]
    assert [word.form for word in odd] == decomposed


def test_empty_input_and_a_sentence_at_the_limit(checkpoints, tmp_path):
    parser = nparse.load(checkpoints["biaffine"])
    assert parser.parse([]) == []
    mixed = parser.parse([SENTENCES[0], [], sentence([0] * 1000), SENTENCES[1]])
    assert list(map(len, mixed)) == [len(SENTENCES[0]), 0, 1000, len(SENTENCES[1])]
    assert arcs(mixed[::3]) == arcs(parser.parse(SENTENCES[:2]))
    with pytest.raises(nparse.NparseError, match="max_words"):
        parser.parse([sentence([0] * 1001)])


def test_parsing_streams(checkpoints):
    read = iter(range(10**6))
    next(nparse.load(checkpoints["jptdp"]).stream((["a", "b"] for _ in read), batch_words=30))
    assert next(read) <= 101


def test_input_without_tags_is_refused_and_the_output_kept(checkpoints, tmp_path, refusal):
    path, output = (
        saved(tmp_path / "in", [SENTENCES[0], ["senza", "tag"]]),
        saved(tmp_path / "out", SENTENCES),
    )
    message = refusal("parse", f"checkpoint={checkpoints['biaffine']}", f"input={path}", f"output={output}")
    assert all(text in message for text in ("line", "UPOS", "jptdp"))
    assert output.read_bytes() == DEV.read_bytes()
    assert sorted(tmp_path.iterdir()) == [path, output]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("trian", "Did you mean train"),
        ("train model=biafine", "Did you mean biaffine"),
        ("train trainer.epoch=3", "trainer.epochs"),
        ("train epochs=3", "trainer.epochs"),
        ("train trainer.epochs=many", "whole number"),
        ("train model.encoder.dropout=1.5", "from 0 to below 1"),
        ("train data=my.conllu", "data.train=FILE"),
        ("train --epochs 3", "key=value"),
        ("parse", "checkpoint= is required"),
        ("evaluate gold=nowhere system=nowhere", "Cannot read nowhere"),
    ],
)
def test_a_mistake_gets_one_message(refusal, arguments, message):
    assert message in refusal(*arguments.split())


@pytest.mark.skipif(torch.cuda.is_available(), reason="needs a machine with no GPU")
def test_cuda_without_a_gpu(refusal):
    assert "no GPU is present" in refusal("train", "device=cuda")
