"""A parser with a tokenizer and a tagger before it, so that it takes raw text."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import torch
from torch import nn

from nparse import checkpoint
from nparse.data.plain import Layout
from nparse.data.sentence import Sentence
from nparse.int8 import quantize
from nparse.parser import BaseParser, Parser
from nparse.settings import from_mapping, to_plain
from nparse.text.boundaries import BoundarySettings
from nparse.text.tagger import Tagger, Tagset
from nparse.text.tokenizer import Spelling, Tokenizer


class Preparer(nn.Module):
    """All that comes before the parser."""

    def __init__(self, tokenizer: Tokenizer, tagger: Tagger) -> None:
        super().__init__()
        self.tokenizer, self.tagger = tokenizer, tagger


class Pipeline(BaseParser):
    """Words that come with a UPOS keep their tags; the others are tagged."""

    def __init__(self, preparer: Preparer, parser: Parser) -> None:
        self.preparer, self.parser, self.dev_scores = preparer, parser, parser.dev_scores

    @classmethod
    def read(cls, folder: Path) -> Self:
        preparer = Preparer(read_tokenizer(folder / "tokenizer"), read_tagger(folder / "tagger"))
        return cls(preparer, Parser.read(folder / "parser", checkpoint.read_manifest(folder / "parser")))

    @property
    def device(self) -> torch.device:
        return self.parser.device

    @property
    def predicts_tags(self) -> bool:
        return True

    def to(self, device: str | torch.device) -> Self:
        self.preparer.to(self.parser.to(device).device)
        return self

    def quantize(self) -> None:
        self.parser.quantize()
        quantize(self.preparer.tagger)

    def check(self, sentence: Sentence) -> None:
        """No column is needed."""

    def split(self, blocks: Iterable[str], layout: Layout, max_words: int) -> Iterator[Sentence]:
        if layout == "words":
            return super().split(blocks, layout, max_words)
        return self.preparer.tokenizer.split(blocks, layout, max_words)

    def parse_batch(self, sentences: Sequence[Sentence], confidence: bool) -> list[Sentence]:
        tagged = self.preparer.tagger.tag(sentences)
        parsed = self.parser.parse_batch(tagged, confidence)
        if self.parser.predicts_tags:  # The tagger's UPOS stays, as it goes with the other columns.
            for result, sentence in zip(parsed, tagged, strict=True):
                for word, earlier in zip(result.words, sentence.words, strict=True):
                    word.upos = earlier.upos
        return parsed

    def files(self) -> dict[str, bytes]:
        parts = {
            "parser": self.parser.files(),
            "tokenizer": tokenizer_files(self.preparer.tokenizer, {}, {}),
            "tagger": tagger_files(self.preparer.tagger, {}, {}),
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
    with checkpoint.blaming(folder / checkpoint.VOCABULARY):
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
