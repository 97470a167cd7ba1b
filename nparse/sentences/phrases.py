"""Noun chunks by UD's labels, with or without their subtypes, and so in any language."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from nparse.sentences.word import Word

_NOMINAL = ("NOUN", "PROPN", "PRON")
_WITHIN = ("det", "amod", "nummod", "compound", "flat", "fixed", "clf", "goeswith")
Children = Mapping[int | None, Sequence[Word]]


def noun_chunks(words: Sequence[Word]) -> Iterator[tuple[int, int, Word]]:
    """Yield the start, the end and the noun of each, in order. Chunks do not overlap."""
    children, covered = defaultdict[int | None, list[Word]](list), 0
    for word in words:
        children[word.head].append(word)

    def is_noun(word: Word) -> bool:
        """A symbol with a number counts, as in *15%*."""
        is_amount = word.upos == "SYM" and any(each.deprel == "nummod" for each in children[word.id])
        return word.upos in _NOMINAL or is_amount

    # One that lies within another's chunk is dropped below, as an overlap.
    nouns = filter(is_noun, words)
    chunks = ((*_around(noun, children), noun) for noun in nouns)
    for start, end, noun in sorted(chunks, key=lambda chunk: (chunk[0], -chunk[1])):
        if start >= covered:
            yield start, (covered := end), noun


def _is_within(word: Word, children: Children) -> bool:
    """Whether it belongs to its head's chunk.

    A noun does if it comes first and has no preposition, as in *Anna's dog*, *my uncle* and *Mr. Smith*.
    """
    if (relation := word.deprel.partition(":")[0]) != "nmod":
        opens_phrase = word.id > (word.head or 0) and any(each.deprel == "obl" for each in children[word.id])
        return relation in _WITHIN and not opens_phrase  # As "similar" does, in "a case similar to ours".
    has_preposition = any(each.deprel == "case" and each.id < word.id for each in children[word.id])
    return word.id < (word.head or 0) and not has_preposition


def _around(noun: Word, children: Children) -> tuple[int, int]:
    """A modifier before the noun brings all that depends on it, and one after it only what precedes it."""
    members, joints = {noun.id}, {each.id for each in children[noun.id] if each.deprel == "punct"}
    for child in (each for each in children[noun.id] if _is_within(each, children)):
        pending = [child]
        while pending:
            word = pending.pop()
            if word.id not in members and (child.id < noun.id or word.id <= child.id or _is_named(word)):
                members.add(word.id)
                pending += children[word.id]
    first = last = noun.id
    while first - 1 in members or (first - 1 in joints and first - 2 in members):
        first -= 1
    while last + 1 in members or (last + 1 in joints and last + 2 in members):
        last += 1
    return first - 1, last


def _is_named(word: Word) -> bool:
    return word.deprel.partition(":")[0] in ("flat", "fixed", "goeswith")
