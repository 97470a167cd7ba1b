"""The sentences with no trees that teachers parse for a student."""

import uuid
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from nparse.errors import NparseError
from nparse.formats.files import STANDARD_STREAM, files_in, sha256_of
from nparse.formats.reading import WindowReader
from nparse.nn.parts import weights_digest
from nparse.parsers.base import BaseParser
from nparse.sentences.sentence import Sentence
from nparse.text.multiwords import in_own_words
from nparse.text.splitting import Splitter
from nparse.text.tokenizer import Tokenizer
from nparse.training import processes
from nparse.training.settings import RunSettings
from nparse.treebanks.file_names import treebank_of

_WINDOW_WORDS = 5000
_ADVICE = (
    "The teachers have no tokenizer to split it. Add one that has, or pass pipeline=true with a treebank, or "
    "data.unlabelled_format=words if spaces part the words."
)


class Unlabelled(NamedTuple):
    """A stream that is read once, what tags a batch of it, and a text that changes whenever either does.

    Attributes:
        columns: those that ``tag`` fills.
    """

    sentences: Iterable[Sentence]
    tag: Callable[[list[Sentence]], list[Sentence]]
    identity: str
    columns: set[str]


def read_unlabelled(
    settings: RunSettings,
    teachers: Sequence[BaseParser],
    tokenizer: Tokenizer | None,
    tagger: BaseParser | None,
) -> Unlabelled:
    """Plain text is split and tagged by the student's own pipeline, or else by the first teacher that can.

    A file that is named for one of a teacher's treebanks is parsed in that one's habits.
    """
    tokenizer = tokenizer or next(filter(None, (teacher.tokenizer for teacher in teachers)), None)
    tagger = tagger or next(filter(None, (teacher.tagger for teacher in teachers)), None)
    files, layout = files_in(settings.data.unlabelled), settings.data.unlabelled_format
    for path in files:
        if not path.exists() and str(path) != STANDARD_STREAM:
            raise NparseError(f"Cannot read {path}: there is no such file.")
    networks = [*(tagger.models if tagger else ()), *([tokenizer] if tokenizer else ())]
    contents = [sha256_of(path) if path.is_file() else uuid.uuid4().hex for path in files]
    identity = repr((contents, layout, settings.encoding, list(map(weights_digest, networks))))
    reader = WindowReader(settings, _WINDOW_WORDS, "auto", layout, bool(tokenizer), advice=_ADVICE)
    known = {name for teacher in teachers for name in teacher.treebanks}
    groups = [(name, list(paths)) for name, paths in groupby(files, lambda p: {treebank_of(p)} & known)]
    identity += repr([name for name, _ in groups]) * bool(known)
    sentences: Iterable[Sentence] = (
        sentence.in_treebank(min(name, default=None))
        for name, paths in groups
        for window in map(Splitter(tokenizer, settings.max_words), reader.read_files(paths))
        for sentence in window
    )
    # Only a teacher of several languages has use for it.
    for teacher in (each for each in teachers if each.languages and settings.data.language):
        teacher.check_language(settings.data.language)
        identity += f" {settings.data.language}"
    rules = tokenizer.rules if tokenizer else None
    sentences = (in_own_words(each.in_language(settings.data.language), rules) for each in sentences)
    tag, columns = (tagger.tag, tagger.columns) if tagger else (list, set())
    return Unlabelled(sentences, tag, processes.on_rank_zero(lambda: identity), columns)
