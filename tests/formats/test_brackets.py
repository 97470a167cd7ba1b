import io
from xml.etree import ElementTree

import pytest

import nparse

PENN = """*x* A notice. *x*
( (S
    (NP-SBJ-1 (-NONE- *PRO*))
    (VP (VB go) (-LRB- -LRB-) (NN <now>))))

(TOP (NN a)) (NN b)
"""


def read(text, **options):
    return list(nparse.read(io.StringIO(text), **options))


def test_trees_are_read_whole_and_written_on_one_line():
    sentences = read(PENN)
    assert [[(w.form, w.xpos) for w in each] for each in sentences] == [
        [("go", "VB"), ("(", "-LRB-"), ("<now>", "NN")],
        [("a", "NN")],
        [("b", "NN")],
    ]
    assert sentences[0].tree.brackets() == [("VP", 0, 3), ("S", 0, 3), ("", 0, 3)]
    nparse.write(sentences, stream := io.StringIO())
    first = "( (S (NP-SBJ-1 (-NONE- *PRO*)) (VP (VB go) (-LRB- -LRB-) (NN <now>))) )"
    assert stream.getvalue() == f"{first}\n(TOP (NN a))\n(NN b)\n"


def test_trees_draw_themselves():
    sentence = read(PENN)[0]
    assert str(sentence).split("\n")[:4] == ["S", "├─ NP-SBJ-1", "│  └─ -NONE- *PRO*", "└─ VP"]
    texts = {
        each.text: int(each.get("x")) for each in ElementTree.fromstring(sentence._repr_svg_()) if each.text
    }
    assert texts["*PRO*"] == texts["NP-SBJ-1"] < texts["S"] < texts["VP"] < texts["<now>"]


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        ("(S (NP (NN b))", "line 2: a bracket of the tree that begins here is not closed"),
        ("(S (NN b)))", "line 2: a '\\)' closes no bracket"),
        ("(S (NN b)) c", "line 2: 'c' stands outside"),
        ("(S (NP) (NN b))", "line 2: the bracket '\\(NP\\)' holds nothing"),
    ],
)
@pytest.mark.parametrize("following", [1, 200])
def test_a_faulty_tree_is_named_or_skipped(tree, cause, following):
    text = f"(S (NN a))\n{tree}\n" + "(S (NN z))\n" * following
    with pytest.raises(nparse.NparseError, match=cause):
        read(text, max_words=5)
    assert len(read(text, skip_invalid=True, max_words=5)) == 1 + following


def test_a_very_deep_tree():
    text = "(S (X a) " * 999 + "(X a)" + ")" * 999
    (sentence,) = read(text)
    assert sentence.tree.to_brackets() == text
    assert str(sentence).count("\n") == 1998
