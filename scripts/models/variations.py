"""Kinds of sentence that treebanks seldom hold, each made from their own trees."""

import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from nparse import Sentence, Word
from nparse.sentences.spans import ENTITY, OUTSIDE
from nparse.sentences.word import items_of, with_items
from nparse.treebanks.lexicon import read_lexicon

_NEEDED = {"aux", "cop", "expl", "det", "case", "clf", "fixed", "compound", "xcomp", "nummod"}
_IN_CLAUSES = {"nsubj": 0.9, "obj": 0.6, "iobj": 0.6, "flat": 0.5, "advmod": 0.3, "amod": 0.3, "obl": 0.2}
_IN_HEADLINES = dict.fromkeys(("obj", "iobj", "flat", "amod"), 1) | {"obl": 0.7, "nmod": 0.7, "advmod": 0.2}
_LONGEST_CLAUSE, _LONGEST_HEADLINE, _WITH_FINAL_MARK, _IN_TITLE_CASE = 7, 12, 0.8, 0.25


def clauses(sentences: Sequence[Sentence], generator: random.Random, count: int) -> list[Sentence]:
    """Main clauses, each with a few of its verb's dependents (Şahin and Steedman 2018)."""

    def clause(sentence: Sentence) -> Sentence | None:
        root, last = sentence.linked().root, sentence[-1]
        if not root or last.upos != "PUNCT" or any(word.deprel == "goeswith" for word in sentence):
            return None
        words = _kept_under(root, _IN_CLAUSES, generator)
        is_clause = root.upos == "VERB" or any(word.deprel == "cop" for word in words)
        if not (is_clause and 1 < len(words) <= min(_LONGEST_CLAUSE, len(sentence) - 2)):
            return None
        return _renumbered(words + [last] * (last.head == root.id and generator.random() < _WITH_FINAL_MARK))

    return _some(map(clause, sentences), count, generator)


def headlines(
    sentences: Sequence[Sentence],
    generator: random.Random,
    count: int,
    lexicon: str,
    ending: str,
    tags: Mapping[str, str],
) -> list[Sentence]:
    """Active clauses with no articles or auxiliaries, and with the subject of any other.

    Args:
        ending, tags: of the verb in the present singular, whose form comes from the ``lexicon``.
    """
    entries = read_lexicon([Path(lexicon)], "utf-8")
    present = {
        e.lemma: e.form for e in entries if e.upos == "VERB" and e.form.endswith(ending) and e[0] != e[1]
    }
    words = [word for sentence in sentences for word in sentence.linked()]
    subjects = [
        w for w in words if w.deprel == "nsubj" and w.upos in ("NOUN", "PROPN") and "=Sing" in w.feats
    ]

    def terse(head: Word) -> list[Word]:
        kept = _kept_under(head, _IN_HEADLINES, generator)
        return [
            w for w in kept if "PronType=Art" not in w.feats and not (w.head == head.id and w.upos == "AUX")
        ]

    def headline(verb: Word) -> Sentence | None:
        rest = [word for word in terse(verb) if word.id > verb.id]
        heads, subject = {verb.id, *(word.id for word in rest)}, generator.choice(subjects)
        if not rest or any(word.upos == "PRON" or word.head not in heads for word in rest):
            return None
        before = [
            replace(w, id=-w.id, head=verb.id if w is subject else -(w.head or 0)) for w in terse(subject)
        ]
        root = replace(verb, form=present[verb.lemma], head=0, deprel="root", **tags)  # type: ignore[arg-type]
        if len(whole := [*before, root, *rest]) > _LONGEST_HEADLINE or len(before) > 3:
            return None
        if generator.random() < _IN_TITLE_CASE:
            whole = [_capitalised(word) if word.form[3:] else word for word in whole]
        return _renumbered(whole)

    verbs = (w for w in words if w.upos == "VERB" and w.lemma in present and "Voice=Pass" not in w.feats)
    return _some(map(headline, verbs), count, generator)


def respellings(
    sentences: Sequence[Sentence], generator: random.Random, count: int, endings: Sequence[Sequence[str]]
) -> Iterator[Sentence]:
    """``count`` sentences for each of the ``endings``, which are a UPOS, an ending and how chat spells it."""
    for upos, ending, informal in endings:
        for sentence in _some(
            (s for s in sentences if any(_ends(w, upos, ending) for w in s)), count, generator
        ):
            yield _renumbered(
                replace(w, form=w.form.removesuffix(ending) + informal) if _ends(w, upos, ending) else w
                for w in sentence
            )


def emoji(
    sentences: Sequence[Sentence], generator: random.Random, count: int, xpos: str
) -> Iterator[Sentence]:
    """Sentences with an emoji where a clause ends, as a discourse element of their root."""
    for sentence in _some((each for each in sentences if 2 < len(each) < 20), count, generator):
        root, words = sentence.linked().root, list(sentence)
        assert root
        if words[-1].form == "." and words[-1].head and not words[-1].children and generator.random() < 0.7:
            words.pop()
        later = (
            child.subtree[0] for child in root.children if child.deprel in ("conj", "parataxis", "advcl")
        )
        place = generator.choice([len(words), *(word.id - 1 for word in later if word.id > root.id)])
        form = chr(generator.choice([*range(0x1F600, 0x1F640), *range(0x1F380, 0x1F393), 0x2764]))
        words.insert(place, Word(-1, form, form, "SYM", xpos, head=root.id, deprel="discourse"))
        yield _renumbered(words)


def _ends(word: Word, upos: str, ending: str) -> bool:
    return word.upos == upos and word.form.endswith(ending)


def _some(sentences: Iterable[Sentence | None], count: int, generator: random.Random) -> list[Sentence]:
    distinct = list({each.key: each for each in sentences if each}.values())
    return generator.sample(distinct, min(count, len(distinct)))


def _kept_under(word: Word, chances: Mapping[str, float], generator: random.Random) -> list[Word]:
    """A name stays whole. A mark belongs to a verb that is kept as a complement, as "to" does."""
    kept = [word]
    for child in word.children:
        label = child.deprel.partition(":")[0]
        is_in_name = (
            f"{ENTITY}=I-" in (child if child.id > word.id else word).misc and abs(child.id - word.id) < 4
        )
        is_needed = label in _NEEDED or (label == "mark" and word.head) or (is_in_name and label != "punct")
        if is_needed or generator.random() < chances.get(label, 0):
            kept += _kept_under(child, chances, generator)
    return sorted(kept, key=lambda each: each.id)


def _capitalised(word: Word) -> Word:
    return replace(word, form=word.form[0].upper() + word.form[1:])


def _renumbered(kept: Iterable[Word]) -> Sentence:
    words = list(kept)
    ids = {0: 0} | {word.id: number for number, word in enumerate(words, 1)}
    has_entities = any(ENTITY in word.misc for word in words)
    words[0] = _capitalised(words[0])

    def misc(word: Word) -> str:
        tag = items_of(word.misc).get(ENTITY, OUTSIDE)
        return with_items("_", {ENTITY: tag * has_entities})

    return Sentence([replace(w, id=ids[w.id], head=ids[w.head or 0], deps="_", misc=misc(w)) for w in words])


VARIATIONS: dict[str, Callable[..., Iterable[Sentence]]] = {
    "clauses": clauses,
    "headlines": headlines,
    "respellings": respellings,
    "emoji": emoji,
}
