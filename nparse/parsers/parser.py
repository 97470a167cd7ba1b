"""One trained model as a parser."""

from collections.abc import Mapping, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any, Self

import torch
from torch import Tensor, nn

from nparse import backends
from nparse.checkpoint.files import Files, read_history
from nparse.checkpoint.networks import Pack, model_files, read_model
from nparse.checkpoint.privacy import without_paths
from nparse.decoders import GraphDecoder, GraphScores
from nparse.decoders.base import Columns
from nparse.decoders.graph.alternatives import Search, alternatives
from nparse.errors import NparseError
from nparse.model.network import Model
from nparse.parsers.base import BaseParser
from nparse.parsers.inspection import Probe
from nparse.sentences.predictions import ranked, with_predictions
from nparse.sentences.sentence import WITHOUT_TEXT, Sentence, with_columns
from nparse.sentences.word import EMPTY, TAG_COLUMNS


class Parser(BaseParser, kind="parser"):
    """One model, whatever its decoders.

    Attributes:
        config: the resolved settings it was trained with, in which files have only their names.
    """

    def __init__(
        self,
        model: Model,
        config: Mapping[str, Any] | None = None,
        dev_scores: Mapping[str, Any] | None = None,
        history: Sequence[dict[str, Any]] = (),
    ) -> None:
        self._history = list(history)
        self.model, self.config, self.dev_scores = model, without_paths(config or {}), dev_scores or {}
        backends.move(model, model.device)

    @classmethod
    def read(cls, folder: Path, manifest: Mapping[str, Any]) -> Self:
        return cls(
            read_model(folder, manifest), manifest["config"], manifest.get("dev_scores"), read_history(folder)
        )

    @property
    def history(self) -> list[dict[str, Any]]:
        return self._history

    @property
    def columns(self) -> set[str]:
        return set(self.model.blueprint.columns)

    @property
    def tagger(self) -> BaseParser | None:
        return self if self.model.blueprint.has_tagger else None

    @property
    def networks(self) -> list[nn.Module]:
        return [self.model]

    @property
    def gives_probabilities(self) -> bool:
        decoder = self.model.tree_decoder
        return isinstance(decoder, GraphDecoder) and decoder.sums_over_its_trees

    def files(self, pack: Pack = "none") -> Files:
        if self.model.is_int8:
            raise NparseError("An int8 parser cannot be saved. Load its checkpoint without int8.")
        return self.terms.added_to(model_files(self.model, self.config, self.dev_scores, pack))

    def check(self, sentence: Sentence) -> None:
        if sentence.is_blanked and self.model.blueprint.reads_forms:
            raise NparseError(f"{sentence.origin}: the forms of this sentence are all '_'. {WITHOUT_TEXT}")
        self.model.vocabulary.check_tags(sentence)

    def probabilities(self, sentences: Sequence[Sentence]) -> GraphScores:
        decoder = self._model_to_run().tree_decoder
        assert isinstance(decoder, GraphDecoder)
        return decoder.probabilities(*self.model.encode(sentences))

    def inspect_batch(self, sentences: Sequence[Sentence], probe: Probe) -> Tensor:
        return probe(self.model, *self._model_to_run().encode(sentences))

    def parse_batch(
        self, sentences: Sequence[Sentence], confidence: bool, keep_tags: bool = False
    ) -> list[Sentence]:
        if confidence and not self.model.tree_decoder:
            raise NparseError("Confidence is that of a word's head and label, but this model gives no trees.")
        columns = self._model_to_run().predict(sentences, confidence=confidence)
        return with_predictions(sentences, _with_given_tags(columns, sentences) if keep_tags else columns)

    def search_batch(
        self, sentences: Sequence[Sentence], confidence: bool, search: Search, keep_tags: bool = False
    ) -> list[list[Sentence]]:
        model = self._model_to_run()
        if not isinstance(decoder := model.tree_decoder, GraphDecoder):
            return super().search_batch(sentences, confidence, search)
        vectors, batch = model.encode(sentences)
        tags = model.columns_of(vectors, batch, trees=decoder.predicts_tags)
        tags = _with_given_tags(tags, sentences) if keep_tags else tags
        candidates = alternatives(decoder, vectors, batch, sentences, search, confidence)
        by_rank = [
            zip(with_columns(sentences, tags | columns), chances, strict=True)
            for columns, chances in candidates
        ]
        return [
            ranked((tree, p) for tree, p in ranked_trees if p is not None)
            if search.k_best
            else [ranked_trees[0][0]]
            for ranked_trees in zip(*by_rank, strict=True)
        ]

    @torch.no_grad()
    def tag(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        if not self.tagger or all(word.upos != EMPTY for sentence in sentences for word in sentence.words):
            return list(sentences)
        columns = self._model_to_run().predict(sentences, trees=False)
        return with_columns(sentences, _with_given_tags(columns, sentences))

    def _model_to_run(self) -> Model:
        return self.model.eval() if self.model.training else self.model


def _with_given_tags(columns: Columns, sentences: Sequence[Sentence]) -> Columns:
    """A word that came with a UPOS keeps all its tags, and any other word those that it has."""
    words = [word for sentence in sentences for word in sentence.words]
    if set(map(attrgetter(*TAG_COLUMNS), words)) == {(EMPTY,) * len(TAG_COLUMNS)}:
        return columns
    kept = {}
    for column in columns.keys() & TAG_COLUMNS:
        triples = zip(words, map(attrgetter(column), words), columns[column], strict=True)
        kept[column] = [
            new if given == EMPTY and word.upos == EMPTY else given for word, given, new in triples
        ]
    return columns | kept
