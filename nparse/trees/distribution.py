"""One object for all trees of a batch, whichever algorithms search them and sum over them."""

from dataclasses import dataclass, replace

import torch
from torch import Tensor

from nparse.trees.edmonds import chu_liu_edmonds
from nparse.trees.marginals import inside_outside, log_partition, matrix_tree
from nparse.trees.projective import eisner
from nparse.trees.scores import word_mask
from nparse.trees.siblings import sibling_eisner, tree_score

_SCORES_AT_ONCE = 1 << 23


@dataclass(frozen=True)
class TreeScores:
    """Scores of trees. The fields are the arguments of ``log_partition``."""

    arcs: Tensor
    lengths: Tensor
    projective: bool = False
    siblings: Tensor | None = None
    single_root: bool = True

    def best(self) -> Tensor:
        if self.siblings is not None:
            return sibling_eisner(self.arcs, self.siblings, self.lengths, single_root=self.single_root)
        return (eisner if self.projective else chu_liu_edmonds)(
            self.arcs, self.lengths, single_root=self.single_root
        )

    def marginals(self) -> Tensor:
        if self.projective:
            return inside_outside(
                self.arcs, self.lengths, single_root=self.single_root, siblings=self.siblings
            )
        return matrix_tree(self.arcs, self.lengths, single_root=self.single_root)

    def log_partition(self) -> Tensor:
        return log_partition(
            self.arcs,
            self.lengths,
            projective=self.projective,
            single_root=self.single_root,
            siblings=self.siblings,
        )

    def of(self, heads: Tensor) -> Tensor:
        return tree_score(self.arcs.float(), heads, self.lengths, siblings=self.siblings)

    def __truediv__(self, temperature: Tensor) -> "TreeScores":
        siblings = None if self.siblings is None else self.siblings / temperature
        return replace(self, arcs=self.arcs / temperature, siblings=siblings)

    def select(self, rows: Tensor) -> "TreeScores":
        siblings = None if self.siblings is None else self.siblings[rows]
        return replace(self, arcs=self.arcs[rows], lengths=self.lengths[rows], siblings=siblings)

    def only(self, allowed: Tensor) -> "TreeScores":
        """Forbid the arcs outside a ``[batch, dependent, head]`` mask."""
        return replace(self, arcs=self.arcs.masked_fill(~allowed, -torch.inf))

    def completed(self, heads: Tensor) -> Tensor:
        """Fill in the negative heads, from the best tree that has the others."""
        return heads.where(heads >= 0, self.only(with_heads(heads)).best())

    def k_best(self, k: int) -> tuple[Tensor, Tensor]:
        """Return ``[batch, k, n + 1]`` heads and ``[batch, k]`` scores, best first; see ``k_best``."""
        batch, size, _ = self.arcs.shape
        rows, positions = (torch.arange(count, device=self.arcs.device) for count in (batch, size))
        heads = rows.new_empty(k, batch, size)
        allowed = torch.empty(k, batch, size, size, dtype=torch.bool, device=rows.device)
        totals = torch.full((k, batch), -torch.inf, device=rows.device)
        heads[:], allowed[0] = (best := self.best()), True
        totals[0] = self.of(best)
        # A rival is the best tree that first differs from an earlier one at some word. Two more columns name
        # that earlier tree and that word.
        rivals, rival_totals = rows.new_zeros(batch, 0, size + 2), totals.new_zeros(batch, 0)
        for rank in range(1, k):
            trees, scores = self._rivals(heads[rank - 1], allowed[rank - 1], totals[rank - 1] > -torch.inf)
            origins = torch.stack([torch.full_like(positions, rank - 1), positions], 1).expand(batch, -1, -1)
            rivals = torch.cat([rivals, torch.cat([trees, origins], 2)], 1)
            rival_totals, order = torch.cat([rival_totals, scores], 1).sort(
                dim=1, descending=True, stable=True
            )
            best = rivals[rows, order[:, 0]]
            heads[rank], totals[rank], (parent, word) = best[:, :size], rival_totals[:, 0], best[:, size:].T
            if (totals[rank] == -torch.inf).all():
                break
            allowed[rank] = allowed[parent, rows] & _differing_at(heads[parent, rows], word, positions)
            # Only as many are kept as can still be among the k best.
            rivals = rivals[rows[:, None], order[:, 1 : k - rank]]
            rival_totals = rival_totals[:, 1 : k - rank]
        return heads.transpose(0, 1).contiguous(), totals.T.contiguous()

    def _rivals(self, heads: Tensor, allowed: Tensor, is_tree: Tensor) -> tuple[Tensor, Tensor]:
        """Return ``[batch, word, n + 1]`` heads and their ``[batch, word]`` scores."""
        batch, size = heads.shape
        positions = torch.arange(size, device=heads.device)
        rivals = heads.new_zeros(batch, size, size)
        totals = torch.full((batch, size), -torch.inf, device=heads.device)
        has_choice = (allowed & (self.arcs > -torch.inf)).sum(2) > 1
        open_words = word_mask(self.lengths, size) & is_tree[:, None] & has_choice
        cost = size * size if self.siblings is None else self.siblings.shape[1] ** 3 + size * size
        for some in open_words.nonzero().split(max(1, _SCORES_AT_ONCE // cost)):
            rows, words = some.unbind(1)
            part = self.select(rows).only(allowed[rows] & _differing_at(heads[rows], words, positions))
            rivals[rows, words] = rival = part.best()
            totals[rows, words] = part.of(rival)
        return rivals, totals


def with_heads(heads: Tensor) -> Tensor:
    """Return the ``[batch, dependent, head]`` arcs that agree with these heads; negative ones are unknown."""
    return (heads[:, :, None] == torch.arange(heads.shape[1], device=heads.device)) | (heads < 0)[:, :, None]


def _differing_at(heads: Tensor, word: Tensor, positions: Tensor) -> Tensor:
    """Return the arcs of the trees that share these heads up to a ``[batch]`` word, and differ there."""
    is_word = positions == word[:, None]
    return with_heads(heads.where(positions <= word[:, None], -1)) ^ is_word[:, :, None]


def k_best(
    scores: Tensor, lengths: Tensor, k: int, *, projective: bool = False, siblings: Tensor | None = None
) -> tuple[Tensor, Tensor]:
    """Return the k best trees with one root: ``[batch, k, n + 1]`` heads, and ``[batch, k]`` scores.

    Where a sentence has fewer trees, the other scores are ``-inf``. Each tree found splits the rest by the
    first word at which they differ from it (Lawler 1972), and each part is searched for its best, so this
    costs up to k times n searches, in batches. The other arguments are those of ``log_partition``.
    """
    if k < 1 or (siblings is not None and not projective):
        raise ValueError("k must be 1 or more." if k < 1 else "Sibling scores need projective=True.")
    lengths = torch.as_tensor(lengths, device=scores.device)
    return TreeScores(scores.detach(), lengths, projective, siblings).k_best(k)
