"""Running a pretrained network, for each word's vector in some of its layers."""

import copy
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby
from typing import Any

import torch
from torch import Tensor, nn

from nparse.batches.grouping import group_by_length
from nparse.batches.padding import padded
from nparse.batches.transfer import to_device
from nparse.encoders.pretrained.source import library
from nparse.encoders.pretrained.subwords import NO_WORD, Window
from nparse.nn.devices import scale_for

Windows = tuple[Window, ...]
"""Those of one sentence."""

_SUBWORDS_AT_ONCE, _SUBWORDS_IN_CACHE = 2048, 300
"""With no gradient to keep, a CPU is up to twice as fast on states that stay in its cache."""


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
    keeps_to_cache = device.type == "cpu" and not torch.is_grad_enabled()
    at_once = _SUBWORDS_IN_CACHE if keeps_to_cache else scale_for(device, _SUBWORDS_AT_ONCE)
    groups = list(_groups(list(map(len, ids)), may_pad, at_once))
    ones = [[1] * len(each) for each in ids]
    tables = to_device([padded([each[i] for i in g]) for g in groups for each in (ids, ones, rows)], device)
    for inputs, present, targets in zip(tables[::3], tables[1::3], tables[2::3], strict=True):
        states = _hidden_states(network, inputs, present)
        sums.index_add_(
            0, targets.flatten(), torch.stack([states[layer] for layer in layers], 2).flatten(0, 1).float()
        )
        counts.index_add_(0, targets.flatten(), present.flatten().float())
    return sums[1:].div_(counts[1:, None, None])


def _groups(lengths: Sequence[int], may_pad: bool, subwords: int) -> Iterator[list[int]]:
    order = sorted(range(len(lengths)), key=lengths.__getitem__)
    for _, alike in groupby(order, lambda index: may_pad or lengths[index]):
        yield from group_by_length(lengths, subwords, order=alike)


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


def in_precision(network: Any, dtype: torch.dtype) -> nn.Module:
    """Return a copy of the network for inference, whose layers are in this type. It shares what it can."""
    table = network.get_input_embeddings()
    copies: dict[int, Any] = {id(table): _Lookup(table, dtype)}
    for weight in network.parameters():
        if weight is not table.weight:
            copies[id(weight)] = nn.Parameter(weight.detach().to(dtype), requires_grad=False)
    # The library keeps some buffers in float32, such as the frequencies of rotary positions.
    with library("this model"), torch.device("meta"):
        from transformers import AutoModel

        config = copy.deepcopy(network.config)
        pattern = AutoModel.from_config(config, dtype=dtype, trust_remote_code=False)
    for name, buffer in network.named_buffers():
        copies[id(buffer)] = buffer.to(pattern.get_buffer(name).dtype)
    return copy.deepcopy(network, copies).eval()
