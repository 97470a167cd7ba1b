"""The hashed features of arcs, for a linear parser (McDonald, Crammer and Pereira 2005)."""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor, nn

from nparse.decoders.templates import Templates, mixed, with_treebank
from nparse.encoders.symbols import AGREEING, MISSING, SYMBOLS
from nparse.errors import NparseError
from nparse.nn.layers import pick

ABSENT = 0
_DISTANCES = (1, 2, 3, 4, 9)
"""The last distance of each class but the longest."""

FeaturesOf = Callable[[Tensor, Tensor], Tensor]
"""Maps ``[batch, arcs]`` dependents and heads to ``[batch, arcs, features]`` slots, some ``ABSENT``."""


class ArcFeatures(nn.Module):
    """Terms look like ``h.fine``, ``d.fine-1``, ``agreement``, ``distance``, or once ``m.fine``.

    With ``m.``, it gives a feature for each value of that symbol among the words between the two.
    """

    plain: Tensor
    reads: Tensor
    distances: Tensor

    def __init__(self, templates: Sequence[str], slots: int) -> None:
        super().__init__()
        self.slots, terms = slots, [template.split() for template in templates]
        if not terms:
            raise NparseError("model.decoder.features is empty.")
        self.between: list[tuple[int, int]] = []
        for index, template_terms in enumerate(terms):
            middle = [term[2:] for term in template_terms if term.startswith("m.")]
            others = (term for term in template_terms if term[:2] not in ("h.", "d.", "m."))
            odd = [term for term in others if term not in ("agreement", "distance")]
            if odd or middle[1:] or not set(middle) <= set(SYMBOLS):
                raise NparseError(
                    f"Cannot read the feature '{templates[index]}'. Its terms look like h.fine, d.fine-1, "
                    "agreement and distance, and one may look like m.coarse."
                )
            self.between += [(index, SYMBOLS.index(name)) for name in middle]
        self.of_head, self.of_dependent = (
            Templates(
                [[term[2:] for term in template_terms if term[:2] == role] for template_terms in terms],
                [role + each for each in templates],
            )
            for role in ("h.", "d.")
        )
        plain = sorted(set(range(len(terms))) - {index for index, _ in self.between})
        self.register_buffer("plain", torch.tensor(plain, dtype=torch.long), persistent=False)
        self.register_buffer("distances", torch.tensor(_DISTANCES), persistent=False)
        reads = [[name in template_terms for template_terms in terms] for name in ("distance", "agreement")]
        self.register_buffer(
            "reads", torch.tensor(reads) * torch.tensor([[7919], [1299709]]), persistent=False
        )

    def forward(self, symbols: Tensor) -> FeaturesOf:
        as_head, as_dependent = self.of_head(symbols), self.of_dependent(symbols)
        agreeing = symbols[:, :, len(SYMBOLS) - len(AGREEING) : len(SYMBOLS)]
        counted = {column: _running_counts(symbols[:, :, column]) for _, column in self.between}

        def features(dependents: Tensor, heads: Tensor) -> Tensor:
            distance = torch.bucketize((heads - dependents).abs(), self.distances)
            distance = 2 * distance + (heads < dependents)
            hashes = pick(as_head, heads) + pick(as_dependent, dependents)
            hashes += distance[:, :, None] * self.reads[0]
            hashes += _agreement(pick(agreeing, heads), pick(agreeing, dependents)) * self.reads[1]
            first, last = torch.minimum(heads, dependents), torch.maximum(heads, dependents)
            lies_between = {
                column: (pick(counts, (last - 1).clamp(min=0)) > pick(counts, first))
                & (heads > 0)[:, :, None]
                for column, (_, counts) in counted.items()
            }
            slots = [self._slots(with_treebank(hashes[:, :, self.plain], symbols))]
            for index, column in self.between:
                slots.append(
                    self._slots(hashes[:, :, index, None] + counted[column][0]) * lies_between[column]
                )
            return torch.cat(slots, 2)

        return features

    def _slots(self, hashes: Tensor) -> Tensor:
        return (hashes & (self.slots - 1)) | 1


def _running_counts(values: Tensor) -> tuple[Tensor, Tensor]:
    """Return a hash of each distinct value, and ``[batch, n + 1, values]`` counts up to each word."""
    distinct = values.unique()
    return mixed(distinct, 0), (values[:, :, None] == distinct).cumsum(1, dtype=torch.int32)


def _agreement(one: Tensor, other: Tensor) -> Tensor:
    """Return ``[batch, arcs, 1]``: 0 if nothing can be compared, 1 if all that can is equal, and else 2."""
    compared = (one != MISSING) & (other != MISSING)
    return compared.any(2, keepdim=True).long() + (compared & (one != other)).any(2, keepdim=True)
