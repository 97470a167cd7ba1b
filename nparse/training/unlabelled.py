"""The sentences with no trees that teachers parse for a student."""

from collections.abc import Sequence

from nparse.data.sentence import Sentence
from nparse.data.treebank import DataSettings, Reading
from nparse.ensembles import Ensemble
from nparse.parser import BaseParser
from nparse.pipeline import Pipeline, Preparer
from nparse.training.tagging import tagged


def read_unlabelled(
    data: DataSettings, reading: Reading, teachers: Sequence[BaseParser], preparer: Preparer | None
) -> list[Sentence]:
    """Plain text is split and tagged by the student's own pipeline, or else by the first teacher's."""
    voters = [v for each in teachers for v in (each.parsers if isinstance(each, Ensemble) else [each])]
    preparer = preparer or next((voter.preparer for voter in voters if isinstance(voter, Pipeline)), None)
    split = preparer.tokenizer.split if preparer and data.unlabelled_format != "words" else teachers[0].split
    sentences = [
        s for path in data.unlabelled for s in reading.read_any(path, "auto", split, data.unlabelled_format)
    ]
    return tagged(preparer.tagger, sentences) if preparer else sentences
