"""Empty nodes."""

import io
import json

import pytest

import nparse
from nparse.sentences.empty_nodes import as_words, empty_nodes, with_nodes
from tests.helpers import run, tiny, train

pytestmark = pytest.mark.slow

ROWS = """
# sent_id = 1
0.1 *PRO* _ _ -NONE- _ _ _ 1:sbj _
1 go go VERB VB _ 0 root 0:root _
1.1 * _ _ -NONE- _ _ _ 1:np _
1.2 a,b/c+d _ _ -NONE- _ _ _ 1.1:null _
2-3 tothe _ _ _ _ _ _ _ _
2 to to ADP IN _ 1 prep 1:prep _
3 the the DET DT _ 2 pobj 2:pobj _

# sent_id = 2
1 it it PRON PRP _ 2 nsubj 2:nsubj _
2 fell fall VERB VBD _ 0 root 0:root _

"""
TEXT = "".join(line if line[0] == "#" else line.replace(" ", "\t") for line in ROWS.lstrip().splitlines(True))


@pytest.mark.parametrize("model", ["biaffine", "chen_manning", "schiehlen"])
def test_any_parser_finds_and_attaches_them(model, tmp_path, capsys):
    (gold := tmp_path / "gold").write_text(TEXT * 5)
    quick = [
        "trainer.epochs=20",
        "trainer.learning_rate=0.02",
        "gaps.second_share=1",
        "gaps.trainer.min_batches=3",
    ]
    settings = [
        *tiny(f"model={model}", size=32),
        *quick,
        "empty_nodes=true",
        f"data.train={gold}",
        f"data.dev={gold}",
    ]
    train(tmp_path / "run", *settings)
    train(tmp_path / "run", *settings, "resume=true").save(tmp_path / "copy")
    for deps, source, output in (
        ("clear", gold, "bare"),
        ("auto", tmp_path / "bare", "out"),
        ("auto", gold, "again"),
    ):
        run(
            "parse",
            f"checkpoint={tmp_path / 'copy'}",
            f"deps={deps}",
            f"input={source}",
            f"output={tmp_path / output}",
        )
    assert "1.1" not in (tmp_path / "bare").read_text()
    assert (tmp_path / "out").read_text() == (tmp_path / "again").read_text() == TEXT * 5
    capsys.readouterr()
    run(
        "evaluate",
        f"gold={gold}",
        f"system=[{tmp_path / 'out'},{tmp_path / 'bare'}]",
        "measures=empty_nodes",
        "format=json",
    )
    assert [each["f1"] for each in json.loads(capsys.readouterr().out)["systems"].values()] == [100, 0]


def test_a_word_under_a_node_keeps_its_first_head():
    first = next(nparse.read(io.StringIO(TEXT)))
    second = as_words(first, nodes := empty_nodes(first))
    assert second.heads == [2, 0, 2, 3, 2, 5]
    second.words[4].head = 3
    merged = with_nodes(first, nodes, second)
    assert (merged.heads, merged.words[1].deps) == ([0, 1, 2], "1.1:prep")


def test_data_without_any_is_refused(tmp_path, refusal):
    assert "lines such as 4.1" in refusal("train", "empty_nodes=true", f"output={tmp_path}")
