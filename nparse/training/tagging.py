"""Teaching a tagger from the columns of a treebank."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from nparse.batches.grouping import BATCH_WORDS, map_in_batches
from nparse.batches.vectors import WordVectors
from nparse.decoders.labels.tagger import Tagger, Tagset, untagged, value_of
from nparse.encoders import Encoder
from nparse.errors import NparseError
from nparse.evaluation.scores import percent
from nparse.formats.treebank import Treebank
from nparse.pipeline import tagger_files
from nparse.sentences.sentence import Sentence
from nparse.training.tasks import Task


def tagged(tagger: Tagger, sentences: Sequence[Sentence]) -> list[Sentence]:
    return list(map_in_batches(tagger.tag, ((each, len(each)) for each in sentences), BATCH_WORDS))


class TaggingTask(Task):
    model: Tagger

    def __init__(self, encoder: Mapping[str, Any], treebank: Treebank, vectors: WordVectors | None) -> None:
        kind, settings = Encoder.choose(encoder)
        if settings.inputs.tags:
            raise NparseError(
                "A tagger that reads tags would be given the answer. Leave out its inputs.tags."
            )
        self.train, self.dev = treebank.train, treebank.dev
        self.model = Tagger(
            encoder, kind.vocabulary(settings, self.train, vectors), Tagset.collect(self.train)
        )
        self.model.encoder.load_pretrained()
        classes = self.model.tagset.classes
        self.lengths, self.shown = list(map(len, self.train)), {column: column.upper() for column in classes}
        self.targets = {}
        for column, values in classes.items():
            ids = {value: index for index, value in enumerate(values)}
            self.targets[column] = [[ids.get(value_of(w, column), -1) for w in s.words] for s in self.train]

    def loss(self, indices: Sequence[int]) -> Tensor:
        losses = []
        for column, scores in self.model([self.train[index] for index in indices]).items():
            gold = torch.tensor(
                [i for index in indices for i in self.targets[column][index]], device=scores.device
            )
            losses.append(
                functional.cross_entropy(
                    scores.float(), gold, ignore_index=-1, reduction="none", label_smoothing=0.03
                )
            )
        return torch.stack(losses).sum(0).mean()

    def evaluate(self) -> tuple[dict[str, float], float]:
        found = tagged(self.model.eval(), list(map(untagged, self.dev)))
        pairs = list(zip(chain(*self.dev), chain(*found), strict=True))
        scores = {
            column: percent(sum(getattr(a, column) == getattr(b, column) for a, b in pairs), len(pairs))
            for column in self.shown
        }
        return scores, sum(scores.values())

    def files(self, config: Mapping[str, Any], scores: Mapping[str, Any]) -> dict[str, bytes]:
        return tagger_files(self.model, config, scores)
