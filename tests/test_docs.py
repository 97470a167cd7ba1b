"""The examples in the manual run as they are written."""

import ast
import re
import shutil
import subprocess
import sys
import traceback

import nbformat
import pytest
from nbclient import NotebookClient

import nparse
from nparse.checkpoint.installed import SHIPPED
from nparse.evaluation import score
from tests.helpers import DEV, ROOT, assert_well_formed, code_blocks, tiny, train

PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    *ROOT.glob("docs/*.md"),
    *(ROOT / f"checkpoints/{name}/README.md" for name in SHIPPED),
]


def shell(script, folder):
    command = ["bash", "-ec", f'nparse() {{ python -m nparse "$@"; }}\n{script}']
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copy(DEV, tmp_path / "in.conllu")
    (tmp_path / "checkpoints").mkdir()
    (tmp_path / "checkpoints/italian").symlink_to(ROOT / "checkpoints/italian")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_readme_shows_what_its_example_prints(folder, capsys, monkeypatch):
    (folder / "nparse_english").symlink_to(ROOT / "checkpoints/english")  # As pip installs it.
    monkeypatch.syspath_prepend(folder)
    exec(code_blocks("README.md", "python")[0], {})
    assert capsys.readouterr().out == code_blocks("README.md", "text")[0]


@pytest.mark.parametrize("page", ["from-spacy", "raw-text"])
def test_the_examples_that_check_their_own_results(page, folder, monkeypatch):
    (folder / "nparse_english").symlink_to(ROOT / "checkpoints/english")
    monkeypatch.syspath_prepend(folder)
    script = "".join(code_blocks(f"docs/{page}.md", "python"))
    assert "assert" in script
    exec(script, {})


def test_the_worked_sentence_has_the_trees_that_its_page_shows(capsys):
    exec(code_blocks("docs/algorithms.md", "python")[0], {})
    assert capsys.readouterr().out == code_blocks("docs/algorithms.md", "text")[0]


@pytest.mark.parametrize("index", [0, 1], ids=["parse", "train"])
def test_the_architecture_page_names_calls_that_happen(index, tmp_path):
    stacks, parser = {}, nparse.load(ROOT / "checkpoints/italian")
    lines = [line.split()[:2] for line in code_blocks("docs/architecture.md", "text")[index].splitlines()]
    named = {(name, str(ROOT / "nparse" / file)) for name, file in lines}

    def note(frame, event, _):
        if event == "call" and (frame.f_code.co_qualname, frame.f_code.co_filename) in named:
            callers = stacks.setdefault(frame.f_code.co_qualname, set())
            callers.update(each.f_code.co_qualname for each, _ in traceback.walk_stack(frame))

    sys.setprofile(note)
    try:
        train(tmp_path, *tiny("model=biaffine"), "trainer.max_steps=1") if index else parser.parse("Piove.")
    finally:
        sys.setprofile(None)
    above = []
    for line in code_blocks("docs/architecture.md", "text")[index].splitlines():
        above[(len(line) - len(line.lstrip())) // 2 :] = line.split()[:1]
        assert set(above) <= stacks[above[-1]]


def test_the_python_page(folder, capsys):
    for block in code_blocks("docs/python.md", "python"):
        exec(block, {})
    words, las = capsys.readouterr().out.splitlines()
    assert words == "[('Paolo', 2, 'nsubj'), ('ama', 0, 'root'), ('Francesca', 2, 'obj')]"
    assert float(las) > 70


@pytest.mark.slow
def test_a_parser_from_outside_the_package(folder):
    (folder / "dot_parser.py").write_text(code_blocks("docs/extending.md", "python")[0])
    (folder / "my_configs/model").mkdir(parents=True)
    (folder / "my_configs/model/dot.yaml").write_text(code_blocks("docs/extending.md", "yaml")[0])
    shell(code_blocks("docs/extending.md", "sh")[0], folder)
    assert_well_formed(parsed := list(nparse.read("out.conllu")))
    assert score(nparse.read(DEV), parsed).las > 40


@pytest.mark.slow
def test_from_three_checkpoints_to_one_student(folder):
    assert "student" in shell(code_blocks("docs/ensembles.md", "sh")[0], folder)
    assert len(nparse.load("ensemble").parsers) == 3
    assert nparse.load("student").dev_scores["las"] > 40


@pytest.mark.parametrize(
    ("page", "from_shell", "from_python"),
    [
        ("labelling", "Span=I-LOC", "PER Anna\nLOC New York\n"),
        ("phrase-structure", "(PN Houston)", "2674440 (S (S a) (S a))\n"),
    ],
)
@pytest.mark.slow
def test_the_pages_of_other_structures(page, from_shell, from_python, folder, capsys):
    assert from_shell in shell(code_blocks(f"docs/{page}.md", "sh")[0], folder)
    exec(code_blocks(f"docs/{page}.md", "python")[0], {})
    assert capsys.readouterr().out == from_python


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


@pytest.mark.slow
def test_the_notebook_runs_to_its_scores(tmp_path):
    notebook = nbformat.read(ROOT / "docs/tutorial.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert "image/svg+xml" in notebook.cells[1].outputs[0].data
    scores = ast.literal_eval(notebook.cells[-1].outputs[-1].data["text/plain"])
    assert scores.keys() == {"graph", "transition", "ensemble", "student"}
    assert min(scores.values()) > 40
