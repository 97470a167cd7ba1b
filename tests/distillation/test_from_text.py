"""A whole pipeline from a teacher and raw text."""

import json
import random
import subprocess
import sys
import zipfile

import pytest

import nparse
from nparse.distillation import answers, lessons
from nparse.evaluation import score_text
from tests.helpers import DEV, ITALIAN, TEST, TRAIN, run, tiny

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("from text")]
RECIPE = [
    *tiny("model=fast", size=32),
    f"teachers={ITALIAN}",
    "pipeline=true",
    "device=cpu",
    "trainer.epochs=4",
    "trainer.batch_words=200",
    "trainer.learning_rate=0.02",
    "tokenizer.trainer.learning_rate=0.03",
]
SENTENCES = [sentence.text for sentence in nparse.read(TRAIN)]


def distil(text, output, *overrides):
    return ["distill", *RECIPE, f"data.unlabelled={text}", f"output={output}", *overrides]


@pytest.fixture(scope="module")
def text(tmp_path_factory):
    """No sentence is one of the sample's, though all their words are."""
    generator, path = random.Random(0), tmp_path_factory.mktemp("text") / "racconti.txt"
    pairs = (generator.sample(SENTENCES, 2) for _ in range(260))
    path.write_text(" ".join(f"{a[:-1]}, e {b[0].lower()}{b[1:]}" for a, b in pairs), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def folder(text):
    run(*distil(text, text.with_name("My-model")))
    return text.with_name("My-model")


def test_the_student_learns_every_step_from_the_teacher_alone(folder):
    gold = list(nparse.read(folder / "held-out.conllu"))
    scores = score_text(gold, nparse.load(folder).parse(" ".join(each.text for each in gold)))
    assert scores.words > 95
    assert scores.upos > 85
    assert scores.las > 55
    learnt = json.loads((folder / "parser/config.json").read_text())["config"]["train_sentences"]
    assert 200 < learnt + len(gold) < 280  # The sample would add 164.
    assert not list(folder.glob("taught-*"))


def test_a_finished_run_reports_again_and_asks_no_teacher(folder, text, monkeypatch, capsys, refusal):
    monkeypatch.delattr(answers.TeacherAnswers, "write")
    run(*distil(text, folder, "resume=true"))
    printed = capsys.readouterr().out
    assert "Agreement with the teachers" in printed
    assert "sample" not in printed
    assert "seed=1" in refusal(*distil(text, folder, "resume=true", "seed=2"))


def test_a_stopped_run_keeps_the_answers_and_uses_a_treebank_too(text, tmp_path, monkeypatch, capsys):
    command = distil(text, tmp_path, f"data.train={DEV}", f"data.dev={TEST}", "trainer.epochs=1")
    with monkeypatch.context() as patched:
        patched.setattr(lessons, "hold_out", lambda _: sys.exit())
        with pytest.raises(SystemExit):
            run(*command)
    monkeypatch.delattr(answers.TeacherAnswers, "_answers")
    run(*command, "resume=true")
    printed, log = capsys.readouterr()
    assert "answered for 20 labelled and " in log
    assert "held out" in printed
    assert "dev" in printed


def test_the_teacher_stops_in_time(text, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(answers, "LEAST_WORDS", 1200)
    run(*distil(text, tmp_path, "trainer.max_minutes=0.0001"))
    assert "the teachers stop after 24" in capsys.readouterr().err
    assert nparse.load(tmp_path).parse("Il gatto dorme.")


def test_too_little_text_is_refused_even_if_it_is_repeated(tmp_path, refusal):
    (text := tmp_path / "text").write_text("Il gatto dorme sul divano. " * 500, encoding="utf-8")
    assert "Too little text: 7 words" in refusal(*distil(text, tmp_path / "out"))
    assert not list(tmp_path.glob("out/*"))


def test_the_wheel_installs_and_its_card_is_true(folder, tmp_path):
    run("package", f"checkpoint={folder}", f"output={tmp_path}", "licence=CC-BY-NC-SA-4.0", "version=2.10")
    (wheel,) = tmp_path.glob("*.whl")
    assert wheel.name.startswith("nparse_my_model-2.10-")
    with zipfile.ZipFile(wheel) as archive:
        contents = {name: archive.read(name) for name in archive.namelist()}
    card = contents["nparse_my_model/README.md"].decode()
    for fact in ("racconti.txt", "`italian`", "CC-BY-NC-SA-4.0", "agreement with the teachers"):
        assert fact in card
    assert f"| las | {nparse.load(folder).dev_scores['las']:.2f} |" in card
    assert not [name for name in contents if name.endswith((".conllu", ".jsonl"))]
    assert not [name for name, content in contents.items() if str(folder.parent).encode() in content]

    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--target", tmp_path / "site"]
    subprocess.run([*pip, wheel], check=True, capture_output=True)
    with pytest.MonkeyPatch.context() as patched:
        patched.syspath_prepend(tmp_path / "site")
        assert nparse.load("my-model").parse(SENTENCES[0]) == nparse.load(folder).parse(SENTENCES[0])


@pytest.mark.parametrize(
    ("option", "cause"), [("name=é", "name="), ("version=new", "version"), ("licence=mine!", "licen")]
)
def test_a_bad_name_version_or_licence_is_refused(option, cause, folder, tmp_path, refusal):
    assert cause in refusal("package", f"checkpoint={folder}", f"output={tmp_path}", option)
    assert not list(tmp_path.iterdir())
