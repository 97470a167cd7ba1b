"""Parsed sentences as a new ``Doc``, which keeps the text and the annotation of the old one."""

from bisect import bisect
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, groupby
from typing import Any, NamedTuple

from spacy.parts_of_speech import IDS
from spacy.tokens import Doc, Span, SpanGroup, Token
from spacy.util import filter_spans

from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY, Word

if not Token.has_extension("nparse_words"):
    Token.set_extension("nparse_words", default=())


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
        for span, words in groupby(sentence, sentence.span_of):
            start, end = span or (0, 0)
            position += bool(position) and text.startswith(" ", position, start)
            if position < start:
                yield _Piece(position, start, [], number)
            yield _Piece(start, end, list(words), number)
            position = end
    position += bool(position) and text.startswith(" ", position)
    if position < len(text):
        yield _Piece(position, len(text), [], 0)


def _own_pieces(doc: Doc, sentences: Sequence[Sentence]) -> Iterator[_Piece]:
    """The sentences have the Doc's own tokens, but for its white space."""
    parsed = ((token.words, number) for number, each in enumerate(sentences) for token in each.tokens)
    for token in doc:
        words, number = ([], 0) if token.is_space else next(parsed)
        yield _Piece(token.idx, token.idx + len(token), words, number)


def _highest(words: Sequence[Word]) -> Word:
    """The word nearest the root speaks for its token, so the arcs between tokens form a tree too."""

    def depth(word: Word | None) -> int:
        steps = 0
        while word := word and word.parent:
            steps += 1
        return steps

    return min(words, key=depth) if words[1:] else words[0]


@lru_cache(10_000)
def _morphology(*features: str) -> str:
    merged = dict(item.partition("=")[::2] for each in features for item in each.split("|") if "=" in item)
    return "|".join(map("=".join, sorted(merged.items())))


def annotated(old: Doc, sentences: Sequence[Sentence], keep_tokens: bool) -> Doc:
    text = old.text
    pieces = list(_own_pieces(old, sentences) if keep_tokens else _pieces(text, sentences))
    starts = [*(piece.start for piece in pieces[1:]), len(text)]
    places = {(piece.sentence, word.id): index for index, piece in enumerate(pieces) for word in piece.words}
    rows, anchor = [], next(iter(places.values()), 0)
    for index, (start, end, words, number) in enumerate(pieces):
        if not words:
            rows.append((text[start:end], "SPACE", "_SP", "", anchor, "dep" if anchor != index else "ROOT"))
            continue
        word, anchor = _highest(words), index
        rows.append(
            (
                " ".join(each.lemma for each in words if each.lemma != EMPTY),
                word.upos if word.upos in IDS else "",
                "_".join(each.xpos for each in words if each.xpos != EMPTY),
                _morphology(*(each.feats for each in words)),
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
            token._.nparse_words = [word.to_dict() for word in piece.words]
    return doc


def _carry_over(old: Doc, doc: Doc, sentences: Sequence[Sentence]) -> None:
    """Keep what earlier components have found, by its offsets, and add nparse's own entities."""

    def placed(start: Any, end: Any, label: str, kb_id: str = "", name: str = "") -> list[Span]:
        span = doc.char_span(start, end, label, kb_id, alignment_mode="expand", span_id=name)
        return [span] if span else []

    def moved(spans: Iterable[Span]) -> list[Span]:
        return [new for s in spans for new in placed(s.start_char, s.end_char, s.label_, s.kb_id_, s.id_)]

    doc.user_data, doc.cats, doc.sentiment, doc._context = (
        old.user_data,
        old.cats,
        old.sentiment,
        old._context,
    )
    doc.user_hooks, doc.user_token_hooks = old.user_hooks, old.user_token_hooks
    doc.user_span_hooks = old.user_span_hooks
    for key, group in old.spans.items():
        doc.spans[key] = SpanGroup(doc, name=group.name, attrs=group.attrs, spans=moved(group))
    found = [placed(s.start_char, s.end_char, s.label or "ENT") for each in sentences for s in each.entities]
    if entities := [*moved(old.ents), *chain(*found)]:
        doc.set_ents(filter_spans(entities))
    starts = [token.idx for token in old]
    for token in (token for token in old if token.norm != token.lex.norm):
        if (same := doc.char_span(token.idx, token.idx + len(token))) and len(same) == 1:
            same[0].norm_ = token.norm_
    if len(old.tensor):  # A token gets the row of the old one in which it starts.
        doc.tensor = old.tensor[[bisect(starts, token.idx) - 1 for token in doc]]
