"""The network that marks, at each character, whether a word, a token or a sentence ends there."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, compress

import numpy as np
import regex
import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.batches.memo import Memo
from nparse.batches.transfer import to_device
from nparse.batches.vocabulary import RESERVED, UNKNOWN
from nparse.encoders.pretrained.mix import LayerMix, PretrainedSettings
from nparse.errors import NparseError
from nparse.nn.bilstm import BiLSTM
from nparse.nn.embedding import EmbeddingTable
from nparse.nn.layers import Dropout, Linear
from nparse.settings import Rate, Size
from nparse.text.marks import CONTRACTION_END

_CATEGORIES = "Lu Ll Lo Lm Mn Mc Nd No Pc Pd Ps Pe Po Sc Sk Sm So Zs".split()  # noqa: SIM905
_PLAIN_MARKS = str.maketrans(
    "\u00b4`\u2032\u2018\u2019\u02bc\u201c\u201d\u201e\u00ab\u00bb", "''''''\"\"\"\"\""
)
_BUCKETS = 16381
_LONGEST_GRAM = 5


def seen_as(character: str) -> str:
    """Case is read from the category, and all kinds of quotation mark are alike."""
    return character.translate(_PLAIN_MARKS).lower()[0]


def _category(character: str) -> int:
    category = unicodedata.category(character.translate(_PLAIN_MARKS))
    return [*_CATEGORIES, category].index(category)


@dataclass(frozen=True)
class BoundarySettings:
    """
    Attributes:
        embedding_size: of the characters.
        size: of one direction of the BiLSTM.
        layers: of the BiLSTM.
        dropout: on its vectors.
        spellings: the most ways to expand one contraction.
        pretrained: a frozen Hugging Face encoder to read too.
        pretrained_layer: the layer of it that is read.
        deep_scripts: Unicode scripts, such as Han. If any are named, only their characters read that layer,
            and all read the encoder's table of subwords. Other text then costs no layer.
        pack: put its weights into the checkpoint.
    """

    embedding_size: Size = 48
    size: Size = 64
    layers: Size = 2
    dropout: Rate = 0.2
    spellings: Size = 1
    pretrained: str | None = None
    pretrained_layer: Size = 4
    pack: bool = False
    deep_scripts: tuple[str, ...] = ()

    @property
    def pretrained_settings(self) -> PretrainedSettings:
        return PretrainedSettings(
            self.pretrained, read_layers=(self.pretrained_layer,), precision="auto", pack=self.pack
        )


class BoundaryNetwork(nn.Module):
    """A BiLSTM over characters, their Unicode categories, and hashed n-grams that end at each.

    With a pretrained encoder, each character also reads the vector of its subword (Nguyen et al. 2021).

    Args:
        characters: those known, in the order of their ids, with their counts.
    """

    def __init__(
        self, settings: BoundarySettings, characters: dict[str, int], transformer: Mapping[str, str]
    ) -> None:
        super().__init__()
        size = settings.embedding_size
        self.characters = EmbeddingTable(characters.values(), size, 0.5, rarity=4)
        self.categories = EmbeddingTable([1] * (len(_CATEGORIES) + 1), size, 0.5)
        self.grams = EmbeddingTable([1] * _BUCKETS, size, 0)
        self.dropout = Dropout(settings.dropout)
        self.lstm = BiLSTM(size, settings.size, settings.layers, dropout=settings.dropout, residual=True)
        self.output = nn.Linear(2 * settings.size, CONTRACTION_END + settings.spellings + 1)
        self.subwords = LayerMix(settings.pretrained_settings, transformer) if settings.pretrained else None
        if self.subwords:
            self.projection = Linear(self.subwords.size, 2 * size)
            self.subword_ends = nn.Parameter(torch.randn(2, size) / 2)
            if settings.deep_scripts:
                table_size = getattr(self.subwords.config, "embedding_size", self.subwords.size)
                self.table_projection = Linear(table_size, 2 * size)
        self._deep_runs = _runs_of(settings.deep_scripts)
        self._ids = {character: index for index, character in enumerate(characters, RESERVED)}
        self._codes = Memo(self._code_of)

    def _code_of(self, character: str) -> int:
        """Return 32 times a character's id, plus that of its category."""
        return self._ids.get(seen_as(character), UNKNOWN) * 32 + _category(character)

    def _gram_vectors(self, ids: Tensor) -> Tensor:
        """Map ``[batch, characters]`` to ``[batch, characters, size]``: the n-grams that end there."""
        hashes, codes = [ids], (ids + 1) * 31
        for _ in range(_LONGEST_GRAM - 1):
            hashes.append(codes.add(functional.pad(hashes[-1], (1, -1)), alpha=1009 * 31) % _BUCKETS)
        grams = torch.stack(hashes[1:], 2).flatten(0, 1)
        kept = self.dropout(self.dropout(self.grams.weight.new_ones(grams.shape))) if self.training else None
        sums = functional.embedding_bag(grams, self.grams.weight, mode="sum", per_sample_weights=kept)
        return sums.unflatten(0, ids.shape)

    def forward(self, texts: Sequence[str]) -> Tensor:
        """Return ``[batch, characters, marks + 1]``: the score of each mark, and last that of a stop."""
        counts, longest = np.array(list(map(len, texts))), max(map(len, texts))
        # Kernels are chosen or compiled for each shape, so the width is rounded up.
        grid = np.zeros((len(texts), longest + -longest % 16), np.int64)
        is_text = np.arange(grid.shape[1]) < counts[:, None]
        grid[is_text] = np.fromiter(map(self._codes.__getitem__, "".join(texts)), np.int64)
        codes, lengths = to_device([grid, counts], self.output.weight.device)
        ids = self.characters.dropped(codes // 32)
        vectors = self.characters(ids).add_(self.categories(codes % 32)).add_(self._gram_vectors(ids))
        if self.subwords:
            vectors = vectors + self._subword_vectors(self.subwords, texts, grid.shape[1])
        return self.output(self.dropout(self.lstm(self.dropout(vectors), lengths)))[:, :longest].float()

    def reads_layers(self, text: str) -> bool:
        """Whether the layers of a pretrained encoder run for this text."""
        return bool(self.subwords and (not self._deep_runs or self._deep_runs.search(text)))

    def _subword_vectors(self, mix: LayerMix, texts: Sequence[str], width: int) -> Tensor:
        """Return ``[batch, width, size]``: what each character reads of its subword."""
        device = self.output.weight.device
        windows, spans = zip(*map(mix.tokenizer.windows_of_text, texts), strict=True)

        def by_character(projection: Linear, vectors: Tensor, rows: np.ndarray) -> Tensor:
            table = projection(self.dropout(vectors)).unflatten(1, (2, -1)) + self.subword_ends
            padded = functional.pad(table.flatten(0, 1), (0, 0, 2, 0))
            return functional.embedding(to_device([rows], device)[0], padded)

        if not self._deep_runs:
            return by_character(self.projection, mix(windows), _subword_rows(spans, width))
        (ids,) = to_device([np.array([index for w in chain(*windows) for index in w.own_ids])], device)
        vectors = by_character(self.table_projection, mix.embeddings(ids), _subword_rows(spans, width))
        if not any(needed := list(map(self.reads_layers, texts))):
            return vectors
        is_deep = np.zeros((len(texts), width), bool)
        for row, text in zip(is_deep, texts, strict=True):
            for run in self._deep_runs.finditer(text):
                row[run.start() : run.end()] = True
        rows = _subword_rows([own * need for own, need in zip(spans, needed, strict=True)], width)
        return vectors + by_character(self.projection, mix(list(compress(windows, needed))), rows * is_deep)


def _runs_of(scripts: Sequence[str]) -> regex.Pattern[str] | None:
    classes = "".join(rf"\p{{Script={regex.escape(name)}}}" for name in scripts)
    try:
        return regex.compile(f"[{classes}]+") if scripts else None
    except regex.error:
        raise NparseError("tokenizer.network.deep_scripts takes names of Unicode scripts, as Han.") from None


def _subword_rows(spans: Sequence[Sequence[tuple[int, int]]], width: int) -> np.ndarray:
    """Return ``[batch, width]``: twice the number of each character's subword, plus 1 at its last one."""
    rows, count = np.zeros((len(spans), width), dtype=np.int64), 0
    for row, text_spans in zip(rows, spans, strict=True):
        for start, end in text_spans:
            count += 1
            row[start:end] = 2 * count
            row[max(start, end - 1) : end] += 1
    return rows
