"""Tables of embeddings."""

from collections.abc import Iterable

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.batches.vocabulary import PADDING, RESERVED, UNKNOWN


class EmbeddingTable(nn.Module):
    """Embeddings whose rare entries turn into UNKNOWN in training, so that UNKNOWN is learnt too.

    An entry seen c times does so with probability ``rarity / (rarity + c)`` (Kiperwasser and Goldberg 2016).
    """

    drop_rates: Tensor

    def __init__(
        self, counts: Iterable[int], size: int, deviation: float, rarity: float = 0, singletons: float = 0
    ) -> None:
        super().__init__()
        rates = [max(rarity / (rarity + count), singletons * (count == 1)) for count in counts]
        self.register_buffer("drop_rates", torch.tensor([0.0] * RESERVED + rates), persistent=False)
        self.weight = nn.Parameter(torch.randn(len(self.drop_rates), size) * deviation)

    def dropped(self, ids: Tensor) -> Tensor:
        if not self.training:
            return ids
        return ids.masked_fill(torch.rand(ids.shape, device=ids.device) < self.drop_rates[ids], UNKNOWN)

    def forward(self, ids: Tensor) -> Tensor:
        return functional.embedding(ids, self.weight)

    def summed(self, ids: Tensor) -> Tensor:
        """Map ``[sets, tags]`` ids to ``[sets, size]``, leaving out padding."""
        return (self(ids) * (ids != PADDING)[:, :, None]).sum(1)
