"""The decoder interface."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import torch
from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import ROOT_LABEL
from nparse.nn.parts import Part


class Trees(NamedTuple):
    """``[batch, n + 1]`` ids. ``upos`` is None unless the decoder tags."""

    heads: Tensor
    labels: Tensor
    upos: Tensor | None = None


class Decoder(Part, ABC):
    """Built as ``Decoder(settings, input_size, vocabulary)``. ``vectors`` is ``[batch, n + 1, input_size]``.

    Attributes:
        projective: it cannot learn crossing arcs, so its training trees are projectivised.
        predicts_tags: it learns UPOS, so its encoder may not read tags.
        stages: names of the stages of training, if it has several.
    """

    role = "decoder"
    known: ClassVar[dict[str, Any]] = {}
    projective = False
    predicts_tags = False
    stages: tuple[str, ...] = ()

    @abstractmethod
    def loss(self, vectors: Tensor, batch: Batch) -> Tensor:
        """Return the loss against ``batch.gold``, as a mean over words."""

    @abstractmethod
    def decode(self, vectors: Tensor, batch: Batch) -> Trees:
        """Return a tree with one root for each sentence."""

    def enter_stage(self, stage: str) -> None:
        """Prepare for one of ``stages``. Keep what changes in buffers, which checkpoints hold."""


def allowed_labels(label_scores: Tensor, heads: Tensor) -> Tensor:
    """Mask ``[batch, n + 1, labels]`` scores so that the root label goes to the root arc, and to it alone."""
    is_root_label = torch.arange(label_scores.shape[2], device=heads.device) == ROOT_LABEL
    return label_scores.masked_fill((heads == 0)[:, :, None] != is_root_label, -torch.inf)
