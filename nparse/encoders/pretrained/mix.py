"""A word's vector as a learnt mix of a pretrained model's layers (Kondratyuk and Straka 2019)."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, Self

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.encoders.pretrained import source
from nparse.encoders.pretrained.cache import VectorCache
from nparse.encoders.pretrained.frozen import FrozenNetwork
from nparse.encoders.pretrained.layers import Windows, ignores_padding, word_vectors
from nparse.encoders.pretrained.subwords import Subwords
from nparse.errors import NparseError
from nparse.nn.devices import has_native_bfloat16
from nparse.nn.parts import weights_digest
from nparse.settings import Amount, Count, Size

_TUNING_RATE = 5e-5


@dataclass(frozen=True)
class PretrainedSettings:
    """
    Attributes:
        pretrained: a Hugging Face name, or a folder.
        revision: a branch or commit of it.
        read_layers: those in the mix, counted from 1; none means all.
        window: the most subwords seen at once. Longer sentences overlap by half.
        bare_spaces: keep a subword that is only the space before a word.
        precision: of the frozen layers; ``auto`` is bfloat16 where the hardware has it.
        pack: put the frozen weights into the checkpoint, for use offline.
        learning_rate: of the pretrained layers. 0 freezes them; null is 5e-5 with ``tuned_layers``, else 0.
        tuned_layers: fine-tune only so many of the top layers that are run.
        tune_embeddings: when fine-tuning, train the table of subwords too.
    """

    pretrained: str | None = None
    revision: str | None = None
    read_layers: tuple[Size, ...] = ()
    window: Size = 256
    bare_spaces: bool = True
    precision: Literal["auto", "float32", "bfloat16"] = "float32"
    pack: bool = True
    learning_rate: Amount | None = 0.0
    tuned_layers: Count | None = None
    tune_embeddings: bool = True

    @property
    def tuning_rate(self) -> float:
        if self.tuned_layers == 0:
            return 0.0
        return _TUNING_RATE * bool(self.tuned_layers) if self.learning_rate is None else self.learning_rate

    @property
    def holds_weights(self) -> bool:
        return self.pack or self.tuning_rate > 0


class LayerMix(nn.Module):
    """
    Attributes:
        network: the pretrained weights, if the checkpoint holds them. Otherwise they are found by name.
        cache: where a frozen network's vectors are kept, if anywhere.
        precision: that of the settings, unless the parser was loaded with another.
        quantize: set by a backend, which is handed the frozen network once that is loaded.
    """

    def __init__(self, settings: PretrainedSettings, description: source.Description) -> None:
        super().__init__()
        self.settings, self.description = settings, description
        self.config = source.config_of(description, max(settings.read_layers, default=None))
        self.size: int = self.config.hidden_size
        self.layers = settings.read_layers or tuple(range(1, self.config.num_hidden_layers + 1))
        self.network: Any = source.empty_network(self.config) if settings.holds_weights else None
        self.layer_weights = nn.Parameter(torch.zeros(len(self.layers)))
        self.cache: VectorCache | None = None
        self.precision = settings.precision
        self.quantize: Callable[[nn.Module], None] | None = None
        self._frozen: FrozenNetwork | None = None
        self._may_pad: bool | None = None
        if self.network is not None:
            self._choose_tuned_weights()
        self._folder = (
            None if settings.holds_weights else source.verified_folder(description, settings.pretrained or "")
        )
        limit = getattr(self.config, "max_position_embeddings", None) or -1  # XLNet's is -1: it has none.
        # RoBERTa skips two positions.
        window = min(settings.window, limit - 2) if limit > 0 else settings.window
        self.tokenizer = Subwords(
            source.tokenizer_json(description, self._folder), window, settings.bare_spaces
        )

    def __getstate__(self) -> dict[str, Any]:
        """The library leaves hooks on a network that has run, and those cannot be pickled."""
        weights = None if self.network is None else self.network.state_dict()
        return vars(self) | {"_frozen": None, "_folder": None, "_modules": {}, "network": weights}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if (weights := self.network) is not None:
            self.network = source.empty_network(self.config).to(self.layer_weights.device)
            self.network.load_state_dict(weights)
            self._choose_tuned_weights()
            self.train(self.training)

    def _choose_tuned_weights(self) -> None:
        settings, network, depth = self.settings, self.network, self.config.num_hidden_layers
        network.own_learning_rate = settings.tuning_rate
        network.requires_grad_(settings.tuning_rate > 0)
        if not settings.tune_embeddings:
            network.get_input_embeddings().requires_grad_(False)
        if settings.tuning_rate and settings.tuned_layers and settings.tuned_layers < depth:
            stacks = [
                part for part in network.modules() if isinstance(part, nn.ModuleList) and len(part) == depth
            ]
            if not stacks:
                raise NparseError(
                    "This model's layers cannot be tuned apart. Leave out model.encoder.tuned_layers."
                )
            network.requires_grad_(False)
            stacks[0][-settings.tuned_layers :].requires_grad_(True)

    def load_pretrained(self) -> None:
        """Give the network its pretrained weights, if it is part of this module."""
        if self.network is not None:
            loaded = source.load_network(self.settings.pretrained or "", self.settings.revision, self.config)
            ignores_padding(loaded, f"'{self.settings.pretrained}'")
            self.network.load_state_dict(loaded.state_dict())

    def packed_parts(self) -> tuple[source.Description, dict[str, Tensor]]:
        """Return the description and the weights of this module as it would be with ``pack=true``."""
        folder = self._source_folder()
        tokenizer = source.tokenizer_json(self.description, folder)
        description = {"config": self.description["config"], "tokenizer": tokenizer}
        return description, source.load_network(folder, None, self.config).state_dict(prefix="network.")

    def _source_folder(self) -> Path:
        return self._folder or source.verified_folder(self.description, self.settings.pretrained or "")

    def train(self, mode: bool = True) -> Self:
        super().train(mode)
        if self.network is not None:
            self.network.train(mode and self.settings.tuning_rate > 0)
        return self

    def _load_from_state_dict(self, *arguments: Any) -> None:
        self._frozen = self._frozen if self.network is None else None
        super()._load_from_state_dict(*arguments)

    def _frozen_network(self, device: torch.device) -> FrozenNetwork:
        is_short = self.precision == "bfloat16" or (self.precision == "auto" and has_native_bfloat16(device))
        dtype = torch.qint8 if self.quantize else torch.bfloat16 if is_short else torch.float32
        if not self._frozen or (self._frozen.dtype, self._frozen.device) != (dtype, device):
            network = self.network
            load = (
                (lambda: network)
                if network is not None
                else partial(source.load_network, self._source_folder(), None, self.config)
            )
            self._frozen = FrozenNetwork(
                self._identity(), load, self.size, dtype, device, self.quantize
            ).shared()
        return self._frozen

    def _identity(self) -> str:
        """Weights that are part of this module are hashed only for the cache, and only if they are frozen."""
        if self.network is not None and (self.settings.tuning_rate or not self.cache):
            return ""
        weights = (
            self.description["checksum"] if self.network is None else weights_digest(self.network, "pooler")
        )
        return hashlib.sha256(
            f"{self.description['config']} {self.config.num_hidden_layers}{weights}".encode()
        ).hexdigest()

    def fill_cache(self, sentences: Iterable[Windows]) -> None:
        if self.cache and not self.settings.tuning_rate:
            self._frozen_network(self.layer_weights.device).fill(self.cache, sentences, self.layers)

    def embeddings(self, ids: Tensor) -> Tensor:
        """Map ``[subwords]`` to their rows of the frozen table, normalised. No layer runs."""
        vectors = self._frozen_network(ids.device).embeddings(ids).float()
        return functional.layer_norm(vectors, vectors.shape[1:], eps=1e-6)

    def forward(self, sentences: Sequence[Windows]) -> Tensor:
        """Return ``[words, size]``."""
        if self.settings.tuning_rate and torch.is_grad_enabled():
            if self._may_pad is None:
                self._may_pad = ignores_padding(self.network, "this model")
            self._frozen = None
            vectors = word_vectors(self.network, sentences, self.layers, self._may_pad)
        else:
            vectors = self._frozen_network(self.layer_weights.device).vectors(
                sentences, self.layers, self.cache
            )
        with torch.autocast(vectors.device.type, enabled=False):
            mixed = self.layer_weights.softmax(0) @ vectors.float()
        return functional.layer_norm(mixed, (self.size,), eps=1e-6)


def layer_mix_in(network: nn.Module) -> LayerMix | None:
    return next((part for part in network.modules() if isinstance(part, LayerMix)), None)
