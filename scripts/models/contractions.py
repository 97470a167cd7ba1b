"""The step that lets a parser decide a token which is one word or two, as French ``des`` is."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import nparse
from nparse import Sentence, Word
from nparse.sentences.tokens import Segment

_WITHOUT_CASE, _WITH_CASE = {"nsubj", "obj", "root"}, {"nmod", "obl"}


def contractions(target: Path, source: str, parser: str, token: str, words: Sequence[str]) -> None:
    """Write the sentences of ``source`` with ``token`` as an article, or as ``words`` after a preposition.

    The tree of a sentence shows which, and a tokenizer needs many examples. A sentence is left out if the
    label of the token's noun does not tell whether it needs a preposition.
    """

    def segments(sentence: Sentence) -> Iterator[Segment]:
        for each in sentence.tokens:
            parts = [token] if each.form == token else [word.form for word in each.words]
            yield Segment(each.form, parts, each.space_after)

    def decided(sentence: Sentence) -> Sentence | None:
        result = list(segments(sentence))
        for index, each in enumerate(sentence.tokens):
            if each.form == token:
                if (needs_case := _needs_case(sentence, each.words[0])) is None:
                    return None
                result[index] = result[index]._replace(parts=words if needs_case else [token])
        return Sentence.from_tokens(result, 1, sentence.opens_paragraph)

    whole = [Sentence.from_tokens(list(segments(s)), 1, s.opens_paragraph) for s in nparse.read(source)]
    asked = [index for index, each in enumerate(whole) if any(word.form == token for word in each)]
    parsed = dict(zip(asked, nparse.load(parser).parse([whole[index] for index in asked]), strict=True))
    results = (decided(parsed[index]) if index in parsed else each for index, each in enumerate(whole))
    nparse.write(filter(None, results), target)


def _needs_case(sentence: Sentence, article: Word) -> bool | None:
    noun = sentence[article.head - 1] if article.head else article
    label = noun.deprel.partition(":")[0]
    if label in _WITHOUT_CASE or any(each.deprel == "case" and each is not article for each in noun.children):
        return False
    return label in _WITH_CASE or None
