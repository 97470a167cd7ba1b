"""The step that corrects the lemmas and features which a tagger left in a treebank."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import nparse
from nparse import Word
from nparse.sentences.word import EMPTY
from nparse.treebanks.lexicon import read_lexicon
from scripts.models.lexicons import RARE_RIVAL, word_counts

_FINITE, _PARTICIPLE = "VerbForm=Fin", "VerbForm=Part"


def corrections(target: Path, source: str, lexicon: str, text: Sequence[str]) -> None:
    """Write ``source`` with the ``lexicon``'s lemma where its own is unlisted, and far rarer in ``text``.

    For a verb either is enough, since the two never differ by convention. A "finite" verb that mostly
    follows an auxiliary becomes a participle.
    """
    sentences, counts = list(nparse.read(source)), word_counts(text)
    entries = list(read_lexicon([Path(lexicon)], "utf-8"))
    listed = {(entry.form, entry.upos, entry.feature): entry.lemma for entry in entries}
    known = {(entry.lemma, entry.upos) for entry in entries}
    after_auxiliary, by_ending = Counter[tuple[str, str]](), defaultdict[str, Counter[str]](Counter)
    for verb in (word for each in sentences for word in each.linked() if word.upos == "VERB"):
        if _FINITE in verb.feats:
            follows = any(child.deprel.startswith("aux") and child.id < verb.id for child in verb.children)
            after_auxiliary[verb.form.lower(), verb.lemma] += 1 if follows else -1
        elif _PARTICIPLE in verb.feats:
            by_ending[verb.form[-1].lower()][verb.feats] += 1

    def corrected(word: Word) -> Word:
        form = word.form.lower()
        if not (lemma := listed.get((form, word.upos, EMPTY))):
            return word
        if _FINITE in word.feats and after_auxiliary[form, word.lemma] > 0 and by_ending[form[-1]]:
            word = replace(word, feats=by_ending[form[-1]].most_common(1)[0][0], lemma=EMPTY)
        if _PARTICIPLE in word.feats:
            lemma = listed.get((form, word.upos, _PARTICIPLE), lemma)
        doubts = counts[word.lemma] < RARE_RIVAL * counts[lemma], (word.lemma, word.upos) not in known
        return replace(word, lemma=lemma) if (any if word.upos == "VERB" else all)(doubts) else word

    nparse.write((each.with_words(map(corrected, each)) for each in sentences), target)
