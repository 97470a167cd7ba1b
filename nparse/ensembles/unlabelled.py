"""The sentences with no trees that teachers parse for a student."""

import hashlib
import uuid
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from nparse.base_parser import BaseParser
from nparse.ensembles.ensemble import voters_of
from nparse.errors import NparseError
from nparse.formats.files import STANDARD_STREAM, files_in
from nparse.formats.reading import Reading
from nparse.formats.treebank import DataSettings
from nparse.nn.digest import weights_digest
from nparse.pipeline import Pipeline, Preprocessor
from nparse.sentences.sentence import Sentence
from nparse.training import processes


class Unlabelled(NamedTuple):
    """A stream that is read once, what tags a batch of it, and a text that changes whenever either does."""

    sentences: Iterable[Sentence]
    tag: Callable[[list[Sentence]], list[Sentence]]
    identity: str


def read_unlabelled(
    data: DataSettings, reading: Reading, teachers: Sequence[BaseParser], preprocessor: Preprocessor | None
) -> Unlabelled:
    """Plain text is split and tagged by the student's own pipeline, or else by the first teacher that can."""
    voters = voters_of(teachers)
    tagger = (preprocessor and preprocessor.tagger) or next(
        (voter for voter in voters if voter.has_tagger), None
    )
    preprocessor = preprocessor or next((v.preprocessor for v in voters if isinstance(v, Pipeline)), None)
    split = (
        preprocessor.tokenizer.split
        if preprocessor and data.unlabelled_format != "words"
        else voters[0].split
    )
    files = files_in(data.unlabelled)
    for path in files:
        if not path.exists() and str(path) != STANDARD_STREAM:
            raise NparseError(f"Cannot read {path}: there is no such file.")
    networks = [*(tagger.models if tagger else ()), *([preprocessor.tokenizer] if preprocessor else ())]
    contents = [_digest(path) if path.is_file() else uuid.uuid4().hex for path in files]
    identity = repr((contents, data.unlabelled_format, reading.encoding, list(map(weights_digest, networks))))
    sentences = reading.read_any(files, "auto", split, data.unlabelled_format)
    return Unlabelled(sentences, tagger.tag if tagger else list, processes.on_first(lambda: identity))


def _digest(path: Path) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
