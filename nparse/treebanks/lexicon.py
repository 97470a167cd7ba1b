"""A lexicon: forms with their lemmas and, if it has them, their parts of speech."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from nparse.errors import NparseError
from nparse.formats.files import read_lines
from nparse.sentences.forms import canonical
from nparse.sentences.languages import UNDETERMINED
from nparse.sentences.rows import WHITE_SPACE, cells_in, is_quoted
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY, UNIVERSAL_TAG

_FEATURE = re.compile(r"\w+=\w+")
_INFLECTED = ("NOUN", "VERB", "AUX", "ADJ", "ADV", "PRON", "DET")
_RARE_CAPITAL = 0.1


class Entry(NamedTuple):
    """With a ``feature``, such as ``VerbForm=Part``, it is the first choice for a word that has that."""

    form: str
    lemma: str
    upos: str = EMPTY
    feature: str = EMPTY


def read_lexicon(paths: Iterable[Path], encoding: str) -> Iterator[Entry]:
    """Read lines of a form, a lemma, and perhaps a UPOS and a feature, parted by tabs, and no more."""
    for path in paths:
        for number, line in read_lines(path, encoding):
            cells = cells_in(line, WHITE_SPACE) if is_quoted(line) else line.rstrip().split("\t")
            columns = [canonical(cell.strip()) for cell in cells[:3]]
            if not any(columns) or (line.startswith("#") and len(columns) == 1):
                continue
            are_tags = [bool(UNIVERSAL_TAG.fullmatch(column)) for column in columns]
            if len(columns) < 2 or not all(columns) or are_tags == [True, False, False]:
                raise NparseError(
                    f"{path}, line {number}: expected a form, a lemma and perhaps a UPOS, parted by tabs."
                )
            yield Entry(*columns, *filter(_FEATURE.fullmatch, cells[3:4]))


def entries_in(sentences: Iterable[Sentence]) -> dict[str, set[Entry]]:
    """Return the words that have lemmas, by language, but for those that would mislead elsewhere.

    The first piece of a word that was typed apart has the lemma of the whole. And "Great" has the lemma
    "Great" in a name, which is rare beside "great".
    """
    words = defaultdict[str, Counter[tuple[str, str, str]]](Counter)
    for sentence in sentences:
        pieces = {word.head for word in sentence.words if word.deprel == "goeswith"}
        words[sentence.language or UNDETERMINED].update(
            (w.form, w.lemma, w.upos) for w in sentence.words if w.lemma != EMPTY and w.id not in pieces
        )
    return {
        language: {
            Entry(canonical(form), canonical(lemma), upos)
            for (form, lemma, upos), count in counts.items()
            if count >= _RARE_CAPITAL * counts[form.lower(), lemma.lower(), upos] or lemma.islower()
        }
        for language, counts in words.items()
    }


def usual_entries(sentences: Iterable[Sentence], known: Iterable[Entry]) -> list[Entry]:
    """Return the commonest lemma of each form and UPOS that inflects, and that ``known`` lacks."""
    seen = {(entry.form.lower(), entry.upos) for entry in known}
    counts = Counter(
        (w.form, w.lemma, w.upos) for each in sentences for w in each.words if w.upos in _INFLECTED
    )
    entries = []
    for (form, lemma, upos), _ in counts.most_common():
        if lemma != EMPTY and (key := (canonical(form).lower(), upos)) not in seen:
            seen.add(key)
            entries.append(Entry(canonical(form), canonical(lemma), upos))
    return entries
