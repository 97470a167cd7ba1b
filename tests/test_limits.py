import pytest

import nparse
from nparse import NparseError, Sentence, Word
from nparse.cli.summary import print_next_steps
from tests.helpers import ITALIAN


@pytest.fixture(scope="module")
def italian():
    return nparse.load(ITALIAN)


def test_too_many_trees_are_refused_at_once(italian):
    with pytest.raises(NparseError, match="from 1 to 10,000"):
        italian.k_best([["Piove"]], 1_000_000)
    assert len(italian.k_best([["Anna", "legge", "libri"]], 10_000)[0]) == 9  # All that three words have.


def test_a_list_of_texts_is_sent_to_parse_texts(italian):
    with pytest.raises(NparseError, match="parse_texts"):
        italian.parse(["Il gatto dorme.", "Anna legge."])


def test_an_escape_code_in_a_label_does_not_reach_the_terminal(tmp_path, capsys):
    sentence = Sentence([Word(1, "Ada", misc="Span=B-\x1b[2J")])
    echo = type("Echo", (), {"parse": lambda _, sentences, **__: sentences})()
    print_next_steps(echo, [sentence], tmp_path, 10)
    printed = capsys.readouterr().out
    assert "\\x1b[2J: Ada" in printed
    assert "\x1b" not in printed
