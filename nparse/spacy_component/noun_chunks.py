"""Base noun phrases by UD's labels, and so in any language."""

from collections.abc import Iterator

from spacy.tokens import Doc, Span, Token

_NOMINAL = ("NOUN", "PROPN", "PRON")
_WITHIN = ("det", "amod", "nummod", "compound", "flat", "fixed", "clf", "goeswith")


def _is_within(token: Token) -> bool:
    """Whether it belongs to its head's chunk. A possessor does if it comes first, as in *Anna's dog*."""
    return token.dep_.partition(":")[0] in _WITHIN or (token.dep_ == "nmod:poss" and token.i < token.head.i)


def _chunk_of(head: Token) -> tuple[int, int]:
    """A modifier before the noun brings all that depends on it, and one after it only what precedes it."""
    members = {head.i}
    for child in filter(_is_within, head.children):
        members.update(each.i for each in child.subtree if child.i < head.i or each.i <= child.i)
    joints = {child.i for child in head.children if child.dep_ == "punct" or child.is_space}
    start, end = head.i, head.i
    while start - 1 in members or (start - 1 in joints and start - 2 in members):
        start -= 1
    while end + 1 in members or (end + 1 in joints and end + 2 in members):
        end += 1
    return start, end + 1


def noun_chunks(stretch: Doc | Span) -> Iterator[tuple[int, int, int]]:
    """Yield the start, the end and the label of each, as spaCy asks. Chunks do not overlap."""
    doc, covered = stretch.doc, 0
    if len(doc) and not doc.has_annotation("DEP"):
        raise ValueError("Noun chunks need a dependency tree, and this Doc has none.")
    heads = (token for token in stretch if token.pos_ in _NOMINAL and not _is_within(token))
    for start, end in sorted(map(_chunk_of, heads), key=lambda chunk: (chunk[0], -chunk[1])):
        if start >= covered:
            yield start, (covered := end), doc.vocab.strings.add("NP")
