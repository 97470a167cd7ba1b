"""Short sentences cut from long ones, since treebanks hold few (Şahin and Steedman 2018)."""

import random
from collections.abc import Iterable, Iterator
from dataclasses import replace

from nparse import Sentence, Word

_NEEDED = {"aux", "cop", "expl", "det", "case", "clf", "fixed", "compound", "xcomp", "nummod"}
_CHANCES = {"nsubj": 0.9, "obj": 0.6, "iobj": 0.6, "flat": 0.5, "advmod": 0.3, "amod": 0.3, "obl": 0.2}
_MOST_WORDS, _WITH_FINAL_MARK = 7, 0.8


def clauses_of(sentences: Iterable[Sentence], count: int) -> list[Sentence]:
    """Return at most so many different main clauses, each with a few of its verb's dependents."""
    generator = random.Random(1)
    found = {tuple(w.form for w in each): each for s in sentences if (each := _clause(s, generator))}
    return generator.sample(list(found.values()), min(count, len(found)))


def _clause(sentence: Sentence, generator: random.Random) -> Sentence | None:
    root, last = sentence.linked().root, sentence[-1]
    if not root or last.upos != "PUNCT" or any(word.deprel == "goeswith" for word in sentence):
        return None
    words = sorted(_kept_under(root, generator), key=lambda word: word.id)
    is_clause = root.upos == "VERB" or any(word.deprel == "cop" for word in words)
    if not (is_clause and 1 < len(words) <= min(_MOST_WORDS, len(sentence) - 2)):
        return None
    if sentence[0].form[0].isupper():
        words[0] = replace(words[0], form=words[0].form[0].upper() + words[0].form[1:])
    if last.head == root.id and generator.random() < _WITH_FINAL_MARK:
        words.append(last)
    ids = {0: 0} | {word.id: number for number, word in enumerate(words, 1)}
    renumbered = [replace(w, id=ids[w.id], head=ids[w.head or 0], deps="_", misc="_") for w in words]
    return Sentence(renumbered, language=sentence.language)


def _kept_under(word: Word, generator: random.Random) -> Iterator[Word]:
    yield word
    for child in word.children:
        label = child.deprel.partition(":")[0]
        # A mark belongs to a verb that is kept as a complement, as "to" does.
        is_needed = label in _NEEDED or (label == "mark" and word.head)
        if is_needed or generator.random() < _CHANCES.get(label, 0):
            yield from _kept_under(child, generator)
