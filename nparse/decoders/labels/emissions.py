"""How words go with tags, by counting, with suffixes for rare and unknown words (Brants 2000)."""

from typing import Literal

import torch
from torch import Tensor, nn

from nparse.batches.batch import Batch
from nparse.batches.padding import padded_ids
from nparse.batches.vocabulary import RESERVED, UNKNOWN, Vocabulary
from nparse.encoders.symbols import shape_of
from nparse.sentences.forms import canonical

Unknown = Literal["suffixes", "singletons", "uniform"]
_LONGEST_SUFFIX = 6
_RARE = 10
_PRIOR_WORDS = 4.0
"""A suffix's own words are mixed with so many words' worth of the next shorter suffix."""


class Emissions(nn.Module):
    """
    Args:
        unknown: what an unknown word resembles: rare words with its shape and suffix, words seen once, or
            none.
        smoothing: a known word counts as having occurred so many times more, as an unknown one.
    """

    counts: Tensor
    suffix_counts: Tensor

    def __init__(self, vocabulary: Vocabulary, tags: int, unknown: Unknown, smoothing: float) -> None:
        super().__init__()
        self.vocabulary, self.unknown, self.smoothing = vocabulary, unknown, smoothing
        keys = dict.fromkeys(key for word in vocabulary.words for key in _suffixes(word))
        self._rows = {key: row for row, key in enumerate(keys, 1)}
        self.register_buffer("counts", torch.zeros(RESERVED + len(vocabulary.words), tags))
        self.register_buffer("suffix_counts", torch.zeros(1 + len(keys), tags))

    def counted(self, batch: Batch, tags: Tensor) -> Tensor:
        """Return the cells of ``counts`` that ``[batch, n]`` tags add to. Negative ones are unknown."""
        cells = batch.word_ids[batch.forms[:, 1:]] * self.counts.shape[1] + tags
        return cells[batch.mask[:, 1:] & (tags >= 0)]

    def count_suffixes(self) -> None:
        """Each rare word counts once, as unknown words are more like types than like tokens."""
        counts = self.counts[RESERVED:]
        totals = counts.sum(1, keepdim=True)
        shares = counts / totals.clamp(min=1) * (totals <= _RARE)
        self.suffix_counts.zero_()
        for rows in self._suffix_rows(list(self.vocabulary.words)).T:
            self.suffix_counts.index_add_(0, rows, shares)
        self.suffix_counts[0] = 0

    def _suffix_rows(self, forms: list[str]) -> Tensor:
        return padded_ids(
            [[self._rows.get(key, 0) for key in _suffixes(form)] for form in forms], self.counts.device
        )

    def tags_given_words(self, batch: Batch) -> Tensor:
        """Return ``[batch, n, tags]`` probabilities."""
        forms = list(map(canonical, batch.form_values))
        ids = batch.word_ids[2:]
        lower = ids.new_tensor([self.vocabulary.word_id(form.lower()) for form in forms])
        guess = self._guess(forms)
        # A word that is known only in lower case, as at the start of a sentence, is most likely that word.
        guess = _mixed(
            self.counts[lower] * ((lower != ids) & (lower != UNKNOWN))[:, None], guess, _PRIOR_WORDS / 2
        )
        known = self.counts[ids] * (ids != UNKNOWN)[:, None]
        return _mixed(known, guess, max(self.smoothing, 1e-30))[(batch.forms[:, 1:] - 2).clamp(min=0)]

    def _guess(self, forms: list[str]) -> Tensor:
        tags = self.counts.sum(0) + 1e-9
        if self.unknown == "uniform":
            return (tags / tags.sum()).expand(len(forms), -1)
        once = (self.counts * (self.counts.sum(1, keepdim=True) == 1)).sum(0)
        guess = _mixed(once[None], tags / tags.sum(), 1).expand(len(forms), -1)
        for rows in self._suffix_rows(forms).T if self.unknown == "suffixes" else ():
            guess = _mixed(self.suffix_counts[rows], guess, _PRIOR_WORDS)
        return guess

    def forward(self, batch: Batch) -> Tensor:
        """Return ``[batch, n, tags]``: log P(word | tag), less what all tags share, by Bayes' rule."""
        tags = self.counts.sum(0)
        return (self.tags_given_words(batch).log() - (tags / tags.sum()).log()).where(tags > 0, -torch.inf)


def _mixed(counts: Tensor, prior: Tensor, weight: float) -> Tensor:
    return (counts + weight * prior) / (counts.sum(1, keepdim=True) + weight)


def _suffixes(form: str) -> list[str]:
    shape, lower = shape_of(form), form.lower()
    traits = f"{shape[:1]}{'d' in shape:d}{'-' in shape:d}{'x' in shape.lower():d}"
    kind = shape if shape in ("x", "Xx", "X", "d") else traits
    return [f"{kind} {lower[len(lower) - size :]}" for size in range(min(len(lower), _LONGEST_SUFFIX) + 1)]
