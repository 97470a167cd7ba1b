"""The pipeline component, and its factory."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from spacy.language import Language
from spacy.tokens import Doc
from spacy.util import minibatch

import nparse
from nparse.forks import one_thread_if_forked
from nparse.formats.plain import Layout
from nparse.sentences.languages import MODEL_CODES
from nparse.settings import checked
from nparse.spacy_component.docs import annotate
from nparse.spacy_component.noun_chunks import noun_chunks

if TYPE_CHECKING:
    from nparse.parsers.base import BaseParser

_SHIPPED = {"en": "english", "it": "italian"}


@Language.factory(
    "nparse",
    default_config={
        "checkpoint": None,
        "input_format": "document",
        "confidence": False,
        "device": "cpu",
        "keep_tokens": False,
        "keep_sentences": False,
        "language": None,
        "int8": False,
    },
    assigns=["token.lemma", "token.pos", "token.tag", "token.morph", "token.head", "token.dep", "doc.sents"],
    retokenizes=True,
)
def make_component(
    nlp: Language,
    name: str,
    checkpoint: str | None,
    input_format: str,
    confidence: bool,
    device: str,
    keep_tokens: bool = False,
    keep_sentences: bool = False,
    language: str | None = None,
    int8: bool = False,
) -> "Component":
    nlp.vocab.get_noun_chunks = noun_chunks  # type: ignore[assignment]  # spaCy's own expect other labels.
    if checkpoint is None:
        checkpoint = _SHIPPED.get(code := nlp.lang or "xx", "multilingual")
        if code not in (*_SHIPPED, "xx"):
            language = language or MODEL_CODES.get(code, code)
    return Component(
        checkpoint, input_format, confidence, device, keep_tokens, keep_sentences, language, int8
    )


@dataclass(eq=False)
class Component:
    """It splits and annotates a ``Doc`` anew. docs/serving.md describes its settings.

    A token whose words are not each a part of its text, as ``della`` is *di* and *la*, stays one token.
    """

    checkpoint: str
    input_format: Any
    confidence: bool
    device: str
    keep_tokens: bool = False
    keep_sentences: bool = False
    language: str | None = None
    int8: bool = False

    @cached_property
    def parser(self) -> "BaseParser":
        """It is loaded when first needed, since a saved pipeline brings its own."""
        parser = nparse.load(self.checkpoint, self.device, int8=self.int8)
        if not (parser.tokenizer or self.keep_tokens or self.input_format == "words"):
            raise nparse.NparseError(f'{self.checkpoint} has no tokenizer. Set "input_format" to "words".')
        return parser

    def __call__(self, doc: Doc) -> Doc:
        return next(self.pipe([doc]))

    def pipe(self, docs: Iterable[Doc], batch_size: int = 1000) -> Iterator[Doc]:
        from nparse.spacy_component.splitting import split_docs, with_tokens_of  # spaCy starts without torch.

        layout = checked(Layout, self.input_format, "input_format")
        one_thread_if_forked()
        for numbered in minibatch(enumerate(docs), batch_size):
            batch = [doc for _, doc in numbered]
            split = split_docs(numbered, self.parser.tokenizer, layout, self.keep_sentences)
            split = list(map(with_tokens_of, batch, split)) if self.keep_tokens else split
            parsed = self.parser.stream([*chain(*split)], confidence=self.confidence, language=self.language)
            for doc, sentences in zip(batch, split, strict=True):
                yield annotate(doc, list(islice(parsed, len(sentences))), self.keep_tokens)

    def to_disk(self, path: str | Path, exclude: Sequence[str] = ()) -> None:
        (nparse.load(self.checkpoint) if self.int8 else self.parser).save(path)

    def from_disk(self, path: str | Path, exclude: Sequence[str] = ()) -> Self:
        self.checkpoint = str(path)
        vars(self).pop("parser", None)
        return self
