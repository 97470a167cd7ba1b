"""A loaded parser among other code: other processes, slow input, and wrong arguments."""

import gc
import io
import multiprocessing
import pickle
import select
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import nparse
from nparse.ensembles import Ensemble, combine
from tests.helpers import DEV, ROOT, arcs, run, saved

ITALIAN = ROOT / "checkpoints/italian"
TEXTS = ["Domani piove.", "Il cane della zia dorme."]


@pytest.fixture(scope="module")
def italian():
    return nparse.load(ITALIAN)


@pytest.mark.parametrize("int8", [False, True])
def test_pipelines_and_ensembles_pickle_after_use(int8):
    for parser in (nparse.load(ITALIAN, int8=int8), Ensemble([nparse.load(ITALIAN, int8=int8)], soft=True)):
        expected = parser.parse(TEXTS[1])
        assert pickle.loads(pickle.dumps(parser)).parse(TEXTS[1]) == expected


@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
@pytest.mark.slow
def test_a_pool_of_processes_parses(method):
    code = f"""
import multiprocessing, nparse, torch
torch.set_num_threads(2)
parser, texts = nparse.load({str(ITALIAN)!r}), [text * 30 for text in {TEXTS}]
expected = list(map(parser.parse, texts))
with multiprocessing.get_context({method!r}).Pool(1) as pool:
    assert pool.map_async(parser.parse, texts).get(200) == expected
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    "value", [None, float("nan"), 3, b"text", Path("a.txt"), io.StringIO("a"), [None], [1.5]]
)
def test_a_wrong_argument_is_an_nparse_error(italian, value):
    with pytest.raises(nparse.NparseError):
        italian.parse(value)


def test_other_wrong_arguments(italian):
    for call in (
        lambda: nparse.load(None),
        lambda: nparse.read(None),
        lambda: nparse.write([], None),
        lambda: nparse.write(None, io.StringIO()),
        lambda: italian.save(3),
        lambda: italian.parse("a", batch_words=0),
        lambda: italian.parse("a", deps="drop"),
    ):
        with pytest.raises(nparse.NparseError):
            call()
    assert italian.parse("Piove.", batch_words=np.int64(5))


def test_a_string_of_conllu_is_read_as_that(italian):
    text = DEV.read_text(encoding="utf-8")
    assert italian.parse(text) == italian.parse(nparse.read(DEV))
    assert italian.parse(text[:200], input_format="text")[0].text.startswith("#")
    assert " ".join(each.text for each in italian.parse("# Un titolo")) == "# Un titolo"


def test_a_stream_in_batches_of_one_word_is_answered_as_it_comes_and_no_global_state_changes(italian):
    events = []

    def typed():
        for number in range(3):
            events.append((number, gc.isenabled()))
            yield ["Domani", "piove"]

    for _ in italian.stream(typed(), batch_words=1):
        events.append("answer")
    assert events == [(0, True), "answer", (1, True), "answer", (2, True), "answer"]


def test_importing_adds_no_warning_filter():
    code = (
        "import warnings as w, torch; kept = [*w.filters]; import nparse.ensembles; assert w.filters == kept"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("kind", "line"),
    [("auto", "{}.\n"), ("lines", "{}\n"), ("words", "{}\n"), ("auto", "1\t{}" + "\t_" * 8 + "\n\n")],
    ids=["text", "lines", "words", "conllu"],
)
@pytest.mark.slow
def test_a_line_typed_into_a_pipe_gets_its_answer(kind, line):
    command = [sys.executable, "-m", "nparse", "parse", f"checkpoint={ITALIAN}", f"input_format={kind}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        for word in ("Ciao", "Piove"):
            process.stdin.write(line.format(word).encode())
            assert select.select([process.stdout], [], [], 120)[0]
            answer = process.stdout.read(1 << 16).decode()
            assert f"1\t{word}\t" in answer
            assert word == "Ciao" or "newpar" not in answer
    assert process.returncode == 0


ENHANCED = (
    "1\tPiove\t_\tVERB\t_\t_\t0\troot\t0:root\t_\n"
    "1.1\tè\t_\t_\t_\t_\t_\t_\t1:aux\t_\n"
    "2\t.\t_\tPUNCT\t_\t_\t1\tx\t1.1:x\t_\n\n"
)


def test_deps_goes_with_the_tree_that_it_belongs_to(italian, caplog, tmp_path):
    assert [word.deps for word in italian.k_best(ENHANCED, 2)[0][0]] == ["_", "_"]
    (whole,) = nparse.read(io.StringIO(ENHANCED))
    whole = whole.with_tree([0, 1], ["root", "punct"])
    assert italian.parse([whole], keep_arcs=True)[0].other_lines == whole.other_lines != []
    assert [word.deps for word in italian.parse([whole], keep_arcs=True)[0]] == ["0:root", "1.1:x"]
    for deps, expected in (("auto", ["_", "_"]), ("clear", ["_", "_"]), ("fill", ["0:root", "1:punct"])):
        (parsed,) = italian.parse(ENHANCED, deps=deps)
        (combined,) = combine([italian.parse(ENHANCED, deps="clear")], deps=deps)
        path = saved(tmp_path / "file", nparse.read(io.StringIO(ENHANCED)))
        run(
            "parse",
            f"checkpoint={ITALIAN}",
            f"input={path}",
            f"output={path}",
            f"deps={deps}",
            "overwrite=true",
        )
        assert [parsed] == [combined] == list(nparse.read(path))
        assert ([word.deps for word in parsed], parsed.other_lines) == (expected, [])
    assert "WARNING" not in caplog.text


def test_conllu_plus_is_parsed_and_keeps_its_columns(italian, tmp_path):
    path = tmp_path / "in.cupt"
    path.write_text("# global.columns = ID FORM MY:TAG\n1\tAnna\tB\n2\tdorme\t*\n\n1\tPiove\tO\n\n")
    run("parse", f"checkpoint={ITALIAN}", f"input={path}", f"output={path}")
    header, first, *_ = path.read_text().splitlines()
    assert header == "# global.columns = ID FORM MY:TAG LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC"
    assert first.startswith("1\tAnna\tB\t")
    assert arcs(nparse.read(path)) == [[(2, "nsubj"), (0, "root")], [(0, "root")]]
