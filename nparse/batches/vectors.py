"""Reading pretrained word vectors."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import IO

import numpy as np

from nparse.errors import NparseError
from nparse.formats.encodings import decode, opening
from nparse.formats.files import MAX_LINE, as_stream, lines_of, read_chunks
from nparse.sentences.forms import canonical, composed

_HEADER = re.compile(rb"(?:\xef\xbb\xbf)?(\d+)[ \t]+(\d+)[ \t\r]*\n")
_FASTTEXT_MODEL = b"\xba\x16\x4f\x2f"
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x1f]")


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
        word = composed(word)
        if word not in kept and (len(kept) < limit or canonical(word) in wanted):
            if not np.isfinite(vector).all():
                raise NparseError(f"{path}: the vector of '{word}' is not finite. Remove that entry.")
            kept[word] = vector
    if not kept:
        raise NparseError(f"{path} holds no word vectors. Make some with: python -m nparse.embed")
    return WordVectors(list(kept), np.stack(list(kept.values())))


def _entries(path: Path, encoding: str) -> Iterator[tuple[str, np.ndarray]]:
    start, chunks = opening(filter(None, read_chunks(path)), 1 << 16)
    if start.startswith(_FASTTEXT_MODEL):
        raise NparseError(f"{path} is a fastText .bin model. For word vectors, use its .vec file.")
    header = _HEADER.match(start)
    if header and _is_binary(start[header.end() :], int(header[2])):
        (stream := as_stream(chunks)).readline()
        return _binary_entries(stream, int(header[1]), int(header[2]), path)
    return _text_entries(lines_of(decode(chunks, str(path), encoding), str(path), MAX_LINE), path)


def _is_binary(body: bytes, size: int) -> bool:
    fields = re.split(rb"[\r\n]", body.lstrip(), maxsplit=1)[0].split()
    if len(fields) > size and _trailing_numbers([field.decode("latin-1") for field in fields]) >= size:
        return False
    first_vector = body.partition(b" ")[2][: 4 * size]
    return bool(_CONTROL_BYTE.search(first_vector)) or not first_vector.isascii()


def _binary_entries(stream: IO[bytes], count: int, size: int, path: Path) -> Iterator[tuple[str, np.ndarray]]:
    for entry in range(1, count + 1):
        word = bytearray()
        while (byte := stream.read(1)) not in (b" ", b"") and len(word) < MAX_LINE:
            word += byte
        numbers = stream.read(4 * size)
        if len(numbers) < 4 * size:
            raise NparseError(f"{path} is cut short at entry {entry} of {count}. Copy or download it again.")
        yield word.lstrip(b"\n").decode(errors="replace"), np.frombuffer(numbers, "<f4")


def _text_entries(numbered: Iterable[tuple[int, str]], path: Path) -> Iterator[tuple[str, np.ndarray]]:
    lines = ((number, line.rstrip(" \t").replace("\t", " ")) for number, line in numbered)
    lines = (each for each in lines if each[1])
    first = list(islice(lines, 20))
    count = None
    if first and re.fullmatch(r"[0-9]+ +[0-9]+", first[0][1]):
        count, size = map(int, first.pop(0)[1].split())
    else:
        # An entry such as "10 000" ends in a number itself, so take the usual count of several lines.
        sizes = [_trailing_numbers(line.split(" ")) for _, line in first]
        size = max(sorted(sizes), key=sizes.count, default=0)
    seen = 0
    for number, line in chain(first, lines):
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
        raise NparseError(
            f"{path} is cut short: line 1 promises {count} vectors, but there are {seen}. "
            "Copy it again, or correct that number."
        )


def _trailing_numbers(fields: Sequence[str]) -> int:
    for count, field in enumerate(reversed(fields[1:])):
        try:
            float(field)
        except ValueError:
            return count
    return len(fields) - 1
