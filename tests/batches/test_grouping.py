import gc

import pytest

from nparse import Sentence, Word
from nparse.batches.grouping import group_by_length, map_in_batches
from nparse.formats.objects import as_sentences


def test_batches_keep_to_both_budgets():
    lengths = [5] * 500 + [100] * 30 + [1000, 0]
    groups = group_by_length(lengths, 1000)
    assert sorted(index for group in groups for index in group) == list(range(531))
    assert groups[-1] == [530]
    for group in groups[:-1]:
        longest = max(lengths[index] for index in group)
        assert len(group) * longest <= 1000
        assert len(group) * longest**2 <= 64_000


@pytest.mark.parametrize(
    ("lengths", "expected"),
    [
        ([60, 9, 10, 8, 55, 12], [[8, 9, 10, 12], [55, 60]]),
        ([20, 3, 11], [[3, 11, 20]]),
        ([22, 20] * 100, [[20] * 100 + [22] * 100]),
    ],
)
def test_a_long_sentence_does_not_pad_many_short_ones(lengths, expected):
    batches = []

    def note(batch):
        batches.append(list(map(len, batch)))
        return batch

    results = map_in_batches(note, as_sentences([["a"] * length for length in lengths]), 5000)
    assert list(map(len, results)) == lengths
    assert batches == expected


def test_the_caller_finds_garbage_collection_as_it_left_it():
    before, inside = gc.get_threshold(), []

    def failing(batch):
        inside.append(gc.get_threshold())
        if len(inside) > 1:
            raise KeyError
        return batch

    results = map_in_batches(failing, as_sentences([["a"], ["b"]]), 1)
    next(results)
    assert gc.get_threshold() == before < inside[0]
    with pytest.raises(KeyError):
        next(results)
    assert gc.get_threshold() == before


def test_the_words_of_used_windows_do_not_pile_up():
    def alive():
        return sum(type(each) is Word for each in gc.get_objects())

    gc.collect()
    before, sentences = alive(), (Sentence([Word(i, "a") for i in range(1, 100)]) for _ in range(800))
    counts = [alive() - before for i, _ in enumerate(map_in_batches(list, sentences, 1000)) if i % 100 == 50]
    assert len(counts) == 8
    assert 9900 <= min(counts) <= max(counts) < 11_000  # One window holds 9,900.
