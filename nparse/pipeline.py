"""A parser with a tokenizer and a tagger before it, so that it takes raw text."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import torch
from torch import nn

from nparse import checkpoint
from nparse.decoders.labels.tagger import Tagger, Tagset
from nparse.formats.plain import Layout
from nparse.nn.int8 import quantize
from nparse.parser import BaseParser, Parser
from nparse.sentences.sentence import Sentence
from nparse.settings import from_mapping, to_plain
from nparse.text.boundaries import BoundarySettings
from nparse.text.tokenizer import Spelling, Tokenizer


class Preprocessor(nn.Module):
    """All that comes before the parser."""

    def __init__(self, tokenizer: Tokenizer, tagger: Tagger) -> None:
        super().__init__()
        self.tokenizer, self.tagger = tokenizer, tagger


class Pipeline(BaseParser):
    """Words that come with a UPOS keep their tags; the others are tagged."""

    def __init__(self, preprocessor: Preprocessor, parser: Parser) -> None:
        self.preprocessor, self.parser, self.dev_scores = preprocessor, parser, parser.dev_scores

    @classmethod
    def read(cls, folder: Path) -> Self:
        preprocessor = Preprocessor(read_tokenizer(folder / "tokenizer"), read_tagger(folder / "tagger"))
        return cls(preprocessor, Parser.read(folder / "parser", checkpoint.read_manifest(folder / "parser")))

    @property
    def device(self) -> torch.device:
        return self.parser.device

    @property
    def predicts_tags(self) -> bool:
        return True

    def to(self, device: str | torch.device) -> Self:
        self.preprocessor.to(self.parser.to(device).device)
        return self

    def quantize(self) -> None:
        self.parser.quantize()
        quantize(self.preprocessor.tagger)

    def check(self, sentence: Sentence) -> None:
        """No column is needed."""

    def split(self, blocks: Iterable[str], layout: Layout, max_words: int) -> Iterator[Sentence]:
        if layout == "words":
            return super().split(blocks, layout, max_words)
        return self.preprocessor.tokenizer.split(blocks, layout, max_words)

    def parse_batch(self, sentences: Sequence[Sentence], confidence: bool) -> list[Sentence]:
        tagged = self.preprocessor.tagger.tag(sentences)
        parsed = self.parser.parse_batch(tagged, confidence)
        if self.parser.predicts_tags:  # The tagger's UPOS stays, as it goes with the other columns.
            for result, sentence in zip(parsed, tagged, strict=True):
                for word, earlier in zip(result.words, sentence.words, strict=True):
                    word.upos = earlier.upos
        return parsed

    def files(self) -> dict[str, bytes]:
        parts = {
            "parser": self.parser.files(),
            "tokenizer": tokenizer_files(self.preprocessor.tokenizer, {}, {}),
            "tagger": tagger_files(self.preprocessor.tagger, {}, {}),
        }
        return checkpoint.nested(parts) | {checkpoint.MANIFEST: checkpoint.encode_manifest("pipeline")}


def tokenizer_files(
    tokenizer: Tokenizer, config: Mapping[str, Any], scores: Mapping[str, Any]
) -> dict[str, bytes]:
    files = {checkpoint.VOCABULARY: checkpoint.encode_json(to_plain(tokenizer.spelling))}
    entries = {"network": to_plain(tokenizer.settings), "config": config, "dev_scores": scores}
    return files | checkpoint.network_files("tokenizer", tokenizer, entries)


def read_tokenizer(folder: Path) -> Tokenizer:
    manifest = checkpoint.read_manifest(folder)
    with checkpoint.errors_naming(folder / checkpoint.VOCABULARY):
        spelling = from_mapping(Spelling, checkpoint.read_json(folder / checkpoint.VOCABULARY))
    return checkpoint.restored(
        folder, lambda: Tokenizer(from_mapping(BoundarySettings, manifest["network"]), spelling)
    )


def tagger_files(tagger: Tagger, config: Mapping[str, Any], scores: Mapping[str, Any]) -> dict[str, bytes]:
    encoder = tagger.encoder.describe(tagger.settings)
    entries = {"encoder": encoder, "config": config, "dev_scores": scores, "tagset": to_plain(tagger.tagset)}
    return checkpoint.vocabulary_files(tagger.vocabulary) | checkpoint.network_files(
        "tagger", tagger, entries
    )


def read_tagger(folder: Path) -> Tagger:
    manifest, vocabulary = checkpoint.read_manifest(folder), checkpoint.read_vocabulary(folder)
    return checkpoint.restored(
        folder, lambda: Tagger(manifest["encoder"], vocabulary, from_mapping(Tagset, manifest["tagset"]))
    )
