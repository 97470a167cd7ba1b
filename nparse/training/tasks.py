"""What the trainer trains: a network with its examples, its way to learn and its measure on dev."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from statistics import fmean
from typing import Any

import torch
from torch import Tensor, nn

from nparse.batches.grouping import BatchLimits, group_by_length, map_in_batches
from nparse.checkpoint.files import Files
from nparse.checkpoint.networks import model_files
from nparse.decoders.base import BaseDecoder
from nparse.model.network import Example, Loss, Model
from nparse.parsers.parser import Parser
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import TAG_COLUMNS
from nparse.training.gradient_descent import GradientDescent
from nparse.training.learner import Learner, OwnEpochs
from nparse.training.settings import TrainerSettings
from nparse.treebanks.corpus import Corpus
from nparse.treebanks.splits import by_treebank

log = logging.getLogger(__name__)

TreeLoss = Callable[[Model, Sequence[int]], Loss]
"""Gives a loss to use for the tree decoder's own, on the training sentences at these indices."""

LEAST_DEV = 10
"""Sentences. On fewer, the best epoch would be chosen by chance."""
_LONGEST_IN_CALIBRATION = 60
_MEANS = ("las", "f1")
"""With several dev files, the log shows the mean of these over the files that have them."""


class Task(ABC):
    """
    Attributes:
        lengths: the words in each training example.
        shown: the dev scores to log, with their names.
        headlines: those of them that a fine-tuning may not lower.
        start: the model that a fine-tuning begins with, on the same dev.
    """

    model: nn.Module
    lengths: Sequence[int]
    shown: Mapping[str, str]
    headlines: tuple[str, ...]
    dev_sentences: int
    stages: tuple[str, ...] = ()
    start: "Task | None" = None

    @property
    def is_chosen_on_dev(self) -> bool:
        """Whether the epoch that is best on dev is kept, or else the last."""
        return self.dev_sentences >= LEAST_DEV

    @abstractmethod
    def learner(self, settings: TrainerSettings) -> Learner:
        """Return what changes the weights in one stage. Any randomness comes from torch's generator."""

    @abstractmethod
    def evaluate(self) -> tuple[dict[str, float], float]:
        """Return the dev scores, and the metric by which the best epoch is chosen."""

    @abstractmethod
    def files(self, config: Mapping[str, Any], scores: Mapping[str, Any]) -> Files:
        """Return the files of a checkpoint."""

    def gains(self, scores: Mapping[str, float], start: Mapping[str, float]) -> bool:
        """Whether dev scores are above those of the start in sum, and below them in no headline."""
        changes = {key: scores[key] - start[key] for key in self.shown if key in scores and key in start}
        return sum(changes.values()) > 0 and all(changes.get(key, 0) >= 0 for key in self.headlines)

    def enter_stage(self, stage: str) -> None:  # noqa: B027
        """Prepare for one of ``stages``."""

    def finish(self) -> bool:
        """Give the best weights a last touch, and return whether that may have changed the dev scores."""
        return False


class ModelTask(Task):
    model: Model

    def __init__(
        self,
        model: Model,
        train: Sequence[Sentence],
        dev: Sequence[Sentence],
        select: str,
        tree_loss: TreeLoss | None = None,
    ) -> None:
        self.model, self.dev, self.select, self.tree_loss = model, dev, select, tree_loss
        self.decoders, self.lengths = model.all_decoders, list(map(len, train))
        self.train = train
        # A corpus on disk is prepared a batch at a time.
        self._prepared = None if isinstance(train, Corpus) else self._prepare(train)
        changed = sum(
            example.sentence is not each for example, each in zip(self._prepared or (), train, strict=False)
        )
        if self._prepared and model.tree_decoder and (changed or model.tree_decoder.projective):
            log.info(
                "This parser cannot learn %scrossing arcs: projectivised %d of %d training trees",
                "" if model.tree_decoder.projective else "all ",
                changed,
                len(train),
            )
        self.stages = tuple(dict.fromkeys(stage for decoder in self.decoders for stage in decoder.stages))
        self.shown = {key: key.upper() for key in ("uas", "las", "f1", "accuracy", *TAG_COLUMNS)}
        self.shown |= {f"mean_{key}": f"mean {key.upper()}" for key in _MEANS}
        self.headlines, self.dev_sentences = ("uas" if select == "uas" else "las", "f1"), len(dev)

    def _prepare(self, sentences: Sequence[Sentence]) -> list[Example]:
        for decoder in self.decoders:
            sentences = decoder.learnable(sentences)
        return self.model.examples(sentences)

    def _examples(self, indices: Sequence[int]) -> list[Example]:
        if self._prepared is None:
            return self._prepare([self.train[index] for index in indices])
        return [self._prepared[index] for index in indices]

    def learner(self, settings: TrainerSettings) -> Learner:
        if self.decoders[0].differentiable:
            return GradientDescent(self.model, self._loss, self.lengths, settings)
        return OwnEpochs(self.model, self._examples)

    def _loss(self, indices: Sequence[int]) -> Tensor:
        return self.model.loss(
            self._examples(indices), self.tree_loss(self.model, indices) if self.tree_loss else None
        )

    def evaluate(self) -> tuple[dict[str, float], float]:
        if not self.dev:
            return {}, 0.0
        parser = Parser(self.model)
        unnamed = (sentence.in_language(None) for sentence in self.dev)  # The model must find the language.
        limits = BatchLimits.of(self.model.device)
        predicted = list(map_in_batches(lambda batch: parser.parse_batch(batch, False), unnamed, limits))
        scores, metric = self._scores(self.dev, predicted)
        groups = by_treebank(self.dev)
        treebanks = {
            name: self._scores([self.dev[i] for i in indices], [predicted[i] for i in indices])
            for name, indices in groups.items()
        }
        for name, (own, _) in treebanks.items():
            scores |= {f"{name}/{key}": own[key] for key in self.shown if key in own}
        counted = [treebanks[name] for name in treebanks if len(groups[name]) >= LEAST_DEV]
        if not counted:
            return scores, metric
        for key in (key for key in _MEANS if key in scores):
            scores[f"mean_{key}"] = fmean([own[key] for own, _ in counted if own.get(key)] or [0])
        return scores, fmean(metric for _, metric in counted)

    def _scores(
        self, gold: Sequence[Sentence], predicted: Sequence[Sentence]
    ) -> tuple[dict[str, float], float]:
        scores: dict[str, float] = {}
        metric = 0.0
        for decoder in self.decoders:
            scores |= (metrics := decoder.dev_scores(gold, predicted))
            metric += decoder.dev_metric(metrics, self.select)
        return scores, metric

    def files(self, config: Mapping[str, Any], scores: Mapping[str, Any]) -> Files:
        return model_files(self.model, config, scores)

    def enter_stage(self, stage: str) -> None:
        for decoder in self.decoders:
            if stage in decoder.stages:
                decoder.enter_stage(stage)

    @torch.no_grad()
    def finish(self) -> bool:
        short = [sentence for sentence in self.dev if len(sentence) <= _LONGEST_IN_CALIBRATION]
        self.model.eval()
        for decoder in self.decoders if short else ():
            sample = short[:: max(1, len(short) // decoder.calibration_sentences)]
            groups = (
                [sample[index] for index in group] for group in group_by_length(list(map(len, sample)), 500)
            )
            decoder.calibrate(
                self.model.gold_batches(decoder, (self.model.examples(g, [decoder]) for g in groups))
            )
        return any(type(decoder).calibrate is not BaseDecoder.calibrate for decoder in self.decoders)
