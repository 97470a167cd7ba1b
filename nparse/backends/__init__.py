"""All that makes a network fast on some hardware. It is applied to a finished network, from outside.

A backend maps plain layers to subclasses that compute the same in other ways. A layer changes only its class,
so its weights, their names and its checkpoint stay as they are. A user's own subclass is left alone.
"""

from collections.abc import Mapping

import torch
from torch import nn

from nparse.backends import bfloat16, cpu, cuda

_PLAIN = {fast: plain for layers in (cpu.LAYERS, cuda.LAYERS) for plain, fast in layers.items()}


def move(network: nn.Module, device: torch.device) -> None:
    """Move a network, and give it the layers that are fastest there."""
    network.to(device)
    use_layers(network, cpu.LAYERS if device.type == "cpu" else cuda.LAYERS)
    bfloat16.follow_weights(network)


def use_layers(network: nn.Module, layers: Mapping[type, type]) -> None:
    """With an empty mapping, every layer is plain again."""
    for layer in network.modules():
        plain = _PLAIN.get(type(layer), type(layer))
        layer.__class__ = layers.get(plain, plain)
