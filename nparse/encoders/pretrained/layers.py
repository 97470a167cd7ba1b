"""Running a pretrained network, for each word's vector in some of its layers."""

import copy
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby
from typing import Any

import torch
from torch import Tensor, nn

from nparse.batches.grouping import group_by_length
from nparse.batches.padding import padded_ids
from nparse.encoders.pretrained.source import library
from nparse.encoders.pretrained.subwords import NO_WORD, Window
from nparse.nn.int8 import RowScaledInt8

Windows = tuple[Window, ...]
"""Those of one sentence."""

_SUBWORDS_AT_ONCE = 2048


def word_count(windows: Windows) -> int:
    return max(windows[-1].owners) + 1


def word_vectors(
    network: nn.Module, sentences: Sequence[Windows], layers: Sequence[int], may_pad: bool
) -> Tensor:
    """Return ``[words, layers, size]``: the mean of each word's subwords.

    Args:
        may_pad: without, only windows of one length run together, so no result depends on its batch.
    """
    device, config = next(network.parameters()).device, network.config
    starts = list(accumulate(map(word_count, sentences), initial=0))
    ids = [window.ids for windows in sentences for window in windows]
    rows = [  # Row 0 takes what belongs to no word.
        [0 if owner == NO_WORD else 1 + start + owner for owner in window.owners]
        for windows, start in zip(sentences, starts, strict=False)
        for window in windows
    ]
    sums = torch.zeros(1 + starts[-1], len(layers), config.hidden_size, device=device)  # type: ignore[union-attr,arg-type]
    counts = torch.zeros(len(sums), device=device)
    for group in _groups(list(map(len, ids)), may_pad):
        inputs, present, targets = (
            padded_ids(table, device)
            for table in (
                [ids[i] for i in group],
                [[1] * len(ids[i]) for i in group],
                [rows[i] for i in group],
            )
        )
        states = _hidden_states(network, inputs, present)
        sums.index_add_(
            0, targets.flatten(), torch.stack([states[layer] for layer in layers], 2).flatten(0, 1).float()
        )
        counts.index_add_(0, targets.flatten(), present.flatten().float())
    return sums[1:].div_(counts[1:, None, None])


def _groups(lengths: Sequence[int], may_pad: bool) -> Iterator[list[int]]:
    order = sorted(range(len(lengths)), key=lengths.__getitem__)
    for _, alike in groupby(order, lambda index: may_pad or lengths[index]):
        yield from group_by_length(lengths, _SUBWORDS_AT_ONCE, order=alike)


def _hidden_states(network: nn.Module, ids: Tensor, present: Tensor) -> Sequence[Tensor]:
    states = network(input_ids=ids, attention_mask=present, output_hidden_states=True).hidden_states
    return [state[:, : ids.shape[1]] for state in states]


@torch.no_grad()
def ignores_padding(network: Any, name: str) -> bool:
    """Try the network on a short input, alone and padded.

    Refuse it unless each layer has a vector a subword.
    """
    was_training, config = network.training, network.config
    device = next(network.parameters()).device
    with library(name), torch.autocast(device.type, enabled=False):
        ids = torch.arange(5, 14, device=device)[None] % config.vocab_size
        alone = _hidden_states(network.eval(), ids[:, :5], torch.ones_like(ids[:, :5]))
        if [state.shape for state in alone] != [(1, 5, config.hidden_size)] * (config.num_hidden_layers + 1):
            raise ValueError(
                f"{config.model_type} does not give one vector of one size for each subword in each layer"
            )
        padded = _hidden_states(network, ids, (torch.arange(9, device=device) < 5)[None].long())
    network.train(was_training)
    return torch.allclose(alone[-1], padded[-1][:, :5], atol=1e-4, rtol=1e-3)


class _Lookup(nn.Module):
    """The table stays as it is, mapped from its file, and only the rows in use take memory."""

    def __init__(self, table: nn.Module, dtype: torch.dtype) -> None:
        super().__init__()
        self.table, self.dtype = table, dtype

    def forward(self, ids: Tensor) -> Tensor:
        return self.table(ids).to(self.dtype)


def for_inference(network: Any, dtype: torch.dtype) -> nn.Module:
    """Return the network, or a copy whose layers are in a shorter type. ``qint8`` is for its linear ones."""
    if dtype == torch.float32:
        return network
    table = network.get_input_embeddings()
    short = torch.float32 if dtype == torch.qint8 else dtype
    copies: dict[int, Any] = {id(table): _Lookup(table, short)}
    for weight in network.parameters():
        if weight is not table.weight:
            copies[id(weight)] = nn.Parameter(weight.detach().to(short), requires_grad=False)
    copies |= {id(buffer): buffer.to(short) for buffer in network.buffers() if buffer.is_floating_point()}
    result = copy.deepcopy(network, copies).eval()
    if dtype == torch.qint8:
        for parent in list(result.modules()):
            for name, layer in parent.named_children():
                if isinstance(layer, nn.Linear):
                    setattr(parent, name, RowScaledInt8(layer))
    return result
