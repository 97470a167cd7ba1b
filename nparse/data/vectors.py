"""Pretrained word vectors: reading them, and training word2vec."""

import logging
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import IO

import numpy as np

from nparse.data.files import open_bytes, open_output, peek, read_lines
from nparse.errors import NparseError

log = logging.getLogger(__name__)

_HEADER = re.compile(rb"(?:\xef\xbb\xbf)?(\d+)[ \t]+(\d+)[ \t\r]*\n")
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x1f]")
# Links, then words with a leading # or @ or an elided end (l'), then runs of one other sign.
_TOKEN = re.compile(r"https?://\S+|[#@]?\w+(?:['\u2019](?=\w))?|(\S)\1*")


@dataclass(frozen=True)
class WordVectors:
    """Distinct words in composed form (NFC), and their ``[words, size]`` table."""

    words: list[str]
    table: np.ndarray


def read_vectors(
    path: Path, *, limit: int, needed: Iterable[str] = (), encoding: str = "utf-8"
) -> WordVectors:
    """Read word2vec (text or binary), fastText ``.vec`` or GloVe vectors.

    Keeps the first ``limit`` entries and any later one for a ``needed`` word. Of repeats, the first counts.
    """
    wanted = {form for word in needed for form in (word, word.lower())}
    kept: dict[str, np.ndarray] = {}
    for word, vector in _entries(path, encoding):
        word = unicodedata.normalize("NFC", word)
        if word not in kept and (len(kept) < limit or word in wanted):
            if not np.isfinite(vector).all():
                raise NparseError(f"{path}: the vector of '{word}' is not finite. Remove that entry.")
            kept[word] = vector
    if not kept:
        raise NparseError(f"{path} holds no word vectors. Make some with: python -m nparse.embed")
    return WordVectors(list(kept), np.stack(list(kept.values())))


def _entries(path: Path, encoding: str) -> Iterator[tuple[str, np.ndarray]]:
    with open_bytes(path) as stream:
        start, stream = peek(stream, 1 << 16)
        header = _HEADER.match(start)
        if header and _is_binary(start[header.end() :], int(header[2])):
            stream.readline()
            yield from _binary_entries(stream, int(header[1]), int(header[2]), path)
            return
    yield from _text_entries(path, encoding)


def _is_binary(body: bytes, size: int) -> bool:
    fields = re.split(rb"[\r\n]", body.lstrip(), maxsplit=1)[0].split()
    if len(fields) > size and _trailing_numbers([field.decode("latin-1") for field in fields]) >= size:
        return False
    first_vector = body.partition(b" ")[2][: 4 * size]
    return bool(_CONTROL_BYTE.search(first_vector)) or not first_vector.isascii()


def _binary_entries(stream: IO[bytes], count: int, size: int, path: Path) -> Iterator[tuple[str, np.ndarray]]:
    for entry in range(1, count + 1):
        word = bytearray()
        while (byte := stream.read(1)) not in (b" ", b""):
            word += byte
        numbers = stream.read(4 * size)
        if len(numbers) < 4 * size:
            raise NparseError(f"{path} is cut short at entry {entry} of {count}. Copy or download it again.")
        yield word.lstrip(b"\n").decode(errors="replace"), np.frombuffer(numbers, "<f4")


def _text_entries(path: Path, encoding: str) -> Iterator[tuple[str, np.ndarray]]:
    lines = ((number, line.rstrip(" \t").replace("\t", " ")) for number, line in read_lines(path, encoding))
    lines = (numbered for numbered in lines if numbered[1])
    opening = list(islice(lines, 20))
    count = None
    if opening and re.fullmatch(r"[0-9]+ +[0-9]+", opening[0][1]):
        count, size = map(int, opening.pop(0)[1].split())
    else:
        # An entry such as "10 000" ends in a number itself, so take the usual count of several lines.
        sizes = [_trailing_numbers(line.split(" ")) for _, line in opening]
        size = max(sorted(sizes), key=sizes.count, default=0)
    seen = 0
    for number, line in chain(opening, lines):
        word, *numbers = line.rsplit(" ", size)
        try:
            vector = np.array(numbers, dtype=np.float32)
        except ValueError:
            vector = np.empty(0, dtype=np.float32)
        if not size or len(vector) != size:
            raise NparseError(
                f"{path}, line {number}: expected a word and {size or 'its'} numbers. "
                "Vectors must be in word2vec, fastText .vec or GloVe format."
            )
        seen += 1
        yield word, vector
    if count is not None and seen < count:
        log.warning("%s: the header promises %d vectors, but there are %d", path, count, seen)


def _trailing_numbers(fields: Sequence[str]) -> int:
    for count, field in enumerate(reversed(fields[1:])):
        try:
            float(field)
        except ValueError:
            return count
    return len(fields) - 1


@dataclass(frozen=True)
class _Corpus:
    """Text files as lists of tokens, read afresh for each pass."""

    paths: Sequence[Path]
    encoding: str
    max_line: int
    lowercase: bool

    def __iter__(self) -> Iterator[list[str]]:
        for path in self.paths:
            for _, line in read_lines(path, self.encoding, self.max_line):
                text = unicodedata.normalize("NFC", line.lower() if self.lowercase else line)
                tokens = (match.group() for match in _TOKEN.finditer(text))
                while piece := list(islice(tokens, 10_000)):  # gensim drops what lies past this.
                    yield piece


def train_vectors(
    inputs: Sequence[Path],
    output: Path,
    *,
    size: int,
    window: int,
    min_count: int,
    epochs: int,
    lowercase: bool,
    threads: int,
    seed: int,
    encoding: str,
    max_line: int,
) -> int:
    """Train skip-gram vectors (Mikolov et al. 2013), write them as word2vec text and return their number."""
    try:
        from gensim.models import Word2Vec
    except ImportError:
        raise NparseError("Training vectors needs gensim: pip install gensim") from None
    for path in inputs:
        if not path.is_file():
            raise NparseError(f"{path} is not a file. The text is read once an epoch, so a pipe will not do.")
    corpus = _Corpus(inputs, encoding, max_line, lowercase)
    with open_output(output) as stream:
        model = Word2Vec(
            vector_size=size, window=window, min_count=min_count, sg=1, workers=threads, seed=seed % 2**32
        )
        model.build_vocab(corpus)
        if not len(model.wv):
            raise NparseError(
                f"No word occurs {min_count} times in the input. Add text, or lower min_count=."
            )
        log.info("Training %d vectors on %d words", len(model.wv), model.corpus_total_words)
        model.train(corpus, total_examples=model.corpus_count, epochs=epochs)
        stream.write(f"{len(model.wv)} {size}\n".encode())
        for word, vector in zip(model.wv.index_to_key, model.wv.vectors, strict=True):
            stream.write(f"{word} {' '.join(f'{value:.5g}' for value in vector.tolist())}\n".encode())
    return len(model.wv)
