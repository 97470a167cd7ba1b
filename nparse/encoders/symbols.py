"""The encoder of linear models: each word as hashes of its form, affixes, shape and tags."""

import re
import zlib
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.memo import CACHED_FORMS
from nparse.batches.transfer import to_device
from nparse.batches.vocabulary import TagColumn, Vocabulary
from nparse.encoders.base import Encoder
from nparse.sentences.forms import NORMALIZERS, Normalization, canonical, composed
from nparse.sentences.word import EMPTY
from nparse.settings import Size

_AFFIXES = range(1, 6)
_OF_FORM = ("form", "word", "shape", *(f"{end}{size}" for end in ("prefix", "suffix") for size in _AFFIXES))
AGREEING = ("gender", "number", "person", "case")
SYMBOLS = (*_OF_FORM, "lemma", "coarse", "fine", "feats", *AGREEING)
"""A word's symbols, in order. ``docs/models.md`` says what each is."""
MISSING, ROOT, OUTSIDE = range(3)
"""In place of a hash: for an empty value, at ROOT, and beyond the ends of the sentence."""


def hash_of(value: str) -> int:
    """It is the same in every process and on every machine, as Python's own is not."""
    return zlib.crc32(value.encode(errors="replace")) | 4 if value else MISSING


def shape_of(form: str) -> str:
    """``McCoy-12`` has the shape ``XxXx-d``."""
    kinds = ("X" if c.isupper() else "x" if c.isalpha() else "d" if c.isdigit() else c for c in form[:40])
    return re.sub(r"(.)\1+", r"\1", "".join(kinds))


def _packed(values: Iterable[str]) -> bytes:
    return array("q", map(hash_of, values)).tobytes()


@lru_cache(CACHED_FORMS)
def _of_form(written: str, normalization: Normalization) -> bytes:
    form = canonical(written)
    lower = form.lower()
    affixes = [*(lower[:size] for size in _AFFIXES), *(lower[-size:] for size in _AFFIXES)]
    return _packed([form, NORMALIZERS[normalization](form), shape_of(form), *affixes])


@lru_cache(CACHED_FORMS)
def _of_tags(values: tuple[str, ...], columns: tuple[str, ...]) -> bytes:
    given = {column: composed(value) for column, value in zip(columns, values, strict=True) if value != EMPTY}
    upos, xpos, feats, lemma = (given.get(column, "") for column in ("upos", "xpos", "feats", "lemma"))
    features = dict(item.lower().partition("=")[::2] for item in feats.split("|"))
    if features.get("verbform") == "fin":  # So that a verb agrees with its subject, and not with its object.
        features.setdefault("case", "nom")
    return _packed(
        [lemma, upos or xpos[:2], xpos or upos, feats, *(features.get(name, "") for name in AGREEING)]
    )


@dataclass(frozen=True)
class SymbolInputs:
    """
    Attributes:
        tags: the columns that give symbols.
        treebanks: learn each feature once more for each training treebank (Daumé III 2007).
        normalization: of the symbol ``word``, as for any other encoder.
        min_count: rarer words are unknown.
    """

    words: ClassVar[bool] = True
    tags: tuple[TagColumn, ...] = ()
    treebanks: bool = False
    normalization: Normalization = "lower"
    min_count: Size = 1


class SymbolEncoder(Encoder, name="symbols"):
    """It has no weights, and its ``[batch, n + 1, symbols]`` are integers.

    If it tells treebanks apart, the treebank's id follows the symbols.
    """

    gives_symbols = True

    @dataclass(frozen=True)
    class Settings:
        """
        Attributes:
            inputs: what is read of each word.
        """

        inputs: SymbolInputs = field(default_factory=SymbolInputs)

    def __init__(self, settings: Settings, vocabulary: Vocabulary) -> None:
        super().__init__()
        self.size = len(SYMBOLS) + settings.inputs.treebanks
        self.normalization = vocabulary.normalization
        self.columns = vocabulary.tag_columns

    def forward(self, batch: Batch) -> Tensor:
        forms = _table([_of_form(form, self.normalization) for form in batch.form_values])
        tags = _table([_of_tags(values, self.columns) for values in batch.tag_values])
        of_forms, of_tags = to_device([forms, tags], batch.mask.device)
        treebanks = batch.treebanks[:, None, None].expand(*batch.forms.shape, self.size - len(SYMBOLS))
        return torch.cat([of_forms[batch.forms], of_tags[batch.tag_sets], treebanks], 2)


def _table(rows: Sequence[bytes]) -> np.ndarray:
    table = np.frombuffer(b"".join(rows), np.int64).reshape(len(rows), -1)
    padding_and_root = np.array([[OUTSIDE], [ROOT]]).repeat(table.shape[1], 1)
    return np.concatenate([padding_and_root, table])
