import nparse
from nparse.sentences.lifting import MARK, lifted, lowered
from tests.helpers import all_trees, crosses, reaches_root


def test_the_worked_example():
    tree = [3, 3, 0, 2], ["nsubj", "obj", "root", "amod"]
    assert lifted(*tree) == ([3, 3, 0, 3], ["nsubj", "obj", "root", f"amod{MARK}obj"])
    assert lowered(*lifted(*tree)) == tree


def test_lifting_uncrosses_and_lowering_leaves_a_tree():
    for tree in all_trees(5):
        heads, labels = lifted(tree, "abcab")
        assert not crosses(heads)
        assert (tuple(heads) == tree) != crosses(tree)
        restored, plain = lowered(heads, labels)
        assert reaches_root(restored)
        assert (restored.index(0), plain) == (tree.index(0), [*"abcab"])


def test_most_latin_arcs_come_back(treebanks):
    moved = restored = 0
    for each in nparse.read(treebanks / "latin/train.conllu"):
        heads, labels = lifted(each.heads, [word.deprel for word in each])
        for gold, up, down in zip(each.heads, heads, lowered(heads, labels)[0], strict=True):
            moved, restored = moved + (up != gold), restored + (up != gold == down)
    assert moved == 991
    assert restored >= 924
