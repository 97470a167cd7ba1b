"""nparse in a spaCy pipeline: ``nlp.add_pipe("nparse", config={"checkpoint": "italian"})``."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from spacy.language import Language
from spacy.parts_of_speech import IDS
from spacy.tokens import Doc, Token
from spacy.util import filter_spans, minibatch

import nparse
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY, Word

if TYPE_CHECKING:
    from nparse.parsers.base import BaseParser

Token.set_extension("words", default=(), force=True)


@Language.factory(
    "nparse",
    default_config={"checkpoint": "italian", "input_format": "text", "confidence": False, "device": "cpu"},
    assigns=["token.lemma", "token.pos", "token.tag", "token.morph", "token.head", "token.dep", "doc.sents"],
    retokenizes=True,
)
def make_component(
    nlp: Language, name: str, checkpoint: str, input_format: str, confidence: bool, device: str
) -> "Component":
    return Component(checkpoint, input_format, confidence, device)


class Component:
    """It gives a new ``Doc`` with the same text, and nparse's tokens.

    A token whose words are not each a part of its text, as ``della`` is *di* and *la*, stays one token.
    """

    def __init__(self, checkpoint: str, input_format: Any, confidence: bool, device: str) -> None:
        self.checkpoint, self.input_format, self.confidence, self.device = (
            checkpoint,
            input_format,
            confidence,
            device,
        )

    @cached_property
    def parser(self) -> "BaseParser":
        """It is loaded when first needed, since a saved pipeline brings its own."""
        parser = nparse.load(self.checkpoint, self.device)
        if self.input_format != "words" and not parser.tokenizer:
            raise nparse.NparseError(f'{self.checkpoint} has no tokenizer. Set "input_format" to "words".')
        return parser

    def __call__(self, doc: Doc) -> Doc:
        return next(self.pipe([doc]))

    def pipe(self, docs: Iterable[Doc], batch_size: int = 1000) -> Iterator[Doc]:
        for batch in minibatch(docs, batch_size):
            texts = [doc.text for doc in batch]
            parsed = self.parser.parse_texts(
                texts, input_format=self.input_format, confidence=self.confidence
            )
            yield from map(_annotated, batch, parsed)

    def to_disk(self, path: str | Path, exclude: Sequence[str] = ()) -> None:
        self.parser.save(path)

    def from_disk(self, path: str | Path, exclude: Sequence[str] = ()) -> Self:
        self.checkpoint = str(path)
        vars(self).pop("parser", None)
        return self


class _Piece(NamedTuple):
    """A token of spaCy's. White space has no words."""

    start: int
    end: int
    words: list[Word]
    sentence: int


def _pieces(text: str, sentences: Sequence[Sentence]) -> Iterator[_Piece]:
    """As in spaCy, one space after a token is no token, and any other gap is."""
    position = 0
    for number, sentence in enumerate(sentences):
        for (start, end), words in groupby(sentence, lambda word: (word.start_char or 0, word.end_char or 0)):
            position += bool(position) and text.startswith(" ", position, start)
            if position < start:
                yield _Piece(position, start, [], number)
            yield _Piece(start, end, list(words), number)
            position = end
    position += bool(position) and text.startswith(" ", position)
    if position < len(text):
        yield _Piece(position, len(text), [], 0)


def _highest(words: Sequence[Word]) -> Word:
    """The word nearest the root speaks for its token, so the arcs between tokens form a tree too."""

    def depth(word: Word | None) -> int:
        steps = 0
        while word := word and word.parent:
            steps += 1
        return steps

    return min(words, key=depth) if words[1:] else words[0]


def _annotated(old: Doc, sentences: Sequence[Sentence]) -> Doc:
    text = old.text
    pieces = list(_pieces(text, sentences))
    starts = [*(piece.start for piece in pieces[1:]), len(text)]
    places = {(piece.sentence, word.id): index for index, piece in enumerate(pieces) for word in piece.words}
    rows, anchor = [], next(iter(places.values()), 0)
    for index, (start, end, words, number) in enumerate(pieces):
        if not words:
            rows.append((text[start:end], "SPACE", "_SP", "", anchor, "dep" if anchor != index else "ROOT"))
            continue
        word, anchor = _highest(words), index
        features = dict(
            item.partition("=")[::2] for each in words for item in each.feats.split("|") if "=" in item
        )
        rows.append(
            (
                " ".join(each.lemma for each in words if each.lemma != EMPTY),
                word.upos if word.upos in IDS else "",
                "_".join(each.xpos for each in words if each.xpos != EMPTY),
                "|".join(map("=".join, sorted(features.items()))),
                places.get((number, word.head or 0), places[number, 1] if word.head is None else index),
                "ROOT" if word.head == 0 else word.deprel,
            )
        )
    columns: dict[str, Any] = dict(
        zip(
            ("lemmas", "pos", "tags", "morphs", "heads", "deps"),
            map(list, zip(*rows, strict=True)),
            strict=False,
        )
    )
    if sentences and sentences[0].words[0].head is None:
        del columns["heads"], columns["deps"]
        firsts = {0, *(places[number, 1] for number in range(1, len(sentences)))}
        columns["sent_starts"] = [index in firsts for index in range(len(pieces))]
    forms = [text[piece.start : piece.end] for piece in pieces]
    doc = Doc(
        old.vocab, forms, [piece.end < start for piece, start in zip(pieces, starts, strict=False)], **columns
    )
    _carry_over(old, doc, sentences)
    for token, piece in zip(doc, pieces, strict=True):
        if piece.words:
            token._.words = [word.to_dict() for word in piece.words]
    return doc


def _carry_over(old: Doc, doc: Doc, sentences: Sequence[Sentence]) -> None:
    """Keep what earlier components have found, by its offsets, and add nparse's own entities."""

    def moved(spans: Iterable[tuple[Any, Any, str]]) -> list[Any]:
        return [aligned for span in spans if (aligned := doc.char_span(*span, alignment_mode="expand"))]

    doc.user_data, doc.cats, doc._context = old.user_data, old.cats, old._context
    for key, group in old.spans.items():
        doc.spans[key] = moved((span.start_char, span.end_char, span.label_) for span in group)
    entities = [(span.start_char, span.end_char, span.label_) for span in old.ents]
    kept = [
        (span.start_char, span.end_char, span.label or "ENT")
        for sentence in sentences
        for span in sentence.entities
    ]
    if entities or kept:
        doc.set_ents(filter_spans(moved([*entities, *kept])))
