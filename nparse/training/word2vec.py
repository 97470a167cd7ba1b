"""Training word vectors on plain text."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import regex

from nparse.errors import NparseError
from nparse.formats.files import files_in, read_lines
from nparse.formats.outputs import check_writable, write_pieces
from nparse.sentences.forms import canonical

log = logging.getLogger(__name__)

# Links, then words with a leading # or @ or an elided end (l'), then runs of one other sign.
# Unlike that of re, this \w takes in combining marks and joiners.
_TOKEN = regex.compile(r"https?://\S+|[#@]?[\p{L}\p{N}_]\w*(?:'(?=\w))?|(\X)(?<!\s)\1*")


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
                text = canonical(line.lower() if self.lowercase else line)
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
    inputs = files_in(inputs)
    for path in inputs:
        if not path.is_file():
            raise NparseError(f"{path} is not a file. The text is read once an epoch, so a pipe will not do.")
    corpus = _Corpus(inputs, encoding, max_line, lowercase)
    check_writable(output, is_folder=False)
    model = Word2Vec(
        vector_size=size, window=window, min_count=min_count, sg=1, workers=threads, seed=seed % 2**32
    )
    model.build_vocab(corpus)
    if not len(model.wv):
        raise NparseError(f"No word occurs {min_count} times in the input. Add text, or lower min_count=.")
    log.info("Training %d vectors on %d words", len(model.wv), model.corpus_total_words)
    model.train(corpus, total_examples=model.corpus_count, epochs=epochs)
    entries = zip(model.wv.index_to_key, model.wv.vectors, strict=True)
    lines = (f"{word} {' '.join(f'{value:.5g}' for value in vector.tolist())}\n" for word, vector in entries)
    write_pieces(output, map(str.encode, chain([f"{len(model.wv)} {size}\n"], lines)))
    return len(model.wv)
