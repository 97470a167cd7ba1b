import math

import pytest
import torch
from ufal.chu_liu_edmonds import chu_liu_edmonds as reference_cle

from nparse.textbook.edmonds import chu_liu_edmonds as textbook_edmonds
from nparse.textbook.eisner import eisner as textbook_eisner
from nparse.trees import chu_liu_edmonds, edmonds, eisner
from tests.helpers import all_trees, count_synchronisations, reaches_root

DECODERS = pytest.mark.parametrize("decode", [chu_liu_edmonds, eisner])
KINDS = {
    "normal": lambda scores: scores,
    "ties": lambda scores: scores.round(),
    "all equal": torch.zeros_like,
    "positive": lambda scores: scores.abs() + 100,
    "huge": lambda scores: scores * 5e37,
    "huge double": lambda scores: scores.double() * 1e300,
    "tiny": lambda scores: scores * 1e-30,
    "forbidden arcs": lambda scores: scores.masked_fill(scores < -0.5, -math.inf),
    "root preferred": lambda scores: scores + 1e4 * (torch.arange(scores.shape[2]) == 0),
    "half": torch.Tensor.half,
    "bfloat16": torch.Tensor.bfloat16,
}


def random_scores(batch, n, seed=0):
    generator = torch.Generator().manual_seed(seed)
    lengths = torch.randint(1, n + 1, (batch,), generator=generator)
    return torch.randn(batch, n + 1, n + 1, generator=generator), lengths


def total(scores, heads):
    return math.fsum(scores[word][head] for word, head in enumerate(heads, 1))


def test_brute_force_finds_the_known_number_of_trees():
    assert [len(all_trees(n, True, True)) for n in range(1, 6)] == [1, 2, 7, 30, 143]


@DECODERS
@pytest.mark.parametrize("single_root", [True, False])
@pytest.mark.parametrize("kind", KINDS)
def test_equals_brute_force(decode, single_root, kind):
    scores, lengths = random_scores(40, 5)
    scores = KINDS[kind](scores)
    before = scores.clone()
    found = decode(scores, lengths, single_root=single_root).tolist()
    assert torch.equal(scores, before)
    for table, n, row in zip(scores.tolist(), lengths.tolist(), found, strict=True):
        trees, heads = all_trees(n, single_root, decode is eisner), tuple(row[1 : n + 1])
        assert heads in trees
        assert not any([row[0], *row[n + 1 :]])
        assert total(table, heads) == pytest.approx(max(total(table, t) for t in trees), rel=1e-12, abs=0)


@pytest.mark.parametrize("single_root", [True, False])
def test_chu_liu_edmonds_equals_another_implementation(single_root):
    scores, lengths = random_scores(30, 60)
    found = chu_liu_edmonds(scores, lengths, single_root=single_root)
    for table, n, heads in zip(scores.double(), lengths, found, strict=True):
        table = table[: n + 1, : n + 1].clone()
        table[:, 0] -= 1000 * single_root
        assert heads[1 : n + 1].tolist() == reference_cle(table.numpy())[0][1:]


@pytest.mark.parametrize("single_root", [True, False])
@pytest.mark.parametrize(
    ("decode", "textbook"), [(eisner, textbook_eisner), (chu_liu_edmonds, textbook_edmonds)]
)
def test_equals_the_textbook(decode, textbook, single_root):
    scores, lengths = random_scores(12, 35)
    found = decode(scores, lengths, single_root=single_root).tolist()
    for table, n, heads in zip(scores, lengths.tolist(), found, strict=True):
        assert heads[: n + 1] == textbook(table[: n + 1, : n + 1].tolist(), single_root)


@DECODERS
def test_a_thousand_words(decode):
    scores, _ = random_scores(1, 1000)
    chain = list(range(1000))
    scores[0, range(1, 1001), chain] += 20
    scores[0, 1, 1000] += 30  # Each word's best head now lies on one cycle, which is cheapest to break here.
    assert decode(scores, torch.tensor([1000]))[0, 1:].tolist() == chain


def test_a_thousand_words_with_random_scores():
    scores, _ = random_scores(1, 1000)
    heads = chu_liu_edmonds(scores, torch.tensor([1000]), single_root=False)[0, 1:].tolist()
    assert reaches_root(heads)
    assert heads == reference_cle(scores[0].double().numpy())[0][1:]


@DECODERS
def test_nan_raises_but_not_in_padding(decode):
    scores, lengths = torch.zeros(1, 5, 5), torch.tensor([3])
    scores[0, 4], scores[0, :, 4] = math.nan, math.nan
    assert reaches_root(decode(scores, lengths)[0, 1:4].tolist())
    scores[0, 2, 1] = math.nan
    with pytest.raises(ValueError, match="NaN"):
        decode(scores, lengths)


@DECODERS
def test_empty_batches_and_sentences(decode):
    assert decode(torch.zeros(0, 4, 4), torch.zeros(0, dtype=torch.long)).shape == (0, 4)
    assert decode(torch.zeros(2, 2, 2), torch.tensor([0, 1])).tolist() == [[0, 0], [0, 0]]
    assert decode(torch.zeros(1, 1, 1), torch.tensor([0])).tolist() == [[0]]
    with pytest.raises(ValueError, match="do not count ROOT"):
        decode(torch.zeros(1, 4, 4), torch.tensor([4]))


@DECODERS
def test_synchronisations_do_not_grow_with_the_batch(decode):
    scores, lengths = random_scores(4, 15)
    few = count_synchronisations(lambda: decode(scores, lengths))
    assert 0 < few == count_synchronisations(lambda: decode(scores.repeat(30, 1, 1), lengths.repeat(30)))


@DECODERS
@pytest.mark.parametrize("words", [100, 400])
def test_a_deep_tree_and_nested_cycles_cost_few_synchronisations(decode, words):
    """Every word would rather have its right neighbour as head, but only the chain from ROOT pays."""
    scores = torch.diag(torch.full((words,), 1000.0), -1) + torch.diag(torch.full((words,), 1000.1), 1)
    arguments = scores[None], torch.tensor([words])
    assert decode(*arguments).tolist() == [[0, *range(words)]]
    assert count_synchronisations(lambda: decode(*arguments)) <= 3 + words.bit_length()


@pytest.mark.parametrize("sizes", [[1] * 400, [1] * 70 + [40, 1, 1, 80, 1, 1, 120, 1, 1]])
def test_nested_cycles_keep_few_rows_for_each_word(sizes, monkeypatch):
    """Each run of words closes a cycle with all that stands before it, once that has become one group."""
    words, start = sum(sizes) + 1, 2
    scores = torch.zeros(words + 1, words + 1, dtype=torch.float64)
    for size in sizes:
        ring = [1, *range(start, start + size)]
        scores[ring, ring[1:] + ring[:1]] = 1000.0 - start
        start += size
    kept, expand = [], edmonds._expand
    monkeypatch.setattr(
        edmonds, "_expand", lambda heads, rounds: kept.extend(rounds) or expand(heads, rounds)
    )
    (heads,) = chu_liu_edmonds(scores[None], torch.tensor([words]), single_root=False).tolist()
    expected, _ = reference_cle(scores.numpy())
    assert reaches_root(heads[1:])
    assert scores[range(1, words + 1), heads[1:]].sum() == scores[range(1, words + 1), expected[1:]].sum()
    assert len(sizes) <= len(kept) <= 2 * words
    assert sum(len(each.members) for each in kept) <= 60 * words
