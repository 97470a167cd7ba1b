"""Inflected forms, each in a plain sentence: is its lemma right?"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from nparse import Sentence, Word
from nparse.formats.files import read_lines
from nparse.sentences.tokens import text_of
from scripts.models.lexicons import file_of
from scripts.sweep.systems import Parse

_ENGLISH_FRAMES = {
    "noun": ["We looked at the {} yesterday."],
    "verb": [
        "She {} it yesterday.",
        "She has {} it before.",
        "She is {} it now.",
        "She never {} it on Sundays.",
    ],
}
"""In the order of the columns of LemmInflect's table."""


class Framed(NamedTuple):
    text: str
    form: str
    lemma: str


def english_forms(counts: Counter[str], most: int) -> list[Framed]:
    """The inflections of the lemmas that are commonest in some text."""
    framed = []
    for _, line in read_lines(file_of("lemminflect", "lemminflect/resources/infl_lu.csv.gz")):
        lemma, part, *forms = line.split(",")
        for frame, form in zip(_ENGLISH_FRAMES.get(part, ()), forms, strict=False):
            if (form := form.partition("/")[0]).isalpha() and form != lemma and lemma.islower() and lemma[2:]:
                framed.append(Framed(frame.format(form), form, lemma))
    attested = (each for each in framed if counts[each.form])
    return sorted(attested, key=lambda each: -counts[each.lemma])[:most]


def treebank_forms(sentences: Sequence[Sentence], most: int) -> list[Framed]:
    """Each goes into the shortest sentence that has a word with its tags."""

    def inflected(sentence: Sentence) -> Iterator[Word]:
        words = (token.words[0] for token in sentence.tokens[1:] if not token.words[1:])
        return (
            w
            for w in words
            if w.upos in ("NOUN", "VERB", "ADJ") and w.form != w.lemma != "_" and w.form.isalpha()
        )

    frames, counts = {}, Counter[tuple[str, ...]]()
    for sentence in sorted(sentences, key=len, reverse=True):
        for word in inflected(sentence):
            counts[word.form, word.lemma, word.upos, word.feats] += 1
            tokens = (each._replace(form="\0") if each.words == [word] else each for each in sentence.tokens)
            frames[word.upos, word.feats] = text_of(tokens).strip()
    return [
        Framed(frames[upos, feats].replace("\0", form), form, lemma)
        for (form, lemma, upos, feats), _ in counts.most_common(most)
    ]


def lemma_faults(parse: Parse, framed: Sequence[Framed]) -> dict[str, list[str]]:
    """A lemma is another word altogether if it is the lemma of other forms."""
    lemmas, of_form = {each.lemma for each in framed}, {(each.form, each.lemma) for each in framed}
    found = [
        _lemma_of(each.form, parsed)
        for each, parsed in zip(framed, parse([e.text for e in framed]), strict=True)
    ]
    wrong = [
        (each, lemma) for each, lemma in zip(framed, found, strict=True) if (each.form, lemma) not in of_form
    ]
    return {
        "wrong lemmas of inflected forms": [f"{each.text} -> {lemma}" for each, lemma in wrong],
        "of those, another word altogether": [
            f"{each.text} -> {lemma}" for each, lemma in wrong if lemma in lemmas and lemma != each.form
        ],
    }


def _lemma_of(form: str, sentences: Iterable[Sentence]) -> str:
    return next((word.lemma for each in sentences for word in each if word.form == form), "")
