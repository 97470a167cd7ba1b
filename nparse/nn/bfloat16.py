"""Parsing on a CPU with the large products in bfloat16. The float32 weights stay, to be saved or trained."""

import torch
from torch import nn

from nparse.nn.layers import Linear
from nparse.nn.lstm import LSTM

_SMALLEST = 16_000
"""A layer with fewer weights gains less than converting its input costs."""


def use_bfloat16(network: nn.Module) -> None:
    """Which layers change depends on their size alone, and never on that of a batch."""
    for layer in network.modules():
        if isinstance(layer, Linear | LSTM) and sum(map(torch.numel, layer.parameters())) >= _SMALLEST:
            layer.short_weights = [each.detach().to("cpu", torch.bfloat16) for each in layer.parameters()]
