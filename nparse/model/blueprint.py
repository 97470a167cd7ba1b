"""The parts that a model file names, checked before anything is built."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import torch
from torch import Tensor, nn

from nparse.batches.batch import Batch, make_batch
from nparse.batches.grouping import BATCH_WORDS, group_by_length
from nparse.batches.vectors import WordVectors
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.base import BaseDecoder
from nparse.decoders.tree import TreeDecoder
from nparse.encoders import Encoder
from nparse.encoders.inputs import InputSettings
from nparse.errors import NparseError
from nparse.nn.parts import Choice
from nparse.sentences.sentence import Sentence
from nparse.sentences.tree_checks import NeededTrees
from nparse.treebanks.lexicon import Entry, entries_in

MAIN = "main"
"""The key, among a model's decoders, of the one that its file calls ``decoder``."""


@dataclass(frozen=True)
class Blueprint:
    encoder: Choice
    decoders: dict[str, Choice]

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any], key: str = "model") -> "Blueprint":
        """Read ``encoder``, ``decoder``, and ``decoders``, whose keys serve as names by default."""
        further = values.get("decoders") or {}
        if not isinstance(further, Mapping) or not all(_is_free(name) for name in further):
            raise NparseError(f"{key}.decoders must map plain names to settings, as in {{tagger: {{}}}}.")
        decoders = {}
        if values.get("decoder") is not None or not further:
            decoders[MAIN] = BaseDecoder.choose(values.get("decoder"), f"{key}.decoder")
        for name, settings in further.items():
            named = {"name": name, **(settings or {})} if isinstance(settings, Mapping | None) else settings
            decoders[name] = BaseDecoder.choose(named, f"{key}.decoders.{name}")
        return cls(Encoder.choose(values.get("encoder"), f"{key}.encoder"), decoders)

    def to_mapping(self) -> dict[str, Any]:
        """Spell out every setting, so that a later change of a default does not change a saved model."""
        decoders = {name: choice.to_mapping() for name, choice in self.decoders.items()}
        main = decoders.pop(MAIN, None)
        return {"encoder": self.encoder.to_mapping(), "decoder": main, "decoders": decoders}

    @property
    def name(self) -> str:
        return str(next(iter(self.decoders.values())).kind.name)

    @property
    def columns(self) -> list[str]:
        """All that the decoders write, where the training data fills them."""
        return [
            column for kind, settings in self.decoders.values() for column in kind.output_columns(settings)
        ]

    @property
    def needed_trees(self) -> NeededTrees | None:
        parsers = [kind for kind, _ in self.decoders.values() if issubclass(kind, TreeDecoder)]
        return (
            NeededTrees(any(kind.learns_partial_trees for kind in parsers))
            if "head" in self.columns
            else None
        )

    @property
    def has_tagger(self) -> bool:
        """Whether it can stand in for a pipeline's tagger. A parser that tags on the side cannot."""
        return any(
            not issubclass(kind, TreeDecoder) and "upos" in kind.output_columns(settings)
            for kind, settings in self.decoders.values()
        )

    @property
    def inputs(self) -> InputSettings:
        return self.encoder.kind.inputs_of(self.encoder.settings)

    @property
    def reads_forms(self) -> bool:
        return bool(self.encoder.kind.reads_forms(self.encoder.settings))

    @property
    def leaked_tags(self) -> list[str]:
        """The tags that the encoder reads, and that would give away what a decoder learns."""
        telling = {*self.columns, *["xpos"] * ("upos" in self.columns)}
        return [column for column in self.inputs.tags if column in telling]

    def check(self, key: str = "model") -> None:
        """Refuse parts that cannot work together."""
        if self.leaked_tags:
            raise NparseError(
                f"This model learns to predict tags, so an encoder that reads {self.leaked_tags[0].upper()} "
                f"would give away the answer. Pass '{key}.encoder.inputs.tags=[]'."
            )
        if twice := [
            column for column in self.columns if self.columns.count(column) > 1 and column != "auto"
        ]:
            raise NparseError(f"Two decoders of {key} write {twice[0].upper()}. Leave out one of them.")
        for kind, settings in self.decoders.values():
            if self.inputs.treebanks and kind.reads_symbols and not hasattr(settings, "features"):
                raise NparseError(
                    f"The {kind.name} decoder has no weights by which to tell treebanks apart. "
                    f"Leave out {key}.encoder.inputs.treebanks."
                )
            if kind.reads_symbols != self.encoder.kind.gives_symbols:
                needs = (
                    "the symbols encoder, as it is linear"
                    if kind.reads_symbols
                    else "an encoder that gives vectors"
                )
                raise NparseError(f"The {kind.name} decoder needs {needs}. Leave out encoder= or decoder=.")
        if len({kind.differentiable for kind, _ in self.decoders.values()}) > 1:
            raise NparseError(f"Some decoders of {key} learn by gradients and some do not. Train them apart.")

    def check_several_roots(self) -> None:
        for kind, _ in self.decoders.values():
            if issubclass(kind, TreeDecoder) and not kind.builds_several_roots:
                raise NparseError(
                    f"The {kind.name} decoder cannot build trees with several roots. "
                    "For data.single_root=false, choose a graph parser, such as model=biaffine."
                )

    def vocabulary(self, sentences: Sequence[Sentence], vectors: WordVectors | None = None) -> Vocabulary:
        of_encoder = self.encoder.kind.vocabulary(self.encoder.settings, sentences, vectors)
        return replace(of_encoder, classes=self.classes(sentences, of_encoder))

    def fit_settings(self, sentences: Sequence[Sentence], target: str = "auto") -> "Blueprint":
        """Fill in what the settings leave to the training data.

        ``target`` is for the decoders that name none.
        """
        if target != "auto" and not any(
            hasattr(settings, "target") for _, settings in self.decoders.values()
        ):
            raise NparseError("target= is for models that label words: hmm, memm, crf, bilstm_crf and rules.")
        decoders = {
            name: Choice(kind, kind.fit_settings(settings, sentences, target))
            for name, (kind, settings) in self.decoders.items()
        }
        encoder = self.encoder
        wanted = [
            tag for kind, decoder_settings in decoders.values() for tag in kind.wanted_tags(decoder_settings)
        ]
        if wanted and not self.inputs.tags and hasattr(encoder.settings, "inputs"):
            inputs = replace(encoder.settings.inputs, tags=tuple(wanted))
            encoder = encoder._replace(settings=replace(encoder.settings, inputs=inputs))
        (blueprint := Blueprint(encoder, decoders)).check()
        return blueprint

    def with_lexicon(
        self, vocabulary: Vocabulary, sentences: Iterable[Sentence], lexicon: Collection[Entry]
    ) -> Vocabulary:
        """Add what the decoders learn from the words of some sentences, and from a lexicon."""
        entries = {language: words.union(lexicon) for language, words in entries_in(sentences).items()}
        learnt = dict(vocabulary.lexicon)
        for kind, _ in self.decoders.values():
            learnt |= kind.learn_lexicon(entries, vocabulary.lexicon)
        return replace(vocabulary, lexicon=learnt)

    def classes(self, sentences: Sequence[Sentence], of_encoder: Vocabulary) -> dict[str, tuple[str, ...]]:
        """Where two decoders collect a column's classes, the one that writes it decides."""
        classes: dict[str, tuple[str, ...]] = {}
        for kind, settings in self.decoders.values():
            collected = kind.collect_classes(settings, sentences)
            if kind.reads_symbols:
                collected |= kind.collect_features(settings, self._symbols(sentences, of_encoder))
            written = {
                column: collected[column] for column in kind.output_columns(settings) if column in collected
            }
            classes = collected | classes | written
        if not classes:
            columns = ", ".join(self.columns).upper()
            raise NparseError(f"There is nothing to learn: the training data leaves {columns} empty.")
        return classes

    def _symbols(
        self, sentences: Sequence[Sentence], vocabulary: Vocabulary
    ) -> Iterator[tuple[Tensor, Batch]]:
        encoder = self.encoder.kind(self.encoder.settings, vocabulary)
        for group in group_by_length(list(map(len, sentences)), BATCH_WORDS):
            batch = make_batch([sentences[index] for index in group], vocabulary, torch.device("cpu"))
            yield encoder(batch), batch


def _is_free(name: object) -> bool:
    return isinstance(name, str) and name.isidentifier() and name != MAIN and not hasattr(nn.ModuleDict, name)
