"""Neural dependency parsers: ``load`` one, ``read`` sentences, parse them and ``write`` them."""

import os
from typing import TYPE_CHECKING

from nparse.data.conll import read, write
from nparse.data.sentence import Sentence, Word
from nparse.errors import NparseError

if TYPE_CHECKING:
    from nparse.parser import BaseParser

__all__ = ["NparseError", "Sentence", "Word", "load", "read", "write"]


def load(path: str | os.PathLike[str], device: str = "cpu") -> "BaseParser":
    """Open the checkpoint in a folder, on ``cpu``, ``cuda``, ``cuda:N`` or ``auto``."""
    from nparse.parser import Parser  # Here, so that reading and scoring never wait for torch.

    return Parser.load(path, device)
