"""Each algorithm on a ragged batch on the device, against each sentence alone on the CPU."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import torch
from torch import Tensor

from nparse import chains, charts, trees
from nparse.charts.binary import BinaryGrammar, Production
from nparse.charts.cky import CKY
from scripts.benchmark.traffic import traffic_of
from scripts.check_device.bench import Bench, Check, expect

_LENGTHS = (1, 2, 17, 5, 30, 3, 11, 30)
_TAGS = 5
_RULES = {(0, (0, 0)): -1.2, (0, (1, 0)): -1.6, (0, (1,)): -2.3, (1, (1, 2)): -0.9, (1, (2, 0)): -0.5}
_GRAMMAR = BinaryGrammar([*"SAB"], [Production(*rule, score) for rule, score in _RULES.items()])


class Inputs(NamedTuple):
    lengths: Tensor
    arcs: Tensor
    siblings: Tensor
    heads: Tensor
    emissions: Tensor
    bigrams: Tensor
    trigrams: Tensor

    @classmethod
    def random(cls) -> "Inputs":
        torch.manual_seed(1)
        lengths, batch, size = torch.tensor(_LENGTHS), len(_LENGTHS), max(_LENGTHS) + 1
        heads = trees.chu_liu_edmonds(torch.randn(batch, size, size), lengths)
        shapes = (batch, size - 1, _TAGS), (_TAGS + 1,) * 2, (_TAGS + 1,) * 3
        arcs, siblings = 3 * torch.randn(batch, size, size), torch.randn(batch, size, size, size)
        return cls(lengths, arcs, siblings, heads, *map(torch.randn, shapes))

    def sentence(self, index: int) -> "Inputs":
        row, own = slice(index, index + 1), slice(_LENGTHS[index] + 1)
        return self._replace(
            lengths=self.lengths[row],
            arcs=self.arcs[row, own, own],
            siblings=self.siblings[row, own, own, own],
            heads=self.heads[row, own],
            emissions=self.emissions[row, : _LENGTHS[index]],
        )


def _with_gradient(
    function: Callable[..., Tensor], scores: Tensor, *others: Tensor, **named: object
) -> list[Tensor]:
    total = function(scores := scores.clone().requires_grad_(), *others, **named)
    return [total.detach(), *torch.autograd.grad(total.sum(), scores)]


def _grammar_chart(given: Inputs, summed: bool) -> Tensor:
    """Return the ``[batch, symbols]`` scores of each whole sentence."""
    cky = CKY(_GRAMMAR, summed, torch.float32, given.arcs.device)
    chart = cky.chart(given.emissions[:, :, : cky.size])
    return chart[torch.arange(len(chart), device=chart.device), 0, given.lengths]


_ALGORITHMS: dict[str, Callable[[Inputs], Tensor | Sequence[Tensor]]] = {
    "chu_liu_edmonds": lambda x: [
        trees.chu_liu_edmonds(x.arcs, x.lengths, single_root=s) for s in (True, False)
    ],
    "eisner": lambda x: [trees.eisner(x.arcs, x.lengths, single_root=s) for s in (True, False)],
    "matrix_tree": lambda x: [trees.matrix_tree(scale * x.arcs, x.lengths) for scale in (1, 30)],
    "inside_outside": lambda x: [
        trees.inside_outside(x.arcs, x.lengths, siblings=s) for s in (None, x.siblings)
    ],
    "log_partition of trees": lambda x: [
        *_with_gradient(trees.log_partition, x.arcs, x.lengths),
        *_with_gradient(trees.log_partition, x.arcs, x.lengths, projective=True, siblings=x.siblings),
    ],
    "tree_score": lambda x: trees.tree_score(x.arcs, x.heads, x.lengths, siblings=x.siblings),
    "k_best": lambda x: [trees.k_best(x.arcs, x.lengths, 3, projective=p)[1] for p in (False, True)],
    "sibling_eisner": lambda x: trees.sibling_eisner(x.arcs, x.siblings, x.lengths),
    "hill_climb": lambda x: trees.hill_climb(x.arcs, x.siblings, x.heads, x.lengths),
    "is_tree, is_projective": lambda x: [f(x.heads, x.lengths) for f in (trees.is_tree, trees.is_projective)],
    "projectivize": lambda x: trees.projectivize(x.heads, x.lengths),
    "viterbi": lambda x: [chains.viterbi(x.emissions, table, x.lengths) for table in (x.bigrams, x.trigrams)],
    "log_partition of chains": lambda x: _with_gradient(
        chains.log_partition, x.emissions, x.bigrams, x.lengths
    ),
    "path_score": lambda x: chains.path_score(x.emissions, x.trigrams, x.heads[:, 1:] % _TAGS, x.lengths),
    "best_spans": lambda x: charts.best_spans(x.arcs, x.lengths),
    "span_marginals": lambda x: charts.span_marginals(x.arcs, x.lengths),
    "log_partition of spans": lambda x: _with_gradient(charts.log_partition, x.arcs, x.lengths),
    "CKY over a grammar": lambda x: [_grammar_chart(x, summed) for summed in (False, True)],
}


def _compare(name: str, bench: Bench) -> str:
    def results(given: Inputs) -> Sequence[Tensor]:
        found = _ALGORITHMS[name](given)
        return [found] if isinstance(found, Tensor) else found

    inputs = Inputs.random()
    batched = results(Inputs(*(each.to(bench.device) for each in inputs)))
    for index in range(len(_LENGTHS)):
        for whole, (expected,) in zip(batched, results(inputs.sentence(index)), strict=True):
            expect(whole.device.type == bench.device.type, f"the result is on {whole.device}")
            found = whole[index].cpu()[tuple(map(slice, expected.shape))]
            torch.testing.assert_close(found, expected, atol=1e-3, rtol=1e-4)
    return f"as on the CPU, for {len(_LENGTHS)} sentences of 1 to {max(_LENGTHS)} words"


def _waits(decode: Callable[[Tensor, Tensor], Tensor], bench: Bench) -> str:
    """A chain of 100 words, in which every word would rather have the next but one as its head."""
    scores = torch.diag(torch.full((100,), 9.0), -1) + torch.diag(torch.full((99,), 10.0), 2)
    work = partial(decode, scores[None].to(bench.device), torch.tensor([100], device=bench.device))
    waits = traffic_of(work, bench.device).waits
    expect(0 < waits <= 12, f"{waits} waits")
    return f"{waits} for one deep tree of 100 words"


CHECKS: dict[str, Check] = {
    **{name: partial(_compare, name) for name in _ALGORITHMS},
    "waits in eisner": partial(_waits, trees.eisner),
    "waits in chu_liu_edmonds": partial(_waits, trees.chu_liu_edmonds),
}
