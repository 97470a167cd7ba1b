"""A boundary network and its rules: from texts to the marks of where words, tokens and sentences end."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np
import torch
from torch import nn

from nparse.batches.grouping import halve_on_oom
from nparse.nn.devices import scale_for
from nparse.sentences.forms import SPELT_OUT
from nparse.text.boundaries import BoundaryNetwork, BoundarySettings
from nparse.text.marks import INSIDE, TOKEN_END, Marked
from nparse.text.rules import TokenizerRules

MarkBatches = Callable[[list[list[str]]], Iterable[Sequence[Marked]]]
_CHARACTERS_IN_BATCH = 24_000
_VOWEL_MARKS = re.compile("(?<=[\u05d0-\u06ff])[\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u0652\u0670]+")
"""Hebrew and Arabic mostly leave these out, so a text is split as it would be without them."""


class Tokenizer(nn.Module):
    def __init__(self, settings: BoundarySettings, rules: TokenizerRules) -> None:
        super().__init__()
        self.settings, self.rules = settings, rules
        self.network = BoundaryNetwork(settings, rules.characters, rules.transformer)

    def mark(self, texts: Sequence[str], mark_batches: MarkBatches | None = None) -> list[Marked]:
        """Mark texts that have single spaces.

        Args:
            mark_batches: gives what ``marks_of`` does for each batch, but in other processes.
        """
        batches, mark_batches = list(self._batches(texts)), mark_batches or partial(map, self.marks_of)
        marked = mark_batches([[texts[index] for index in batch] for batch in batches])
        results = [Marked("", np.empty(0), np.empty(0))] * len(texts)
        for index, marks in zip(chain(*batches), chain.from_iterable(marked), strict=True):
            results[index] = marks
        return results

    def marks_of(self, batch: list[str]) -> Sequence[Marked]:
        return halve_on_oom(self._mark_batch, batch)

    def _batches(self, texts: Sequence[str]) -> Iterator[list[int]]:
        """Yield the indices of texts of like length, and leave out the empty ones."""
        device = self.network.output.weight.device
        order = sorted(filter(texts.__getitem__, range(len(texts))), key=lambda index: -len(texts[index]))
        while order:
            longest = len(texts[order[0]])
            batch = order[: max(1, scale_for(device, _CHARACTERS_IN_BATCH) // longest)]
            if device.type == "cpu":  # There, padding costs more than another batch does.
                batch = [index for index in batch if 3 * len(texts[index]) + 60 >= 2 * longest]
            order = order[len(batch) :]
            yield batch

    @torch.inference_mode()
    def _mark_batch(self, texts: Sequence[str]) -> list[Marked]:
        return list(map(_as_written, self._mark_plain(list(map(_seen, texts))), texts))

    def _mark_plain(self, texts: Sequence[str]) -> list[Marked]:
        results = []
        scores = (self.network.eval() if self.network.training else self.network)(texts).cpu().numpy()
        for text, table, stop in zip(texts, scores[:, :, :-1], scores[:, :, -1], strict=True):
            spaces = np.frombuffer(f"{text} ".encode("utf-32-le"), np.uint32) == ord(" ")
            must_end = spaces[1:] & (not self.rules.spaced_tokens)
            must_end[-1] = True
            table = table[: len(text)]
            marks = np.where(must_end, TOKEN_END + table[:, TOKEN_END:].argmax(1), table.argmax(1))
            self.rules.correct(marked := Marked(text, marks, stop[: len(text)] > 0))
            marks[spaces[:-1]] = INSIDE
            results.append(marked)
        return results


def _seen(text: str) -> str:
    return text if text.isascii() else _VOWEL_MARKS.sub("", text).translate(SPELT_OUT)


def _as_written(marked: Marked, text: str) -> Marked:
    """What ends in a ligature ends with it, and what ends at a letter ends at its last vowel mark."""
    if marked.text == text:
        return marked
    widths = np.array([len(SPELT_OUT.get(ord(character), character)) for character in text])
    for match in _VOWEL_MARKS.finditer(text):
        widths[match.start() : match.end()] = 0
    seen, is_last = widths.cumsum() - 1, np.append(widths[1:] > 0, True)
    return Marked(text, np.where(is_last, marked.marks[seen], INSIDE), marked.stops[seen] & is_last)
