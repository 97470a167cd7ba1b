"""The sentences with no trees that teachers parse for a student."""

from collections.abc import Sequence

from nparse.ensembles.ensemble import voters_of
from nparse.formats.reading import Reading
from nparse.formats.treebank import DataSettings
from nparse.parser import BaseParser
from nparse.pipeline import Pipeline, Preprocessor
from nparse.sentences.sentence import Sentence
from nparse.training.tagging import tagged


def read_unlabelled(
    data: DataSettings, reading: Reading, teachers: Sequence[BaseParser], preprocessor: Preprocessor | None
) -> list[Sentence]:
    """Plain text is split and tagged by the student's own pipeline, or else by the first teacher's."""
    preprocessor = preprocessor or next(
        (v.preprocessor for v in voters_of(teachers) if isinstance(v, Pipeline)), None
    )
    split = (
        preprocessor.tokenizer.split
        if preprocessor and data.unlabelled_format != "words"
        else teachers[0].split
    )
    sentences = [
        s for path in data.unlabelled for s in reading.read_any(path, "auto", split, data.unlabelled_format)
    ]
    return tagged(preprocessor.tagger, sentences) if preprocessor else sentences
