"""The sentences with no trees that teachers parse for a student."""

from collections.abc import Sequence

from nparse.data.reading import Reading
from nparse.data.sentence import Sentence
from nparse.data.treebank import DataSettings
from nparse.ensembles.ensemble import voters_of
from nparse.parser import BaseParser
from nparse.pipeline import Pipeline, Preparer
from nparse.training.tagging import tagged


def read_unlabelled(
    data: DataSettings, reading: Reading, teachers: Sequence[BaseParser], preparer: Preparer | None
) -> list[Sentence]:
    """Plain text is split and tagged by the student's own pipeline, or else by the first teacher's."""
    preparer = preparer or next((v.preparer for v in voters_of(teachers) if isinstance(v, Pipeline)), None)
    split = preparer.tokenizer.split if preparer and data.unlabelled_format != "words" else teachers[0].split
    sentences = [
        s for path in data.unlabelled for s in reading.read_any(path, "auto", split, data.unlabelled_format)
    ]
    return tagged(preparer.tagger, sentences) if preparer else sentences
