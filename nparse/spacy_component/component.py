"""The pipeline component, and its factory."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from spacy.attrs import ORTH
from spacy.language import Language
from spacy.tokens import Doc
from spacy.util import minibatch

import nparse
from nparse.checkpoint.installed import shipped_for
from nparse.forks import one_thread_if_forked
from nparse.formats.plain import Layout
from nparse.sentences.languages import MODEL_CODES
from nparse.settings import checked
from nparse.spacy_component.docs import annotate
from nparse.spacy_component.noun_chunks import noun_chunks

if TYPE_CHECKING:
    from nparse.parsers.base import BaseParser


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
        "rules": None,
    },
    assigns=[
        "token.lemma",
        "token.pos",
        "token.tag",
        "token.morph",
        "token.head",
        "token.dep",
        "doc.sents",
        "doc.ents",
    ],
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
    rules: dict[str, Any] | str | None = None,
) -> "Component":
    nlp.vocab.get_noun_chunks = noun_chunks  # type: ignore[assignment]  # spaCy's own expect other labels.
    if checkpoint is None:
        checkpoint = shipped_for(code := nlp.lang or "xx")
        if checkpoint == "multilingual" and code != "xx":
            language = language or MODEL_CODES.get(code, code)
    return Component(
        checkpoint, input_format, confidence, device, keep_tokens, keep_sentences, language, int8, rules, nlp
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
    rules: dict[str, Any] | str | None = None
    nlp: Language | None = None
    _special_cases: dict[str, Any] = field(default_factory=dict, init=False)

    @cached_property
    def parser(self) -> "BaseParser":
        """It is loaded when first needed, since a saved pipeline brings its own."""
        parser = nparse.load(self.checkpoint, self.device, int8=self.int8, rules=self.rules)
        self._special_cases = {}
        if not (parser.tokenizer or self.keep_tokens or self.input_format == "words"):
            raise nparse.NparseError(f'{self.checkpoint} has no tokenizer. Set "input_format" to "words".')
        return parser

    def __call__(self, doc: Doc) -> Doc:
        return next(self.pipe([doc]))

    def pipe(self, docs: Iterable[Doc], batch_size: int = 1000) -> Iterator[Doc]:
        from nparse.spacy_component.splitting import split_docs, with_tokens_of  # spaCy starts without torch.

        layout = checked(Layout, self.input_format, "input_format")
        one_thread_if_forked()
        self._honour_special_cases()
        for numbered in minibatch(enumerate(docs), batch_size):
            batch = [doc for _, doc in numbered]
            split = split_docs(numbered, self.parser.tokenizer, layout, self.keep_sentences)
            split = list(map(with_tokens_of, batch, split)) if self.keep_tokens else split
            parsed = self.parser.stream([*chain(*split)], confidence=self.confidence, language=self.language)
            for doc, sentences in zip(batch, split, strict=True):
                yield annotate(doc, list(islice(parsed, len(sentences))), self.keep_tokens)

    def _honour_special_cases(self) -> None:
        """Only those that were added count, since spaCy's own do not follow UD. They may come at any time."""
        from nparse.loading import add_rules
        from nparse.text.word_lists import WordLists

        cases = getattr(self.nlp and self.nlp.tokenizer, "rules", None)
        if not (self.nlp and cases and self.parser.tokenizer) or cases == self._special_cases:
            return
        usual = self.nlp.Defaults.tokenizer_exceptions
        added = {
            token: tuple(piece.get(ORTH) or piece.get("ORTH") or piece["orth"] for piece in pieces)
            for token, pieces in cases.items()
            if token.strip() and pieces != usual.get(token)
        }
        add_rules(self.parser, WordLists(tokens=added))
        self._special_cases = dict(cases)

    def to_disk(self, path: str | Path, exclude: Sequence[str] = ()) -> None:
        (nparse.load(self.checkpoint, rules=self.rules) if self.int8 else self.parser).save(path)

    def from_disk(self, path: str | Path, exclude: Sequence[str] = ()) -> Self:
        self.checkpoint, self.rules = str(path), None
        vars(self).pop("parser", None)
        return self
