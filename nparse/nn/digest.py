"""Telling one network's weights from another's."""

import hashlib

import torch
from torch import nn


def weights_digest(network: nn.Module, without: str = "\0") -> str:
    """Weights whose name holds ``without`` do not count."""
    digest = hashlib.sha256()
    for name, tensor in network.state_dict().items():
        if without not in name and tensor.numel():
            digest.update(tensor.cpu().contiguous().view(-1).view(torch.uint8).numpy().data)
    return digest.hexdigest()
