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


def load(path: str | os.PathLike[str], device: str = "cpu", *, int8: bool = False) -> "BaseParser":
    """Open the checkpoint in a folder, on ``cpu``, ``cuda``, ``cuda:N`` or ``auto``.

    ``int8`` makes large models faster on a CPU, and a little less exact.
    """
    # Imported here, so that reading and scoring never wait for torch.
    from nparse.devices import choose_device
    from nparse.ensembles.ensemble import load_parser

    target = choose_device("cpu" if int8 and device == "auto" else device)
    parser = load_parser(Path(path))
    if int8:
        parser.quantize()
    return parser.to(target)
