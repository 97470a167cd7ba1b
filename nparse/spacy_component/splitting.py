"""A ``Doc`` as sentences to parse, with nparse's tokens and sentences or with its own."""

from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import groupby, islice

from spacy.tokens import Doc, Token

from nparse.formats.conll import MAX_WORDS
from nparse.formats.plain import Layout, PlainText, blocks_of
from nparse.sentences.sentence import Sentence, Source
from nparse.sentences.tokens import Segment
from nparse.text.splitting import Splitter
from nparse.text.tokenizer import Tokenizer


def split_docs(
    docs: Sequence[tuple[int, Doc]], tokenizer: Tokenizer | None, layout: Layout, keep_sentences: bool
) -> list[list[Sentence]]:
    """Each Doc comes with its index in the stream. The offsets are those of each ``doc.text``."""
    texts = [list(_texts_of(*each, layout if tokenizer else "words", keep_sentences)) for each in docs]
    chunks = [chunk for of_doc in texts for text in of_doc for chunk in text.chunks() if chunk]
    sentences = iter(Splitter(tokenizer, MAX_WORDS)(list(chunks)))
    return [list(islice(sentences, sum(text.count for text in of_doc))) for of_doc in texts]


def _texts_of(index: int, doc: Doc, layout: Layout, keep_sentences: bool) -> Iterator[PlainText]:
    name = f"The text at index {index}"
    if not (keep_sentences and doc.has_annotation("SENT_START")):
        yield PlainText(blocks_of(doc.text, name), "the text", layout)
        return
    for sentence in doc.sents:
        line = blocks_of(sentence.text.replace("\r", " ").replace("\n", " "), name)
        yield PlainText(
            line, "the text", "words" if layout == "words" else "lines", offset=sentence.start_char
        )


def with_tokens_of(doc: Doc, sentences: Sequence[Sentence]) -> list[Sentence]:
    """Return sentences of the Doc's own tokens. One that nparse found too keeps its several words."""
    tokens = [token for sentence in sentences for token in sentence.tokens]
    words = {(token.start_char, token.end_char): [word.form for word in token.words] for token in tokens}
    starts, text = [sentence.source.spans[0][0] for sentence in sentences[1:] if sentence.source], doc.text

    def sentence_of(number: int, own: list[Token]) -> Sentence:
        spans = [(token.idx, token.idx + len(token)) for token in own]
        segments = []
        for token, span in zip(own, spans, strict=True):
            form, space_after = " ".join(token.text.split()), not text[span[1] : span[1] + 1].strip()
            segments.append(Segment(form, words.get(span, [form]), space_after))
        (sentence := Sentence.from_tokens(segments, number)).source = Source(text, 0, spans)
        return sentence

    groups = groupby((token for token in doc if not token.is_space), lambda token: bisect(starts, token.idx))
    return [sentence_of(number, list(own)) for number, (_, own) in enumerate(groups, 1)]
