"""What encoders and decoders share: a name, by which a model file or a checkpoint chooses them."""

import hashlib
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import torch
from torch import nn

from nparse.errors import NparseError, unknown
from nparse.settings import from_mapping, to_plain


class Part(nn.Module):
    """``class Mine(Decoder, name="mine")`` makes a part known.

    A name is only ever looked up among classes already imported, so a checkpoint cannot make code run.
    """

    Settings: ClassVar[type[Any]]
    role: ClassVar[str]
    known: ClassVar[dict[str, Any]]
    name: ClassVar[str]

    def __init_subclass__(cls, name: str | None = None) -> None:
        if name:
            cls.name = name
            cls.known[name] = cls

    @classmethod
    def choose(cls, values: Any, key: str) -> "Choice":
        """Return the class that ``values["name"]`` names, and its Settings made of the other values."""
        if not isinstance(values, Mapping) or not isinstance(values.get("name"), str):
            raise NparseError(f"{key} must be a group of settings with a name.")
        if values["name"] not in cls.known:
            raise NparseError(
                f"{unknown(cls.role, values['name'], cls.known)} If it is defined outside nparse, "
                "import its module first, or pass plugins=MODULE."
            )
        kind = cls.known[values["name"]]
        return Choice(
            kind, from_mapping(kind.Settings, {k: v for k, v in values.items() if k != "name"}, key)
        )


class Choice(NamedTuple):
    """A part's class, and its checked settings."""

    kind: Any
    settings: Any

    def to_mapping(self) -> dict[str, Any]:
        return {"name": self.kind.name, **to_plain(self.settings)}


def weights_digest(network: nn.Module, without: str = "\0") -> str:
    """Weights whose name holds ``without`` do not count."""
    digest = hashlib.sha256()
    for name, tensor in network.state_dict().items():
        if without not in name and tensor.numel():
            digest.update(tensor.cpu().contiguous().view(-1).view(torch.uint8).numpy().data)
    return digest.hexdigest()
