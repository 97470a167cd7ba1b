"""Words as subwords, in windows that a pretrained model can take."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import chain, pairwise
from typing import Any, NamedTuple

from nparse.batches.memo import CACHED_FORMS
from nparse.encoders.pretrained.source import library
from nparse.sentences.forms import canonical

NO_WORD = -1
_MOST_SUBWORDS, _MOST_CHARACTERS = 12, 200
_PLAIN_MARKS = str.maketrans(
    "\u2018\u201a\u02bc\u00b4`\u201c\u201d\u201e\u2010\u2011\u2013\u2014\u2212", "'''''\"\"\"-----"
)


class Window(NamedTuple):
    """Subword ids, and for each the index of the word that it counts for, or ``NO_WORD``."""

    ids: tuple[int, ...]
    owners: tuple[int, ...]

    @property
    def own_ids(self) -> list[int]:
        """Those that count in this window."""
        return [index for index, owner in zip(self.ids, self.owners, strict=True) if owner != NO_WORD]


class Subwords:
    """
    Args:
        serialized: the tokenizer, as JSON.
        window: the most subwords that the model sees at once. Longer sentences overlap by half a window.
        bare_spaces: keep a subword that is only the space before a word, such as before each comma.
    """

    def __init__(self, serialized: str, window: int, bare_spaces: bool) -> None:
        self._arguments, self.bare_spaces = (serialized, window, bare_spaces), bare_spaces
        with library("this model"):
            import tokenizers

            self.tokenizer = tokenizers.Tokenizer.from_str(serialized)
            self.tokenizer.no_padding()
            self.tokenizer.no_truncation()
            self.tokenizer.encode_special_tokens = True
            framed = self.tokenizer.encode("a")
            inner = [index for index, special in enumerate(framed.special_tokens_mask) if not special]
            self.opening, self.closing = framed.ids[: inner[0]], framed.ids[inner[-1] + 1 :]
        self.room = max(2, window - len(self.opening) - len(self.closing))
        added = self.tokenizer.get_added_tokens_decoder().items()
        self._special = {index: token.content for index, token in added if token.special}
        self._space = self.tokenizer.token_to_id("\N{LOWER ONE EIGHTH BLOCK}")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments

    @cached_property
    def of_word(self) -> Callable[[str], list[int]]:
        return lru_cache(CACHED_FORMS)(self._of_word)

    def _of_word(self, written: str) -> list[int]:
        """A long word keeps its two ends, and one that gives no subword is read as a hyphen."""
        form = canonical(written)[:_MOST_CHARACTERS]
        ids = self._encode(form)
        if self._special.keys() & ids:  # The unknown subword, as for a curly quote, or a word such as <s>.
            form = unicodedata.normalize("NFKC", form.translate(_PLAIN_MARKS))
            names = "|".join(map(re.escape, self._special.values()))
            cuts = [0, *(match.start() + 1 for match in re.finditer(names, form)), len(form)]
            ids = [index for start, end in pairwise(cuts) for index in self._encode(form[start:end])]
        if not self.bare_spaces and ids[1:] and ids[0] == self._space:
            ids = ids[1:]
        if len(ids) > _MOST_SUBWORDS:
            return ids[: _MOST_SUBWORDS // 2] + ids[-_MOST_SUBWORDS // 2 :]
        return ids or self._encode("-") or [0]

    def _encode(self, text: str) -> list[int]:
        return list(self.tokenizer.encode(f" {text}", add_special_tokens=False).ids)

    def windows(self, forms: Sequence[str]) -> tuple[Window, ...]:
        return self._windows(list(map(self.of_word, forms)))

    def windows_of_text(self, text: str) -> tuple[tuple[Window, ...], list[tuple[int, int]]]:
        """Return windows in which each subword counts as a word, and the characters that each covers."""
        encoded = self.tokenizer.encode(
            text.replace("\u2019", "'").replace("<", "("), add_special_tokens=False
        )
        return self._windows([[index] for index in encoded.ids] or [self.of_word("-")]), encoded.offsets or [
            (0, 0)
        ]

    def _windows(self, pieces: Sequence[Sequence[int]]) -> tuple[Window, ...]:
        """Each subword counts in one window, where it has context on both sides."""
        ids, words = list(chain(*pieces)), [index for index, word in enumerate(pieces) for _ in word]
        windows, margin, done = [], self.room // 4, 0
        while done < len(ids):
            start = max(0, min(done - margin, len(ids) - self.room))
            end = start + self.room
            upto = end if end >= len(ids) else end - margin
            framed = (*self.opening, *ids[start:end], *self.closing)
            owners = [NO_WORD] * (len(self.opening) + done - start) + words[done:upto]
            windows.append(Window(framed, (*owners, *[NO_WORD] * (len(framed) - len(owners)))))
            done = upto
        return tuple(windows)
