"""The tree algorithms against another implementation and against enumeration, on scores full of ties."""

import math

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from ufal.chu_liu_edmonds import chu_liu_edmonds as reference_cle

from nparse.trees import chu_liu_edmonds, eisner, log_partition
from tests.helpers import all_trees, crosses, reaches_root


def batches(longest):
    square = st.integers(2, longest + 1).flatmap(
        lambda n: arrays(np.float64, (n, n), elements=st.integers(-9, 9))
    )
    return st.lists(square, min_size=1, max_size=3)


def padded(matrices):
    size = max(map(len, matrices))
    scores = np.stack([np.pad(each, (0, size - len(each)), constant_values=99) for each in matrices])
    return torch.from_numpy(scores), torch.tensor([len(each) - 1 for each in matrices])


def total(scores, heads):
    return sum(scores[word, head] for word, head in enumerate(heads, 1))


def decoded(decode, matrices):
    return [
        (each, row[1 : len(each)])
        for each, row in zip(matrices, decode(*padded(matrices)).tolist(), strict=True)
    ]


@given(batches(14))
def test_chu_liu_edmonds_scores_as_much_as_ufals(matrices):
    for scores, heads in decoded(chu_liu_edmonds, matrices):
        one_root = scores - 1000 * (np.arange(len(scores)) == 0)
        assert reaches_root(heads)
        assert heads.count(0) == 1
        assert total(scores, heads) == total(scores, reference_cle(one_root)[0][1:])


@given(batches(5))
def test_eisner_scores_as_much_as_the_best_projective_tree(matrices):
    for scores, heads in decoded(eisner, matrices):
        assert reaches_root(heads)
        assert not crosses(heads)
        assert total(scores, heads) == max(
            total(scores, tree) for tree in all_trees(len(heads), projective=True)
        )


@given(batches(4))
def test_the_matrix_tree_theorem_sums_all_trees(matrices):
    expected = [
        math.log(sum(math.exp(total(each, tree)) for tree in all_trees(len(each) - 1))) for each in matrices
    ]
    assert log_partition(*padded(matrices)).tolist() == pytest.approx(expected, abs=1e-4)
