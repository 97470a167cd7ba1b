"""UPOS, XPOS, features and lemmas from one encoder, as in UDPipe 2 (Straka 2018)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import torch
from torch import Tensor, nn

from nparse.batches.batch import make_batch
from nparse.batches.vocabulary import Vocabulary
from nparse.encoders import Encoder
from nparse.errors import NparseError
from nparse.nn.layers import Linear
from nparse.sentences.forms import canonical
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY, Word
from nparse.text.edits import LemmaRule

COLUMNS = ("upos", "xpos", "feats", "lemma")
_RULES_TRIED = 8


def value_of(word: Word, column: str) -> str:
    """Return a word's class in a column. For a lemma that is its rule, with tabs between the fields."""
    value = getattr(word, column)
    if column != "lemma" or (value == EMPTY and word.form != EMPTY):
        return value
    return "\t".join(LemmaRule.between(canonical(word.form), canonical(value)))


@dataclass(frozen=True)
class Tagset:
    """The classes of each column that the treebank fills."""

    classes: dict[str, tuple[str, ...]]

    @classmethod
    def collect(cls, sentences: Sequence[Sentence]) -> "Tagset":
        classes = {}
        for column in COLUMNS:
            counts = Counter(value_of(word, column) for sentence in sentences for word in sentence.words)
            if column != "feats":  # Elsewhere an empty column means that the value is not known.
                del counts[EMPTY]
            least = 2 if column == "lemma" else 1
            if set(kept := [value for value, count in counts.most_common() if count >= least]) - {EMPTY}:
                classes[column] = tuple(kept)
        if not classes:
            raise NparseError("A pipeline learns to tag, but the training data has no tags and no lemmas.")
        return cls(classes)


class Tagger(nn.Module):
    """A softmax for each column, over the vectors of any encoder that reads no tags."""

    def __init__(self, encoder: Mapping[str, Any], vocabulary: Vocabulary, tagset: Tagset) -> None:
        super().__init__()
        kind, self.settings = Encoder.choose(encoder)
        self.vocabulary, self.tagset = vocabulary, tagset
        self.encoder: Encoder = kind(self.settings, vocabulary)
        self.outputs = nn.ModuleDict(
            {column: Linear(self.encoder.size, len(values)) for column, values in tagset.classes.items()}
        )
        self.rules = [LemmaRule(*rule.split("\t")) for rule in tagset.classes.get("lemma", ())]

    def forward(self, sentences: Sequence[Sentence]) -> dict[str, Tensor]:
        """Return ``[words, classes]`` scores for each column."""
        batch = make_batch(sentences, self.vocabulary, next(self.parameters()).device)
        vectors = self.encoder(batch)[batch.mask]
        return {column: output(vectors) for column, output in self.outputs.items()}

    @torch.no_grad()
    def tag(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        """Return copies in which each word that has no UPOS has its empty columns filled."""
        words = [word for sentence in sentences for word in sentence.words]
        if all(word.upos != EMPTY for word in words):
            return list(sentences)
        found = {column: [EMPTY] * len(words) for column in COLUMNS}
        for column, scores in self(sentences).items():
            if column == "lemma":
                ranked = scores.topk(min(_RULES_TRIED, scores.shape[1])).indices.tolist()
                found[column] = list(map(self._lemma, words, ranked))
            else:
                found[column] = [self.tagset.classes[column][best] for best in scores.argmax(1).tolist()]
        tagged = map(_filled, words, *found.values())
        return [sentence.with_words(next(tagged) for _ in sentence.words) for sentence in sentences]

    def _lemma(self, word: Word, ranked: list[int]) -> str:
        form = canonical(word.form)
        return next(filter(None, (self.rules[rule].apply(form) for rule in ranked)), word.form)


def _filled(word: Word, *found: str) -> Word:
    if word.upos != EMPTY:
        return word
    given = (word.upos, word.xpos, word.feats, word.lemma)
    upos, xpos, feats, lemma = (new if old == EMPTY else old for old, new in zip(given, found, strict=True))
    return Word(word.id, word.form, lemma, upos, xpos, feats, word.head, word.deprel, word.deps, word.misc)


def untagged(sentence: Sentence) -> Sentence:
    return sentence.with_words(replace(w, upos=EMPTY, xpos=EMPTY, feats=EMPTY, lemma=EMPTY) for w in sentence)
