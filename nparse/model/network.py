"""A model is one encoder and one or more decoders."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import torch
from torch import Tensor, nn

from nparse.batches.batch import Batch, Targets, make_batch
from nparse.batches.grouping import BATCH_WORDS, group_by_length
from nparse.batches.transfer import to_host
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.base import BaseDecoder, Columns
from nparse.decoders.tree import TreeDecoder
from nparse.encoders import Encoder
from nparse.model.blueprint import Blueprint
from nparse.sentences.sentence import Sentence

Loss = Callable[[Tensor, Batch], Tensor]


class Example(NamedTuple):
    """A training sentence, and each decoder's targets in it."""

    sentence: Sentence
    targets: Mapping[BaseDecoder, Targets]


class Model(nn.Module):
    """The encoder runs once for all decoders."""

    is_int8 = False

    def __init__(self, blueprint: Blueprint, vocabulary: Vocabulary) -> None:
        super().__init__()
        blueprint.check()
        self.blueprint, self.vocabulary = blueprint, vocabulary
        self.encoder: Encoder = blueprint.encoder.kind(blueprint.encoder.settings, vocabulary)
        built = {
            name: kind.build(settings, self.encoder.size, vocabulary)
            for name, (kind, settings) in blueprint.decoders.items()
        }
        self.decoders = nn.ModuleDict(built)
        self.all_decoders: list[BaseDecoder] = list(built.values())

    @property
    def tree_decoder(self) -> TreeDecoder | None:
        return next((decoder for decoder in self.all_decoders if isinstance(decoder, TreeDecoder)), None)

    @property
    def device(self) -> torch.device:
        return next(
            (tensor.device for tensor in chain(self.parameters(), self.buffers())), torch.device("cpu")
        )

    def encode(self, sentences: Sequence[Sentence]) -> tuple[Tensor, Batch]:
        """Return the ``[batch, n + 1, size]`` vectors, and the batch that they come from."""
        batch = make_batch(sentences, self.vocabulary, self.device)
        return self.encoder(batch), batch

    def examples(self, sentences: Sequence[Sentence], decoders: Sequence[BaseDecoder] = ()) -> list[Example]:
        """Find the targets of these decoders, or else of all."""
        targets: list[dict[BaseDecoder, Targets]] = [{} for _ in sentences]
        for group in group_by_length(list(map(len, sentences)), BATCH_WORDS):
            for decoder in decoders or self.all_decoders:
                for index, of_sentence in zip(
                    group, decoder.gold_targets([sentences[i] for i in group]), strict=True
                ):
                    targets[index][decoder] = of_sentence
        return list(map(Example, sentences, targets))

    def gold_batches(
        self, decoder: BaseDecoder, batches: Iterable[Sequence[Example]]
    ) -> Iterator[tuple[Tensor, Batch]]:
        """Yield the vectors of each batch, and the batch with one decoder's targets."""
        for examples in batches:
            vectors, batch = self.encode([example.sentence for example in examples])
            yield vectors, batch.with_targets([example.targets[decoder] for example in examples])

    def loss(self, examples: Sequence[Example], tree_loss: Loss | None = None) -> Tensor:
        """Return the sum of the decoders' losses. ``tree_loss`` stands in for that of the tree decoder."""
        vectors, batch = self.encode([example.sentence for example in examples])
        losses = []
        for decoder in self.all_decoders:
            with_targets = batch.with_targets([example.targets[decoder] for example in examples])
            loss = tree_loss if tree_loss and decoder is self.tree_decoder else decoder.loss
            losses.append(loss(vectors, with_targets) + decoder.side_loss(vectors, with_targets))
        return torch.stack(losses).sum()

    def predict(
        self, sentences: Sequence[Sentence], *, trees: bool = True, confidence: bool = False
    ) -> Columns:
        """Return what all decoders find; with ``trees`` false, all but the tree decoder."""
        return self.columns_of(*self.encode(sentences), trees=trees, confidence=confidence)

    def columns_of(
        self, vectors: Tensor, batch: Batch, *, trees: bool = True, confidence: bool = False
    ) -> Columns:
        decoders = [each for each in self.all_decoders if trees or each is not self.tree_decoder]
        decoders.sort(key=lambda decoder: decoder.reads_found_columns)
        predictions = to_host([decoder.predict(vectors, batch, confidence) for decoder in decoders])
        columns: Columns = {}
        for decoder, predicted in zip(decoders, predictions, strict=True):
            columns |= decoder.to_columns(predicted, batch._replace(found=columns))
        return columns
