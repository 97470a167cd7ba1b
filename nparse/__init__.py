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


def load(
    path: str | os.PathLike[str], device: str = "cpu", *, int8: bool = False, bfloat16: bool | None = None
) -> "BaseParser":
    """Open a checkpoint's folder or an installed model, on ``cpu``, ``cuda``, ``cuda:N`` or ``auto``.

    ``int8`` makes large models faster on a CPU, and a little less exact. So does ``bfloat16``, on any
    device where that is native; by default the checkpoint says whether to use it.
    """
    # Imported here, so that reading and scoring never wait for torch.
    import nparse.ensembles
    import nparse.two_passes  # noqa: F401  # These make every kind of checkpoint known.
    from nparse.backends.bfloat16 import use_bfloat16
    from nparse.base_parser import load_parser
    from nparse.checkpoint.files import read_manifest
    from nparse.formats.installed import checkpoint_folder
    from nparse.nn.devices import choose_device, limit_kernel_caches

    limit_kernel_caches()
    target = choose_device("cpu" if int8 and device == "auto" else device)
    parser = load_parser(folder := checkpoint_folder(as_path(path)))
    is_short = read_manifest(folder).get("bfloat16") if bfloat16 is None else bfloat16
    if int8:
        parser.quantize()
    if is_short:
        for network in parser.networks:
            use_bfloat16(network)
    return parser.to(target)
