"""The end of the teachers' text, which is kept from a student, so that it can be compared with them."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from nparse.distillation.answers import LEAST_WORDS
from nparse.errors import NparseError
from nparse.formats.reading import read
from nparse.formats.writing import write
from nparse.sentences.sentence import Sentence
from nparse.treebanks.corpus import Corpus

log = logging.getLogger(__name__)

_FILE = "held-out.conllu"
_MOST_WORDS, _SHARE = 8000, 0.1
_AMPLE_WORDS = 100_000


def hold_out(corpus: Corpus) -> tuple[Corpus, list[Sentence]]:
    """A sentence that the student also learns from is not among those returned."""
    first_seen: dict[int, tuple[int, int]] = {}
    for index, sentence in enumerate(corpus):
        first_seen.setdefault(hash(sentence.key), (index, len(sentence)))
    distinct = [(index, length) for index, length in first_seen.values() if index >= len(corpus.in_memory)]
    words = sum(length for _, length in distinct)
    if not corpus.in_memory:
        _check_amount(words)
    if words < LEAST_WORDS:
        return corpus, []
    held, wanted = [], min(_MOST_WORDS, _SHARE * words)
    while wanted > 0:
        index, length = distinct.pop()
        held.append(corpus[index])
        wanted -= length
    return replace(corpus, offsets=corpus.offsets[: index - len(corpus.in_memory) + 1]), held[::-1]


def _check_amount(words: int) -> None:
    advice = f"A good model needs {_AMPLE_WORDS:,} or more. Add text to data.unlabelled, or name a treebank."
    if words < LEAST_WORDS:
        raise NparseError(
            f"Too little text: {words:,} words without repeats, where {LEAST_WORDS:,} are the least. {advice}"
        )
    if words < _AMPLE_WORDS:
        log.warning("The student has only %s words to learn from. %s", f"{words:,}", advice)


def save_held_out(sentences: Sequence[Sentence], folder: Path, answers: str) -> None:
    """The file names the answers that it is part of, and so shows that their student is finished."""
    for sentence in sentences[:1]:
        sentence.other_lines.insert(0, (0, f"# answers = {answers}"))
        write(sentences, folder / _FILE)


def read_held_out(folder: Path, answers: str) -> list[Sentence]:
    """Return nothing unless a student of these answers has finished in the folder."""
    sentences = list(read(path, max_words=1 << 30)) if (path := folder / _FILE).exists() else []
    return sentences if sentences and f"# answers = {answers}" in sentences[0].comments else []
