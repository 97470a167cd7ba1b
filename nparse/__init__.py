"""Neural dependency parsers: ``load`` one, ``read`` sentences, parse them and ``write`` them."""

import os
from typing import TYPE_CHECKING

from nparse.errors import NparseError
from nparse.formats.files import as_path
from nparse.formats.reading import read
from nparse.formats.writing import write
from nparse.sentences.constituents import Constituent
from nparse.sentences.sentence import Sentence
from nparse.sentences.spans import Span
from nparse.sentences.tokens import Token
from nparse.sentences.word import Word

if TYPE_CHECKING:
    from nparse.base_parser import BaseParser

__all__ = ["Constituent", "NparseError", "Sentence", "Span", "Token", "Word", "load", "read", "write"]
__version__ = "0.2.0"


def load(path: str | os.PathLike[str], device: str = "cpu", *, int8: bool = False) -> "BaseParser":
    """Open a checkpoint's folder or an installed model, on ``cpu``, ``cuda``, ``cuda:N`` or ``auto``.

    ``int8`` makes large models faster on a CPU, and a little less exact.
    """
    # Imported here, so that reading and scoring never wait for torch.
    import nparse.ensembles
    import nparse.two_passes  # noqa: F401  # These make every kind of checkpoint known.
    from nparse.base_parser import load_parser
    from nparse.formats.installed import checkpoint_folder
    from nparse.nn.devices import choose_device

    target = choose_device("cpu" if int8 and device == "auto" else device)
    parser = load_parser(checkpoint_folder(as_path(path)))
    if int8:
        parser.quantize()
    return parser.to(target)
