"""A pretrained network whose weights do not change, and whose vectors can therefore be kept."""

import logging
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import takewhile
from typing import Any, ClassVar
from weakref import WeakValueDictionary

import torch
from torch import Tensor, nn

from nparse.batches.grouping import group_by_length, halve_on_oom
from nparse.encoders.pretrained.cache import VectorCache
from nparse.encoders.pretrained.layers import Windows, ignores_padding, in_precision, word_count, word_vectors
from nparse.terminal import progress_bar

log = logging.getLogger(__name__)

_CACHE_FORMAT = 2
_SUBWORDS_IN_FILLING = 8000


class FrozenNetwork:
    """It is loaded when first needed, which with a full cache is never.

    Args:
        identity: differs between networks whose weights or configs do; empty if that is not known.
        load: returns the network in float32.
        quantize: if the type is ``qint8``, converts a copy of the network in place.
    """

    _shared: ClassVar[WeakValueDictionary[tuple[object, ...], "FrozenNetwork"]] = WeakValueDictionary()

    def __init__(
        self,
        identity: str,
        load: Callable[[], nn.Module],
        size: int,
        dtype: torch.dtype,
        device: torch.device,
        quantize: Callable[[nn.Module], None] | None = None,
    ) -> None:
        self._quantize = quantize
        self.identity, self._load, self.size, self.dtype, self.device = identity, load, size, dtype, device
        self._last: tuple[object, Tensor] | None = None

    def shared(self) -> "FrozenNetwork":
        """Return one object for all models that have this network, such as an ensemble's voters."""
        if not self.identity:
            return self
        first = self._shared.setdefault((self.identity, self.dtype, self.device), self)
        first._load = self._load  # The first one's files may be gone by now.
        return first

    @cached_property
    def _network(self) -> tuple[nn.Module, bool]:
        """The network, and whether to pad its input.

        A GPU needs large batches, and so does int8, whose results depend on the batch in any case.
        """
        with torch.inference_mode(False), torch.device("cpu"):
            network = self._load()
            needs_batches = self.device.type != "cpu" or bool(self._quantize)
            may_pad = ignores_padding(network, "this model") and needs_batches
            if self._quantize:
                self._quantize(network := in_precision(network, torch.float32))
            elif self.dtype != torch.float32:
                network = in_precision(network, self.dtype)
            return network.to(self.device), may_pad

    def vectors(
        self, sentences: Sequence[Windows], layers: tuple[int, ...], cache: VectorCache | None
    ) -> Tensor:
        """Return ``[words, layers, size]``.

        Voters ask in turn about one batch, so the last answer is kept.
        """
        question, last = (tuple(sentences), layers), self._last
        if cache and self.identity:
            return self._through(cache, sentences, layers)
        if not last or last[0] != question:
            self._last = last = question, self._compute(sentences, layers)
        return (
            last[1].clone() if last[1].is_inference() and not torch.is_inference_mode_enabled() else last[1]
        )

    @torch.no_grad()
    def embeddings(self, ids: Tensor) -> Tensor:
        network: Any = self._network[0]
        return network.get_input_embeddings()(ids)

    def fill(self, cache: VectorCache, sentences: Iterable[Windows], layers: tuple[int, ...]) -> None:
        missing = [each for each in dict.fromkeys(sentences) if not cache.holds(self._key(each, layers))]
        groups = group_by_length(
            [sum(len(window.ids) for window in each) for each in missing], _SUBWORDS_IN_FILLING
        )
        if missing:
            log.info(
                "Running the pretrained encoder once over %d sentences, for %s", len(missing), cache.folder
            )

        def keep(some: list[Windows]) -> list[Windows]:
            self._through(cache, some, layers)
            return some

        with progress_bar("pretrained encoder", len(groups)) as advance:
            for group in takewhile(lambda _: not cache.is_full, groups):
                halve_on_oom(keep, [missing[index] for index in group])
                advance()
        if not cache.is_full:  # Training needs the network no more, and can use its memory.
            vars(self).pop("_network", None)

    def _key(self, windows: Windows, layers: tuple[int, ...]) -> str:
        return repr((_CACHE_FORMAT, self.identity, self.dtype, layers, windows))

    def _through(self, cache: VectorCache, sentences: Sequence[Windows], layers: tuple[int, ...]) -> Tensor:
        shapes = {each: (word_count(each), len(layers), self.size) for each in sentences}
        outputs = {each: cache.get(self._key(each, layers), shapes[each], self._kept_as) for each in shapes}
        if missing := [windows for windows, vectors in outputs.items() if vectors is None]:
            for windows, vectors in zip(
                missing,
                self._compute(missing, layers).cpu().split(list(map(word_count, missing))),
                strict=True,
            ):
                outputs[windows] = vectors
                cache.put(self._key(windows, layers), vectors)
        return torch.cat([vectors for windows in sentences if (vectors := outputs[windows]) is not None]).to(
            self.device
        )

    @property
    def _kept_as(self) -> torch.dtype:
        return torch.bfloat16 if self.dtype == torch.bfloat16 else torch.float32

    @torch.no_grad()
    def _compute(self, sentences: Sequence[Windows], layers: tuple[int, ...]) -> Tensor:
        network, may_pad = self._network
        with torch.autocast(self.device.type, enabled=False):
            return word_vectors(network, sentences, layers, may_pad).to(self._kept_as)
