"""Training word vectors on plain text."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import regex

from nparse.errors import NparseError
from nparse.formats.files import files_in, read_lines
from nparse.formats.outputs import check_writable, write_pieces
from nparse.sentences.forms import canonical
from nparse.settings import Count, Size

log = logging.getLogger(__name__)

# Links, then words with a leading # or @ or an elided end (l'), then runs of one other sign.
# Unlike that of re, this \w takes in combining marks and joiners.
_TOKEN = regex.compile(r"https?://\S+|[#@]?[\p{L}\p{N}_]\w*(?:'(?=\w))?|(\X)(?<!\s)\1*")


@dataclass(frozen=True)
class VectorSettings:
    """Described in ``configs/embed.yaml``."""

    input: tuple[Path, ...]
    output: Path
    size: Size
    window: Size
    min_count: Size
    epochs: Size
    lowercase: bool
    threads: Size
    seed: Count
    encoding: str
    max_line: Size


@dataclass(frozen=True)
class _Corpus:
    """Text files as lists of tokens, read afresh for each pass."""

    settings: VectorSettings

    def __iter__(self) -> Iterator[list[str]]:
        for path in files_in(self.settings.input):
            for _, line in read_lines(path, self.settings.encoding, self.settings.max_line):
                text = canonical(line.lower() if self.settings.lowercase else line)
                tokens = (match.group() for match in _TOKEN.finditer(text))
                while piece := list(islice(tokens, 10_000)):  # gensim drops what lies past this.
                    yield piece


def train_vectors(s: VectorSettings) -> None:
    """Train skip-gram vectors (Mikolov et al. 2013), and write them as word2vec text."""
    try:
        from gensim.models import Word2Vec
    except ImportError:
        raise NparseError("Training vectors needs gensim: pip install gensim") from None
    for path in files_in(s.input):
        if not path.is_file():
            raise NparseError(f"{path} is not a file. The text is read once an epoch, so a pipe will not do.")
    corpus = _Corpus(s)
    check_writable(s.output, is_folder=False)
    model = Word2Vec(
        vector_size=s.size,
        window=s.window,
        min_count=s.min_count,
        sg=1,
        workers=s.threads,
        seed=s.seed % 2**32,
    )
    model.build_vocab(corpus)
    if not len(model.wv):
        raise NparseError(f"No word occurs {s.min_count} times in the input. Add text, or lower min_count=.")
    log.info("Training %d vectors on %d words", len(model.wv), model.corpus_total_words)
    model.train(corpus, total_examples=model.corpus_count, epochs=s.epochs)
    entries = zip(model.wv.index_to_key, model.wv.vectors, strict=True)
    lines = (f"{word} {' '.join(f'{value:.5g}' for value in vector.tolist())}\n" for word, vector in entries)
    write_pieces(s.output, map(str.encode, chain([f"{len(model.wv)} {s.size}\n"], lines)))
