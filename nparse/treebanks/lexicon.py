"""A lexicon: forms with their lemmas and, if it has them, their parts of speech."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from nparse.errors import NparseError
from nparse.formats.files import read_lines
from nparse.sentences.forms import canonical
from nparse.sentences.languages import UNDETERMINED
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY


class Entry(NamedTuple):
    form: str
    lemma: str
    upos: str = EMPTY


def read_lexicon(paths: Iterable[Path], encoding: str) -> Iterator[Entry]:
    """Read lines of a form, a lemma and perhaps a UPOS, parted by tabs. Further columns are passed over."""
    for path in paths:
        for number, line in read_lines(path, encoding):
            columns = [canonical(column.strip()) for column in line.strip().split("\t")[:3]]
            if not line.strip() or (line.startswith("#") and len(columns) == 1):
                continue
            if len(columns) < 2 or not all(columns):
                raise NparseError(
                    f"{path}, line {number}: expected a form, a lemma and perhaps a UPOS, parted by tabs."
                )
            yield Entry(*columns)


def entries_in(sentences: Iterable[Sentence]) -> dict[str, set[Entry]]:
    """Return the words that have lemmas, by language."""
    words = defaultdict[str, set[tuple[str, str, str]]](set)
    for sentence in sentences:
        words[sentence.language or UNDETERMINED] |= {(w.form, w.lemma, w.upos) for w in sentence.words}
    return {
        language: {
            Entry(canonical(form), canonical(lemma), upos) for form, lemma, upos in each if lemma != EMPTY
        }
        for language, each in words.items()
    }
