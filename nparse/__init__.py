"""Neural dependency parsers: ``load`` one, ``read`` sentences, parse them and ``write`` them."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from nparse.data.conll import read, write
from nparse.data.sentence import Sentence, Word
from nparse.errors import NparseError

if TYPE_CHECKING:
    from nparse.parser import BaseParser

__all__ = ["NparseError", "Sentence", "Word", "load", "read", "write"]


def load(path: str | os.PathLike[str], device: str = "cpu") -> "BaseParser":
    """Open the checkpoint in a folder, on ``cpu``, ``cuda``, ``cuda:N`` or ``auto``."""
    # Imported here, so that reading and scoring never wait for torch.
    from nparse.devices import choose_device
    from nparse.ensembles.ensemble import load_parser

    target = choose_device(device)
    return load_parser(Path(path)).to(target)
