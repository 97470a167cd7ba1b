"""``doc.noun_chunks``, by the code of ``sentence.noun_chunks``."""

from collections.abc import Iterator

from spacy.tokens import Doc, Span

from nparse.sentences import phrases
from nparse.sentences.word import Word


def noun_chunks(stretch: Doc | Span) -> Iterator[tuple[int, int, int]]:
    """Yield the start, the end and the label of each, as spaCy asks."""
    doc = stretch.doc
    if len(doc) and not doc.has_annotation("DEP"):
        raise ValueError("Noun chunks need a dependency tree, and this Doc has none.")
    sentences = stretch.sents if len(stretch) else ()  # type: ignore[union-attr]
    for sentence in sentences:
        tokens = [token for token in sentence if not token.is_space]
        ids = {token.i: number for number, token in enumerate(tokens, 1)}
        words = [
            Word(ids[t.i], t.text, upos=t.pos_, head=ids.get(t.head.i, 0) * (t.head != t), deprel=t.dep_)
            for t in tokens
        ]
        for start, end, noun in phrases.noun_chunks(words):
            if stretch[0].i <= tokens[noun.id - 1].i <= stretch[-1].i:
                yield tokens[start].i, tokens[end - 1].i + 1, doc.vocab.strings.add("NP")
