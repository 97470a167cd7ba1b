"""Writing parsed sentences into a ``Doc``, which keeps its text and its earlier annotation."""

from bisect import bisect
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from spacy.parts_of_speech import IDS
from spacy.tokens import Doc, Span, SpanGroup, Token
from spacy.util import filter_spans

from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY, Word

_COLUMNS = ("lemmas", "pos", "tags", "morphs", "heads", "deps")
_Offsets = tuple[Any, Any, str, str, str]
"""A span's first and last offset, its label and its two ids."""

if not Token.has_extension("nparse_words"):
    Token.set_extension("nparse_words", default=())


class _Piece(NamedTuple):
    """The words that make one of spaCy's tokens, and the number of their sentence."""

    start: int
    end: int
    words: list[Word]
    sentence: int


def _pieces(sentences: Sequence[Sentence]) -> Iterator[_Piece]:
    for number, sentence in enumerate(sentences):
        for span, words in groupby(sentence, sentence.span_of):
            yield _Piece(*(span or (0, 0)), list(words), number)


def _own_pieces(doc: Doc, sentences: Sequence[Sentence]) -> Iterator[_Piece]:
    """The sentences have the Doc's own tokens, but for its white space."""
    parsed = ((token.words, number) for number, each in enumerate(sentences) for token in each.tokens)
    return (_Piece(each.idx, each.idx + len(each), *next(parsed)) for each in doc if not each.is_space)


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


def annotate(doc: Doc, sentences: Sequence[Sentence], keep_tokens: bool) -> Doc:
    pieces = list(_own_pieces(doc, sentences) if keep_tokens else _pieces(sentences))
    entities, groups = _by_offsets(doc.ents), {key: _by_offsets(group) for key, group in doc.spans.items()}
    _retokenize(doc, pieces)
    _set_columns(doc, pieces)
    for key, offsets in groups.items():
        old = doc.spans[key]
        doc.spans[key] = SpanGroup(doc, name=old.name, attrs=old.attrs, spans=_placed(doc, offsets))
    earlier = _placed(doc, entities)
    taken = {token.i for span in earlier for token in span}
    found = (
        (s.start_char, s.end_char, s.label or "ENT", "", "") for each in sentences for s in each.entities
    )
    if spans := earlier + [
        span for span in _placed(doc, found) if taken.isdisjoint(range(span.start, span.end))
    ]:
        doc.set_ents(filter_spans(spans))
    return doc


def _retokenize(doc: Doc, pieces: Sequence[_Piece]) -> None:
    """Make each piece one token. It gets the row of ``doc.tensor`` of the token in which it starts."""
    cuts = sorted({offset for piece in pieces for offset in (piece.start, piece.end)})
    starts, tensor, doc.tensor = [token.idx for token in doc], doc.tensor, doc.tensor[:0]
    with doc.retokenize() as retokenizer:
        for token in doc:
            if inner := cuts[bisect(cuts, token.idx) : bisect(cuts, token.idx + len(token) - 1)]:
                ends = pairwise([0, *(cut - token.idx for cut in inner), len(token)])
                parts = [token.text[start:end] for start, end in ends]
                retokenizer.split(token, parts, [(token, 0)] * len(parts))
    with doc.retokenize() as retokenizer:
        for piece in pieces:
            if (span := doc.char_span(piece.start, piece.end)) and len(span) > 1:
                retokenizer.merge(span)
    if len(tensor):
        doc.tensor = tensor[[bisect(starts, token.idx) - 1 for token in doc]]


def _set_columns(doc: Doc, pieces: Sequence[_Piece]) -> None:
    """White space hangs from the token before it."""
    by_start, rows = {piece.start: piece for piece in pieces}, []
    tokens = [(token, by_start.get(token.idx)) for token in doc]
    places = {(piece.sentence, word.id): token.i for token, piece in tokens if piece for word in piece.words}
    anchor = next(iter(places.values()), 0)
    for token, piece in tokens:
        if not piece:
            rows.append((token.text, "SPACE", "_SP", "", anchor, "dep" if anchor != token.i else "ROOT"))
            continue
        word, anchor = _highest(piece.words), token.i
        token._.nparse_words = [each.to_dict() for each in piece.words]
        rows.append(
            (
                " ".join(each.lemma for each in piece.words if each.lemma != EMPTY),
                word.upos if word.upos in IDS else "",
                "_".join(each.xpos for each in piece.words if each.xpos != EMPTY),
                _morphology(*(each.feats for each in piece.words)),
                places.get((piece.sentence, word.head or 0), token.i),
                "ROOT" if word.head == 0 else word.deprel,
            )
        )
    columns: dict[str, Any] = dict(zip(_COLUMNS, map(list, zip(*rows, strict=True)), strict=False))
    attributes: list[int | str] = ["LEMMA", "POS", "TAG", "MORPH", "HEAD", "DEP"]
    if pieces and pieces[0].words[0].head is None:
        del columns["heads"], columns["deps"]
        firsts = {0, *(index for (sentence, word), index in places.items() if sentence and word == 1)}
        columns["sent_starts"] = [token.i in firsts for token in doc]
        attributes[-2:] = ["SENT_START"]
    # The constructor turns all these strings into ids at once.
    ids: Any = Doc(doc.vocab, [token.text for token in doc], **columns).to_array(attributes)
    doc.from_array(attributes, ids)


def _by_offsets(spans: Iterable[Span]) -> list[_Offsets]:
    return [(span.start_char, span.end_char, span.label_, span.kb_id_, span.id_) for span in spans]


def _placed(doc: Doc, spans: Iterable[_Offsets]) -> list[Span]:
    found = (doc.char_span(*each[:4], alignment_mode="expand", span_id=each[4]) for each in spans)
    return list(filter(None, found))
