"""Neural dependency parsers: ``load`` or ``fit`` one, ``read`` sentences, parse them and ``write`` them."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from nparse.errors import NparseError
from nparse.fitting import fit
from nparse.forks import one_thread_if_forked
from nparse.formats.reading import read
from nparse.formats.writing import write
from nparse.graphs import enhance
from nparse.sentences.constituents import Constituent
from nparse.sentences.sentence import Sentence
from nparse.sentences.spans import Span
from nparse.sentences.tokens import Token
from nparse.sentences.word import Word
from nparse.version import __version__ as __version__

if TYPE_CHECKING:
    from nparse.parsers.base import BaseParser

__all__ = [
    "Constituent",
    "NparseError",
    "Sentence",
    "Span",
    "Token",
    "Word",
    "enhance",
    "fit",
    "load",
    "read",
    "write",
]


def load(
    path: str | os.PathLike[str],
    device: str = "cpu",
    *,
    int8: bool = False,
    bfloat16: bool | None = None,
    rules: Mapping[str, Any] | str | os.PathLike[str] | None = None,
) -> "BaseParser":
    """Open a checkpoint: a folder, a ``.zip``, ``hf://user/model``, or an installed model's name.

    ``device`` is ``cpu``, ``cuda``, ``cuda:N`` or ``auto``.
    ``int8`` makes large models faster on a CPU, and a little less exact. So does ``bfloat16``, on any
    device where that is native; by default the checkpoint says whether to use it.
    ``rules`` has your own ``abbreviations``, ``tokens`` and ``lemmas``, or names a YAML file of them.
    """
    from nparse import loading  # Only now, so that reading and scoring never wait for torch.

    one_thread_if_forked()
    return loading.load(path, device, int8, bfloat16, rules)
