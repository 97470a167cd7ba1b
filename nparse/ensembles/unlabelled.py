"""The sentences with no trees that teachers parse for a student."""

from collections.abc import Sequence

from nparse.batches.grouping import BATCH_WORDS, map_in_batches
from nparse.ensembles.ensemble import voters_of
from nparse.formats.reading import Reading
from nparse.formats.treebank import DataSettings
from nparse.parser import BaseParser
from nparse.pipeline import Pipeline, Preprocessor
from nparse.sentences.sentence import Sentence


def read_unlabelled(
    data: DataSettings, reading: Reading, teachers: Sequence[BaseParser], preprocessor: Preprocessor | None
) -> list[Sentence]:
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
    sentences = list(reading.read_any(data.unlabelled, "auto", split, data.unlabelled_format))
    return list(map_in_batches(tagger.tag, sentences, BATCH_WORDS)) if tagger else sentences
