import pytest
import torch

from nparse.trees import inside_outside, matrix_tree
from tests.helpers import all_trees


@pytest.mark.parametrize("marginals", [matrix_tree, inside_outside])
@pytest.mark.parametrize("single_root", [True, False])
@pytest.mark.parametrize("kind", ["mild", "sharp", "very sharp", "forbidden arcs"])
def test_equals_brute_force(marginals, single_root, kind):
    torch.manual_seed(0)
    scores, lengths = torch.randn(25, 6, 6), torch.arange(25) % 5 + 1
    scores *= {"sharp": 30, "very sharp": 2000}.get(kind, 1)
    if kind == "forbidden arcs":
        scores[:, 2, 1] = scores[:, 3, 0] = -torch.inf
    with torch.inference_mode():
        results = marginals(scores, lengths, single_root=single_root)
    for table, n, found in zip(scores.double(), lengths.tolist(), results, strict=True):
        trees = torch.tensor(all_trees(n, single_root, marginals is inside_outside))
        probabilities = table[torch.arange(1, n + 1), trees].sum(1).softmax(0)
        expected = torch.zeros(6, 6)
        expected[1 : n + 1] = (torch.eye(6)[trees] * probabilities[:, None, None]).sum(0)
        torch.testing.assert_close(found, expected, atol=1e-5, rtol=0)


@pytest.mark.parametrize("marginals", [matrix_tree, inside_outside])
def test_long_sentences_have_one_head_a_word_and_one_root(marginals):
    torch.manual_seed(0)
    found = marginals(torch.randn(1, 121, 121) * 25, torch.tensor([120]))[0]
    torch.testing.assert_close(found[1:].sum(1), torch.ones(120))
    assert found[:, 0].sum().item() == pytest.approx(1, abs=1e-5)
