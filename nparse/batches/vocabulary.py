"""The words, characters, tags and labels that a model knows, and their ids."""

from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache, partial
from itertools import chain, repeat
from operator import attrgetter, countOf
from pathlib import Path
from typing import Any, Literal

from nparse.batches.memo import CACHED_FORMS
from nparse.batches.vectors import WordVectors
from nparse.errors import NparseError
from nparse.sentences.forms import NORMALIZERS, Normalization, canonical, composed, folded, table_entries
from nparse.sentences.languages import LANGUAGE, language_of_file
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY

PADDING, UNKNOWN, START, END = range(4)
"""Ids that precede every table's entries. START also stands for ROOT."""
RESERVED = 4
ROOT_LABEL = 0
FALLBACK_LABEL = "dep"
MAX_CHARACTERS = 16

TagColumn = Literal["upos", "xpos", "feats", "lemma"]


def pack(*ids: int) -> bytes:
    """Return a form's word id, vector id and spelling as one padded row of 32-bit integers."""
    return array("i", ids).tobytes().ljust(4 * (MAX_CHARACTERS + 4), b"\0")


def _tag_entries(column: str, value: str) -> list[str]:
    if value == EMPTY:
        return []
    return [f"{column}={item}" for item in (value.split("|") if column == "feats" else [composed(value)])]


def _recounted(counts: Counter[str], entries_of: Callable[[str], Iterable[str]]) -> Counter[str]:
    recounted: Counter[str] = Counter()
    for value, count in counts.items():
        for entry in entries_of(value):
            recounted[entry] += count
    return recounted


def _frequent(counts: Counter[str], minimum: int = 1) -> dict[str, int]:
    return {entry: count for entry, count in counts.most_common() if count >= minimum}


def _ids(entries: Iterable[str], first: int = RESERVED) -> dict[str, int]:
    return {entry: index for index, entry in enumerate(entries, first)}


