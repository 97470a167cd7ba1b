"""The encoder interface."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from torch import Tensor

from nparse.data.batch import Batch
from nparse.parts import Part


class Encoder(Part, ABC):
    """Built as ``Encoder(settings, vocabulary)``; ``settings.inputs`` says which columns it reads.

    Attributes:
        size: the length of the vectors it gives.
    """

    role = "encoder"
    known: ClassVar[dict[str, Any]] = {}
    size: int

    @abstractmethod
    def forward(self, batch: Batch) -> Tensor:
        """Return ``[batch, n + 1, size]``, ROOT first. Values in padding are arbitrary."""
