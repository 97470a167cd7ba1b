"""What the trainer trains: a network with its examples, its loss and its measure on dev."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from torch import Tensor, nn

from nparse import checkpoint
from nparse.batches.batch import Batch, make_batch
from nparse.evaluation.scores import percent, score
from nparse.model import Model
from nparse.parser import Parser
from nparse.sentences.sentence import Sentence
from nparse.training.calibration import calibrate

Objective = Callable[[Model, Batch, Sequence[int]], Tensor]
"""Gives the loss of a batch, which holds the training sentences at these indices."""


def own_loss(model: Model, batch: Batch, indices: Sequence[int]) -> Tensor:
    return model.loss(batch)


class Task(ABC):
    """
    Attributes:
        lengths: the words in each training example.
        shown: the dev scores to log, with their names.
    """

    model: nn.Module
    lengths: Sequence[int]
    shown: Mapping[str, str]
    stages: tuple[str, ...] = ()

    @abstractmethod
    def loss(self, indices: Sequence[int]) -> Tensor:
        """Return the mean loss on these examples. Any randomness comes from torch's generator."""

    @abstractmethod
    def evaluate(self) -> tuple[dict[str, float], float]:
        """Return the dev scores, and the figure by which the best epoch is chosen."""

    @abstractmethod
    def files(self, config: Mapping[str, Any], scores: Mapping[str, Any]) -> dict[str, bytes]:
        """Return the files of a checkpoint."""

    def enter_stage(self, stage: str) -> None:  # noqa: B027
        """Prepare for one of ``stages``."""

    def finish(self) -> None:  # noqa: B027
        """Give the best weights a last touch."""


class ParsingTask(Task):
    model: Model

    def __init__(
        self,
        model: Model,
        train: Sequence[Sentence],
        dev: Sequence[Sentence],
        select: str,
        objective: Objective,
    ) -> None:
        self.model, self.train, self.dev, self.select, self.objective = model, train, dev, select, objective
        self.parser, self.shown = Parser(model), {"uas": "UAS", "las": "LAS"}
        self.lengths, self.stages = [len(sentence) for sentence in train], model.decoder.stages

    def loss(self, indices: Sequence[int]) -> Tensor:
        sentences = [self.train[index] for index in indices]
        batch = make_batch(sentences, self.model.vocabulary, self.parser.device, gold=True)
        return self.objective(self.model, batch, indices)

    def evaluate(self) -> tuple[dict[str, float], float]:
        parsed = self.parser.parse(self.dev, max_words=max(map(len, self.dev)))
        scores = asdict(score(self.dev, parsed))
        if self.select != "tagged_las":
            return scores, scores[self.select]
        pairs = (pair for both in zip(self.dev, parsed, strict=True) for pair in zip(*both, strict=True))
        right = sum((a.head, a.deprel, a.upos) == (b.head, b.deprel, b.upos) for a, b in pairs)
        return scores, percent(right, scores["words"])

    def files(self, config: Mapping[str, Any], scores: Mapping[str, Any]) -> dict[str, bytes]:
        return checkpoint.model_files(self.model, config, scores)

    def enter_stage(self, stage: str) -> None:
        self.model.decoder.enter_stage(stage)

    def finish(self) -> None:
        calibrate(self.model.eval(), self.dev)
