import copy
import pickle
from dataclasses import asdict

import pytest

import nparse
from tests.helpers import DEV, sentence


@pytest.mark.parametrize("moved", [lambda s: s, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))])
def test_a_word_leads_to_its_head_children_and_subtree(moved):
    a, b, c, d, e = moved(sentence([3, 5, 2, 5, 0])).words
    assert a.parent is c
    assert e.parent is None
    assert e.children == [b, d]
    assert b.subtree == [a, b, c]


def test_words_that_were_read_lead_to_their_sentence():
    words = next(iter(nparse.read(DEV))).words
    (root,) = (word for word in words if word.head == 0)
    assert root.subtree == words
    assert len(asdict(root)) == 10


def test_a_subtree_ends_even_in_a_cycle():
    assert len(sentence([2, 1, 0]).words[0].subtree) == 2


def test_a_word_alone_says_that_it_has_no_sentence():
    with pytest.raises(nparse.NparseError, match="in no sentence"):
        _ = nparse.Word(1, "a", head=2).parent
