"""The verbs, as a user runs them."""

import re
import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest
import torch

import nparse
from nparse.__main__ import VERBS
from nparse.ensembles import Ensemble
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
    run("parse", f"checkpoint={folder / 'run'}", f"input={data}", f"output={data}", "overwrite=true")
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


def test_the_version(capsys):
    for arguments in (["--version"], ["parse", "--version"]):
        run(*arguments)
        assert capsys.readouterr().out == f"nparse {nparse.__version__}\n"
    assert re.fullmatch(r"\d+\.\d+\.\d+", nparse.__version__)


def test_lists_and_folders_as_input_and_the_format_by_the_outputs_name(checkpoints, tmp_path, refusal):
    for name, text in (("b.txt", "Anna dorme"), ("a.txt", "Piove\nNevica"), (".hidden", "no")):
        (tmp_path / name).write_text(text)
    parse = ["parse", f"checkpoint={checkpoints['jptdp']}", "input_format=words"]
    for source in (tmp_path, f"[{tmp_path}/a.txt,{tmp_path}/b.txt]"):
        run(*parse, f"input={source}", f"output={tmp_path / 'out'}")
        found = [(each.comments[-2][-1], each.text) for each in nparse.read(tmp_path / "out")]
        assert found == [("1", "Piove"), ("2", "Nevica"), ("3", "Anna dorme")]
        documents = re.findall("# newdoc id = (.*)", (tmp_path / "out").read_text())
        assert documents == [f"{tmp_path}/a.txt", f"{tmp_path}/b.txt"]
    assert "would replace" in refusal(
        *parse, f"input=[{tmp_path}/a.txt,{tmp_path}/b.txt]", f"output={tmp_path}/a.txt"
    )
    for name, more, start in (
        ("o.html", [], "<!doctype"),
        ("o.svg", [], "<svg"),
        ("o.html", ["format=conllu"], "# sent"),
    ):
        run(*parse, f"input={tmp_path}/a.txt", f"output={tmp_path / name}", *more)
        assert (tmp_path / name).read_text().startswith(start)


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="needs a folder that not even root can write to")
@pytest.mark.parametrize(
    "arguments",
    [
        "train data.train=nowhere output=/proc/a/b",
        "parse checkpoint=nowhere output=/proc/a",
        "combine checkpoints=nowhere save=/proc/a",
        "evaluate gold=nowhere system=nowhere report=/proc/a",
        f"embed input={DEV} min_count=999 output=/proc/a",
    ],
    ids=lambda arguments: arguments.split()[0],
)
def test_an_output_that_cannot_be_written_is_found_first(refusal, arguments):
    assert "Cannot write /proc/a" in refusal(*arguments.split())


def test_escape_codes_are_shown_as_text(tmp_path, capsys, refusal):
    path = saved(tmp_path / "a", [sentence([0, 1], "root \x1b[2Jx", ["\x1b]0;a", "b"], ["\x9bX", "X"])])
    run("evaluate", f"gold={path}", f"system={path}", "details=true", f"report={tmp_path / 'report'}")
    shown = [capsys.readouterr().out, str(next(nparse.read(path))), (tmp_path / "report").read_text()]
    shown.append(refusal("evaluate", f"gold={path}", f"system={DEV}"))
    assert all("\\x1b" in text and not re.search("[\x1b\x9b]", text) for text in shown)


def test_a_treebank_without_its_text_is_refused_unless_no_form_is_read(tmp_path, refusal):
    path = saved(tmp_path / "train", [sentence([2, 0], forms=["_", "_"])] * 4)
    recipe = [*tiny("model=kg_graph"), f"data.train={path}", "trainer.epochs=1"]
    assert "licensed treebank" in refusal("train", f"output={tmp_path / 'run'}", *recipe)
    assert train(tmp_path / "run", *recipe, "model.encoder.inputs.words=false").dev_scores["words"] == 2


@pytest.mark.parametrize("model", ["biaffine", "chen_manning"])
def test_conll_x_keeps_several_root_labels_and_those_on_inner_arcs(tmp_path, model):
    gold = [
        sentence([2, 0], "Sb Pred", ["Petr", "spí"], ["N", "V"]),
        sentence([2, 0, 2], "Pred Coord Pred", ["spí", "a", "jí"], ["V", "J", "V"]),
        sentence([0], "Pred", ["jí"], ["V"]),
    ]
    path = saved(tmp_path / "train", gold * 3)
    recipe = [
        *tiny(f"model={model}"),
        f"data.train={path}",
        f"data.dev={path}",
        "trainer.learning_rate=0.03",
        "trainer.epochs=15",
    ]
    parser = train(tmp_path / "run", *recipe)
    student = train(tmp_path / "student", *recipe, f"teachers={tmp_path / 'run'}", verb="distill")
    for each in (
        parser,
        student,
        Ensemble([parser, parser], soft=True),
        Ensemble([parser], method="switching"),
    ):
        assert arcs(each.parse(gold)) == arcs(gold)
