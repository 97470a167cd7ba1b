"""nparse and spaCy behind one call: texts in, and the sentences of each out."""

from collections.abc import Callable, Sequence
from typing import Any

from nparse import Sentence, Word
from nparse.parsers.base import BaseParser

Parse = Callable[[Sequence[str]], list[list[Sentence]]]
_AS_IN_UD = {"dobj": "obj", "nsubjpass": "nsubj", "csubjpass": "csubj", "ROOT": "root"}


def of_nparse(parser: BaseParser, language: str | None) -> Parse:
    own = language if parser.languages else None
    return lambda texts: list(parser.parse_texts(texts, language=own))


def of_spacy(nlp: Any) -> Parse:
    def sentence(span: Any) -> Sentence:
        tokens = [token for token in span if not token.is_space]
        ids = {token.i: number for number, token in enumerate(tokens, 1)}
        return Sentence(
            [
                Word(
                    ids[token.i],
                    token.text,
                    token.lemma_,
                    token.pos_,
                    head=0 if token.head == token else ids.get(token.head.i, 0),
                    deprel=_AS_IN_UD.get(token.dep_, token.dep_),
                )
                for token in tokens
            ]
        )

    return lambda texts: [list(filter(None, map(sentence, doc.sents))) for doc in nlp.pipe(texts)]
