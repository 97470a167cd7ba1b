import itertools

import pytest
import torch

from nparse import trees
from nparse.sentences.tree_checks import has_crossing_arcs, tree_fault
from tests.helpers import NEEDS_GPU, all_trees, as_tensors, count_synchronisations, crosses, reaches_root

EVERYTHING = [heads for n in range(1, 5) for heads in itertools.product(range(n + 1), repeat=n)]
ON_SCORES = [trees.chu_liu_edmonds, trees.eisner, trees.matrix_tree, trees.inside_outside]
ON_HEADS = [trees.is_tree, trees.is_projective, trees.projectivize]


def test_is_tree_equals_the_definition():
    expected = [reaches_root(heads) and heads.count(0) == 1 for heads in EVERYTHING]
    assert trees.is_tree(*as_tensors(EVERYTHING)).tolist() == expected
    assert [tree_fault(heads) is None for heads in EVERYTHING] == expected
    assert trees.is_tree(*as_tensors(EVERYTHING), single_root=False).tolist() == [
        *map(reaches_root, EVERYTHING)
    ]
    assert trees.is_tree(*as_tensors([[0, 7], [0, -1]])).tolist() == [False, False]


def test_is_projective_equals_the_definition():
    cases = all_trees(3) + all_trees(5, single_root=False)
    assert (~trees.is_projective(*as_tensors(cases))).tolist() == [crosses(heads) for heads in cases]
    assert [has_crossing_arcs(heads) for heads in cases] == [crosses(heads) for heads in cases]


def test_projectivize_keeps_the_root_and_the_most_arcs():
    def shared(one, other):
        return sum(a == b for a, b in zip(one, other, strict=True))

    for heads, found in zip(
        all_trees(5), trees.projectivize(*as_tensors(all_trees(5))).tolist(), strict=True
    ):
        rivals = [tree for tree in all_trees(5, projective=True) if tree.index(0) == heads.index(0)]
        assert tuple(found[1:]) in rivals
        assert shared(found[1:], heads) == max(shared(tree, heads) for tree in rivals)


def arguments_for(function):
    torch.manual_seed(0)
    heads, lengths = as_tensors(all_trees(5)[::40] + all_trees(3))
    return torch.randn(len(heads), 6, 6) * 50 if function in ON_SCORES else heads, lengths


@pytest.mark.parametrize("function", ON_SCORES + ON_HEADS)
def test_makes_no_tensor_off_the_device_and_waits_no_more_for_a_larger_batch(function):
    values, lengths = arguments_for(function)
    with torch.device("meta"):
        found = function(values, lengths)
    assert torch.equal(found, function(values, lengths))
    more = torch.cat([values] * 5), lengths.repeat(5)
    few = count_synchronisations(lambda: function(values, lengths))
    assert count_synchronisations(lambda: function(*more)) == few


@NEEDS_GPU
@pytest.mark.parametrize("function", ON_SCORES + ON_HEADS)
def test_cuda_equals_cpu(function):
    values, lengths = arguments_for(function)
    torch.testing.assert_close(function(values.cuda(), lengths.cuda()), function(values, lengths).cuda())
