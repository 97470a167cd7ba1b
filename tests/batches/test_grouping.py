import random

import pytest
import torch

from nparse import NparseError
from nparse.batches.grouping import BatchLimits, group_by_length, map_in_batches
from nparse.formats.objects import as_sentences
from tests.helpers import CPU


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

    results = map_in_batches(note, as_sentences([["a"] * length for length in lengths]), BatchLimits.of(CPU))
    assert list(map(len, results)) == lengths
    assert batches == expected


@pytest.mark.parametrize(("longest", "batches"), [(60, 1), (290, 2)])
def test_a_gpu_takes_5000_words_at_once(longest, batches):
    generator, sizes = random.Random(0), []
    lengths = [generator.randint(1, 38) for _ in range(260)] + [longest]
    sentences = as_sentences([["a"] * length for length in lengths])
    list(
        map_in_batches(
            lambda batch: sizes.append(len(batch)) or batch, sentences, BatchLimits.of(torch.device("cuda"))
        )
    )
    assert sum(lengths) > 4900
    assert len(sizes) == batches


@pytest.mark.parametrize("error", [torch.OutOfMemoryError("CUDA out of memory."), MemoryError()])
def test_a_batch_that_does_not_fit_is_halved(error):
    def forms(batch):
        if sum(map(len, batch)) > 7:
            raise error
        return [each.words[0].form for each in batch]

    def mapped(lengths):
        sentences = as_sentences([[str(index)] * length for index, length in enumerate(lengths)])
        return list(map_in_batches(forms, sentences, BatchLimits.of(CPU)))

    assert mapped([3, 1, 7, 2, 2, 5, 1]) == list("0123456")
    with pytest.raises(NparseError, match=r"entence 2: Out of memory, even with one sentence"):
        mapped([3, 8, 2])


def test_another_error_is_not_taken_for_lack_of_memory():
    with pytest.raises(RuntimeError, match="negative dimension"):
        list(map_in_batches(lambda _: torch.empty(-1), as_sentences([["a"], ["b"]]), BatchLimits.of(CPU)))
