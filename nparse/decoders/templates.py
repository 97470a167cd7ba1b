"""Feature templates of linear models, hashed for a whole batch at once (Weinberger et al. 2009)."""

import re
from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.encoders.symbols import OUTSIDE, SYMBOLS, hash_of
from nparse.errors import unknown

_REACH = 4
_TERM = re.compile(rf"([a-z]+[0-9]?)([-+][1-{_REACH}])?")
_MASK = (1 << 31) - 1


def mixed(values: Tensor, salt: Tensor | int) -> Tensor:
    """Hash integers below 2^32 with a salt, to 31 bits. No product overflows."""
    values = ((values ^ salt) * 0x5BD1E995 >> 9) & _MASK
    return ((values ^ (values >> 15)) * 0x2C1B3C6D >> 7) & _MASK


def with_treebank(hashes: Tensor, symbols: Tensor) -> Tensor:
    """If the symbols name a treebank, add its own copy of the ``[batch, rows, features]`` hashes."""
    if symbols.shape[2] == len(SYMBOLS):
        return hashes
    return torch.cat([hashes, mixed(hashes & _MASK, 7919 * symbols[:, :1, -1:])], 2)


class Templates(nn.Module):
    """A template is some terms, such as ``suffix3`` or ``coarse-1``: symbols of a word or its neighbours.

    Args:
        names: tell templates apart that have the same terms.
    """

    columns: Tensor
    salts: Tensor

    def __init__(self, templates: Sequence[Sequence[str]], names: Sequence[str]) -> None:
        super().__init__()
        width = max(1, *map(len, templates))
        constant = (2 * _REACH + 1) * len(SYMBOLS)
        columns = [[*map(_column, terms), *[constant] * (width - len(terms))] for terms in templates]
        salts = [[hash_of(f"{name} {index}") for index in range(width)] for name in names]
        self.register_buffer("columns", torch.tensor(columns), persistent=False)
        self.register_buffer("salts", torch.tensor(salts), persistent=False)

    def forward(self, symbols: Tensor) -> Tensor:
        """Map ``[batch, n + 1, symbols]`` to ``[batch, n + 1, templates]`` hashes."""
        symbols = symbols[:, :, : len(SYMBOLS)]
        windows = functional.pad(symbols, (0, 0, _REACH, _REACH), value=OUTSIDE).unfold(1, 2 * _REACH + 1, 1)
        terms = functional.pad(windows.mT.flatten(2), (0, 1))[:, :, self.columns]
        return mixed(terms, self.salts).sum(3) & _MASK


def _column(term: str) -> int:
    if not (match := _TERM.fullmatch(term)) or match[1] not in SYMBOLS:
        raise unknown(f"term of a feature (a symbol, perhaps with an offset up to {_REACH}):", term, SYMBOLS)
    return (_REACH + int(match[2] or 0)) * len(SYMBOLS) + SYMBOLS.index(match[1])
