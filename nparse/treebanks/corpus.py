"""A training set too large for memory: some sentences in a list, and the rest in a file."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from nparse.formats.conll import parse_lines
from nparse.sentences.sentence import Sentence, with_columns


@dataclass(frozen=True)
class Corpus(Sequence[Sentence]):
    """
    Attributes:
        path: CoNLL-U that nparse wrote, whose sentences start at the byte ``offsets``; the last is its end.
        capitals_every: each sentence whose index this divides is given in capitals.
    """

    in_memory: Sequence[Sentence]
    path: Path
    offsets: Sequence[int]
    capitals_every: int = 0

    @classmethod
    def open(cls, in_memory: Sequence[Sentence], path: Path) -> Self:
        offsets, position = array("q", [0]), 0
        with open(path, "rb") as lines:
            for line in lines:
                position += len(line)
                if line == b"\n":
                    offsets.append(position)
        return cls(in_memory, path, offsets)

    def __len__(self) -> int:
        return len(self.in_memory) + len(self.offsets) - 1

    def __iter__(self) -> Iterator[Sentence]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        if (stored := index - len(self.in_memory)) < 0:
            return _in_capitals(self.in_memory[index], index, self.capitals_every)
        with open(self.path, "rb", buffering=0) as stream:
            stream.seek(self.offsets[stored])
            lines = stream.read(self.offsets[stored + 1] - self.offsets[stored]).decode().split("\n")[:-2]
        sentence = parse_lines(
            list(enumerate(lines, 1)), f"unlabelled sentence {stored + 1}", None, len(lines)
        )
        return _in_capitals(sentence, index, self.capitals_every)


def with_capitals(sentences: Sequence[Sentence], share: float) -> Sequence[Sentence]:
    """Return the sentences with about this share of them in capitals, as headings are."""
    every = round(1 / share) if share else 0
    if isinstance(sentences, Corpus):
        return replace(sentences, capitals_every=every)
    return [_in_capitals(sentence, index, every) for index, sentence in enumerate(sentences)]


def _in_capitals(sentence: Sentence, index: int, every: int) -> Sentence:
    if not every or index % every:
        return sentence
    return with_columns([sentence], {"form": (word.form.upper() for word in sentence.words)})[0]
