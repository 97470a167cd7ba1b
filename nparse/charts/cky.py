"""CKY over a grammar (Kasami 1965; Younger 1967), for all spans of one width of a batch at once."""

from collections.abc import Sequence

import torch
from torch import Tensor

from nparse.charts.binary import BinaryGrammar, Production
from nparse.trees.semirings import LOG, MAX


class CKY:
    """Works in Chomsky normal form: empty rules are gone, and each cell is closed under the unit rules.

    Rules that have the same two children share their sums. A child that never spans more than one word, as
    a tag does not, leaves only one split to try.

    Args:
        summed: give inside scores, and not those of the best derivations.
    """

    def __init__(
        self, grammar: BinaryGrammar, summed: bool, dtype: torch.dtype, device: torch.device
    ) -> None:
        self.size, self.semiring = grammar.size, LOG if summed else MAX
        closure = grammar.closure(summed)
        wide = {rule.parent for rule in grammar.binary}
        wide |= {rule.parent for rule in closure if rule.children[0] in wide}

        def kind(pair: tuple[int, ...]) -> int:
            return 1 if pair[0] not in wide else 2 if pair[1] not in wide else 0

        def tensors(rules: Sequence[Production], rows: Sequence[int]) -> tuple[Tensor, Tensor, Tensor]:
            parents = torch.tensor([rule.parent for rule in rules], dtype=torch.long, device=device)
            scores = torch.tensor([rule.score for rule in rules], dtype=dtype, device=device)
            return parents, parents.new_tensor(rows), scores[:, None]

        pairs = sorted({rule.children for rule in grammar.binary}, key=lambda pair: (kind(pair), pair))
        numbers = {pair: number for number, pair in enumerate(pairs)}
        self.binary = tensors(grammar.binary, [numbers[rule.children] for rule in grammar.binary])
        self.unary = tensors(closure, [rule.children[0] for rule in closure])
        self.wide, self.first_is_word, self.last_is_word = (
            self.binary[0].new_tensor([pair for pair in pairs if kind(pair) == side]).view(-1, 2).T
            for side in range(3)
        )
        self.empties = self.binary[2].new_tensor(grammar.empties(summed))

    def chart(self, words: Tensor) -> Tensor:
        """Map the ``[batch, n, symbols]`` scores of words to ``[batch, start, end, symbols]``.

        Cells that reach into a sentence's padding mean nothing.
        """
        batch, count, _ = words.shape
        chart = words.new_full((batch, count + 1, count + 1, self.size), -torch.inf)
        chart.diagonal(0, 1, 2).copy_(self.empties[:, None])
        # Cells are [symbols, start * batch], so that each later start lies ``batch`` columns on.
        cells = single = self._closed(words.permute(2, 1, 0).flatten(1))
        before, after = single[self.first_is_word[0]], single[self.last_is_word[1]]
        lefts: list[Tensor] = []
        rights: list[Tensor] = []
        for width in range(1, count + 1):
            if width > 1:
                columns = (count - width + 1) * batch
                wide = lefts[0][:, :columns] + rights[-1][:, batch:]
                for split in range(2, width):
                    joined = lefts[split - 1][:, :columns] + rights[width - split - 1][:, split * batch :]
                    self.semiring.plus(wide, joined, out=wide)
                opening = before[:, :columns] + cells[self.first_is_word[1], batch:]
                closing = cells[self.last_is_word[0], :columns] + after[:, (width - 1) * batch :]
                cells = self._closed(self._apply(self.binary, torch.cat([wide, opening, closing])))
            chart.diagonal(width, 1, 2).copy_(cells.view(self.size, -1, batch).permute(2, 0, 1))
            lefts.append(cells.index_select(0, self.wide[0]))
            rights.append(cells.index_select(0, self.wide[1]))
        return chart

    def _apply(self, rules: tuple[Tensor, Tensor, Tensor], children: Tensor) -> Tensor:
        parents, rows, scores = rules
        return self.semiring.by_group(children.index_select(0, rows).add_(scores), parents, self.size)

    def _closed(self, cells: Tensor) -> Tensor:
        return self.semiring.plus(cells, self._apply(self.unary, cells))
