"""The losses by which a graph parser learns from an ensemble."""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor

from nparse.batches.batch import Batch
from nparse.decoders import GraphDecoder, GraphScores
from nparse.decoders.graph.base import label_loss
from nparse.distillation.soft_targets import SoftTargets, TargetFile
from nparse.model.network import Loss, Model
from nparse.nn.losses import at, mask_padding, word_mean
from nparse.training.tasks import TreeLoss

StudentLoss = Callable[[GraphDecoder, GraphScores, SoftTargets, Batch], Tensor]


def soft_loss(decoder: GraphDecoder, scores: GraphScores, targets: SoftTargets, batch: Batch) -> Tensor:
    """Cross-entropy against the ensemble's probabilities of heads and labels (Hinton et al. 2015)."""
    heads = mask_padding(scores.arcs, batch.lengths).log_softmax(2).where(targets.arcs > 0, 0)
    labels = scores.labels(targets.heads).float().log_softmax(2)
    return word_mean(-(targets.arcs * heads).sum(2) - (targets.labels * labels).sum(2), batch.mask)


def cost_loss(decoder: GraphDecoder, scores: GraphScores, targets: SoftTargets, batch: Batch) -> Tensor:
    """Kuncoro et al. (2016), as in their program: a hinge for each word; an arc costs 1 less its votes."""
    costed = mask_padding(scores.arcs, batch.lengths) + 1 - targets.arcs
    itself = torch.eye(costed.shape[1], dtype=torch.bool, device=costed.device)
    margins = costed.masked_fill(itself, -torch.inf).amax(2) - at(costed, batch.gold.heads)
    return word_mean(margins, batch.mask) + label_loss(scores.labels, batch)


def tree_cost_loss(decoder: GraphDecoder, scores: GraphScores, targets: SoftTargets, batch: Batch) -> Tensor:
    """Kuncoro et al. (2016) over whole trees: an arc costs as many votes as it has fewer than gold."""
    gold = batch.gold.heads
    costed = scores.arcs.float() + (at(targets.arcs, gold)[:, :, None] - targets.arcs).relu()
    rival = decoder.trees_of(costed, batch).best()
    return word_mean(at(costed, rival) - at(costed, gold), batch.mask) + label_loss(scores.labels, batch)


LOSSES: dict[str, StudentLoss] = {"soft": soft_loss, "cost": cost_loss, "tree_cost": tree_cost_loss}


def learning_from(store: TargetFile, loss: StudentLoss) -> TreeLoss:
    def tree_loss(model: Model, indices: Sequence[int]) -> Loss:
        decoder, targets = model.tree_decoder, store.get(indices, model.vocabulary.labels, model.device)
        assert isinstance(decoder, GraphDecoder)
        return lambda vectors, batch: loss(decoder, decoder.score(vectors, batch), targets, batch)

    return tree_loss