@dataclass(frozen=True)
class Vocabulary:
    """Everything learnt from the training data before training.

    Attributes:
        words, characters: entries in the order of their ids, with their counts.
        tag_columns: the first must be filled in every input; the others are used where present.
        tags: the values of all those columns, as ``column=value``.
        classes: what the decoders choose from, by column.
        transformer: the config and the tokenizer of a pretrained encoder, as JSON.
        lexicon: what decoders have learnt from a lexicon and from the treebank's own words.
        treebanks: the words of each that the encoder tells apart, in the order of their ids.
        single_root: whether a tree may have only one arc from ROOT.
    """

    normalization: Normalization
    words: dict[str, int]
    characters: dict[str, int]
    tag_columns: tuple[TagColumn, ...]
    tags: tuple[str, ...]
    classes: dict[str, tuple[str, ...]]
    vectors: WordVectors | None = None
    transformer: dict[str, str] = field(default_factory=dict)
    lexicon: dict[str, str] = field(default_factory=dict)
    treebanks: dict[str, int] = field(default_factory=dict)
    single_root: bool = True

    @classmethod
    def collect(
        cls,
        sentences: Sequence[Sentence],
        *,
        normalization: Normalization = "lower",
        min_count: int = 1,
        tag_columns: Sequence[TagColumn] = (),
        vectors: WordVectors | None = None,
    ) -> "Vocabulary":
        written = Counter(word.form for sentence in sentences for word in sentence.words)
        values = {
            column: Counter(getattr(w, column) for each in sentences for w in each.words)
            for column in tag_columns
        }
        filled = tuple(column for column in tag_columns if values[column].keys() - {EMPTY})
        if tag_columns and not filled:
            raise _missing_tags("the training data", tag_columns[0])
        tags: dict[str, int] = {}
        for column in filled:
            counts = _recounted(values[column], partial(_tag_entries, column))
            tags |= _frequent(counts, max(min_count, 2) if column == "lemma" else 1)
        words = _recounted(written, partial(table_entries, normalization=normalization))
        characters = _frequent(_recounted(written, lambda form: folded(canonical(form))), 2)
        return cls(normalization, _frequent(words, min_count), characters, filled, tuple(tags), {}, vectors)

    def __getstate__(self) -> dict[str, Any]:
        """Leave the caches out of a pickle."""
        return self.tables() | {"vectors": self.vectors}

    @property
    def labels(self) -> tuple[str, ...]:
        """The label of the arc from ROOT, and then those of arcs between words."""
        return self.classes["deprel"]

    @property
    def upos(self) -> tuple[str, ...]:
        return self.classes["upos"]

    def tables(self) -> dict[str, Any]:
        """Return all but the vectors, for JSON."""
        return {each.name: getattr(self, each.name) for each in fields(self) if each.name != "vectors"}

    @cached_property
    def kept_characters(self) -> set[str]:
        """The odd characters that an earlier checkpoint knows inside words, and so must still get."""
        return {
            each for word in self.words if canonical(word) != word for each in word if each in self.characters
        }

    @cached_property
    def _word_ids(self) -> dict[str, int]:
        return _ids(self.words)

    @cached_property
    def _character_ids(self) -> dict[str, int]:
        return _ids(self.characters)

    @cached_property
    def _tag_ids(self) -> dict[str, int]:
        return _ids(self.tags)

    @cached_property
    def _vector_ids(self) -> dict[str, int]:
        """An entry that is spelt as models read it beats one that only reads the same."""
        ids = _ids(self.vectors.words if self.vectors else (), first=1)
        return {canonical(word): index for word, index in reversed(ids.items())} | ids

    @cached_property
    def class_ids(self) -> dict[str, dict[str, int]]:
        """If arcs between words have the root label too, its id here is theirs."""
        return {name: _ids(values, first=0) for name, values in self.classes.items()}

    @cached_property
    def encode_form(self) -> Callable[[str], bytes]:
        """Maps a form as written to ``pack`` of its ids."""

        @lru_cache(CACHED_FORMS)
        def encode(written: str) -> bytes:
            form = folded(canonical(written, self.kept_characters), self.characters)
            return pack(self.word_id(form), self.vector_id(form), *self.spelling(form))

        return encode

    @cached_property
    def encode_tags(self) -> Callable[[tuple[str, ...]], tuple[list[int], list[int]]]:
        """Maps the values of the tag columns to the ids of the first, and to those of the others."""

        @lru_cache(CACHED_FORMS)
        def encode(values: tuple[str, ...]) -> tuple[list[int], list[int]]:
            ids = list(map(self.tag_ids, self.tag_columns, values))
            return list(chain(*ids[:1])), list(chain(*ids[1:]))

        return encode

    @cached_property
    def _treebank_ids(self) -> dict[Any, int]:
        """None stands for the largest.

        In a model that finds the language, the largest of each share one id, so none need be known first.
        """
        ids, by_size = (
            _ids(self.treebanks, first=0),
            [name for name, _ in Counter(self.treebanks).most_common()],
        )
        if LANGUAGE not in self.classes:
            return ids | {None: ids[by_size[0]] if ids else 0}
        largest = {language_of_file(Path(name)): name for name in reversed(by_size)}
        return ids | dict.fromkeys([None, *largest.values()], 0)

    def treebank_id(self, name: str | None) -> int:
        return self._treebank_ids.get(name, self._treebank_ids[None])

    def word_id(self, form: str) -> int:
        return self._word_ids.get(NORMALIZERS[self.normalization](form), UNKNOWN)

    def vector_id(self, form: str) -> int:
        """Return 1 + the row of the form as written, else in lower case; 0 if it has none."""
        return self._vector_ids.get(form) or self._vector_ids.get(form.lower(), 0)

    def spelling(self, form: str) -> list[int]:
        """Return character ids between START and END. A long word keeps its two ends."""
        if len(form) > MAX_CHARACTERS:
            form = form[: MAX_CHARACTERS // 2] + form[-MAX_CHARACTERS // 2 :]
        return [START, *map(self._character_ids.get, form, repeat(UNKNOWN)), END]

    def tag_ids(self, column: str, value: str) -> list[int]:
        """Return the ids of what is known of a column's value; FEATS may give several."""
        return [self._tag_ids[tag] for tag in _tag_entries(column, value) if tag in self._tag_ids]

    def check_tags(self, sentence: Sentence) -> None:
        """Refuse a sentence that mostly lacks the column the model relies on."""
        for column in self.tag_columns[:1]:
            missing = countOf(map(attrgetter(column), sentence.words), EMPTY)
            if column != "feats" and 2 * missing > len(sentence):  # FEATS is rightly empty on many words.
                raise _missing_tags(sentence.origin, column)


def _missing_tags(where: str, column: str) -> NparseError:
    return NparseError(
        f"{where}: this model reads the {column.upper()} column, which is empty here. Tag the input, or "
        "use a model that needs no tags: joint, jptdp, shi, or any trained with "
        "'model.encoder.inputs.tags=[]'."
    )
