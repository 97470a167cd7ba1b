"""Neural dependency parsers: ``load`` one, ``read`` sentences, parse them and ``write`` them."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from nparse.errors import NparseError
from nparse.formats.conll import read, write
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import Word

if TYPE_CHECKING:
    from nparse.parser import BaseParser

__all__ = ["NparseError", "Sentence", "Word", "load", "read", "write"]


def load(path: str | os.PathLike[str], device: str = "cpu", *, int8: bool = False) -> "BaseParser":
    """Open the checkpoint in a folder, on ``cpu``, ``cuda``, ``cuda:N`` or ``auto``.

    ``int8`` makes large models faster on a CPU, and a little less exact.
    """
    # Imported here, so that reading and scoring never wait for torch.
    from nparse.ensembles.ensemble import load_parser
    from nparse.nn.devices import choose_device

    target = choose_device("cpu" if int8 and device == "auto" else device)
    parser = load_parser(Path(path))
    if int8:
        parser.quantize()
    return parser.to(target)
