"""Examples that teach the multilingual model's tokenizer when French ``des`` is one word."""

from collections.abc import Iterator
from pathlib import Path

import nparse
from nparse.formats.files import read_lines
from nparse.sentences.tokens import Segment
from nparse.text.tokenizer import Tokenizer
from scripts.models.making import split_lines

_ARTICLE, _CONTRACTION = "des", ["de", "les"]
_WITHOUT_CASE, _WITH_CASE = {"nsubj", "obj", "root"}, {"nmod", "obl"}


def write_french_articles(source: Path, tokenizer: Tokenizer, parser: Path, target: Path) -> Path:
    """``des`` is an article or ``de les``. A tree shows which, and the tokenizer needs many examples."""
    if not target.exists():
        split = split_lines(tokenizer, (line for _, line in read_lines(source) if f" {_ARTICLE} " in line))
        whole = [nparse.Sentence.from_tokens(list(map(_whole, _segments(each))), 1) for each in split]
        nparse.write(_decided(nparse.load(parser).parse(whole, language="fr")), target)
    return target


def _segments(sentence: nparse.Sentence) -> list[Segment]:
    return [
        Segment(each.form, [word.form for word in each.words], each.space_after) for each in sentence.tokens
    ]


def _whole(segment: Segment) -> Segment:
    return segment._replace(parts=[segment.form]) if segment.form == _ARTICLE else segment


def _decided(sentences: list[nparse.Sentence]) -> Iterator[nparse.Sentence]:
    """Leave out a sentence in which a noun's label does not tell whether it needs a preposition."""
    for sentence in sentences:
        segments = _segments(sentence.linked())
        for index, token in enumerate(sentence.tokens):
            if token.form == _ARTICLE:
                word = token.words[0]
                noun = sentence[word.head - 1] if word.head else word
                has_case = any(each.deprel == "case" and each is not word for each in noun.children)
                if noun.deprel in _WITH_CASE and not has_case:
                    segments[index] = segments[index]._replace(parts=_CONTRACTION)
                elif not (has_case or noun.deprel in _WITHOUT_CASE):
                    break
        else:
            yield nparse.Sentence.from_tokens(segments, 1)
