"""How weights change within an epoch. The trainer does all that lies around it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import torch
from torch import Tensor

from nparse.model.network import Example, Model


class Step(NamedTuple):
    """The indices of a batch's examples, its learning rate, and the steps before it in its stage."""

    indices: Sequence[int]
    rate: float
    number: int


class Learner(ABC):
    """It may hold more than the weights, to be saved and resumed."""

    @abstractmethod
    def learn_epoch(self, steps: Iterable[Step]) -> float:
        """Return the mean loss of a word."""

    @contextmanager
    def averaged(self) -> Iterator[None]:
        """Let the model hold the weights that it should be scored and saved with."""
        yield

    @abstractmethod
    def tensors(self) -> dict[str, Tensor]: ...

    @abstractmethod
    def restore(self, tensors: Mapping[str, Tensor]) -> None:
        """Take back what ``tensors`` gave."""


class OwnEpochs(Learner):
    """For decoders that learn by themselves, each with its ``working_tensors``."""

    def __init__(self, model: Model, examples: Callable[[Sequence[int]], list[Example]]) -> None:
        self.model, self.examples, self.decoders = model, examples, model.all_decoders

    @torch.no_grad()
    def learn_epoch(self, steps: Iterable[Step]) -> float:
        """Each decoder sees every batch. Under torchrun every process does all the work, to the same end."""
        batches = [self.examples(step.indices) for step in steps]
        return sum(each.learn_epoch(self.model.gold_batches(each, batches)) for each in self.decoders)

    def tensors(self) -> dict[str, Tensor]:
        working = enumerate(decoder.working_tensors for decoder in self.decoders)
        return {f"{index}.{name}": each for index, weights in working for name, each in weights.items()}

    def restore(self, tensors: Mapping[str, Tensor]) -> None:
        for key, tensor in tensors.items():
            index, _, name = key.partition(".")
            self.decoders[int(index)].working_tensors[name] = tensor.to(self.model.device, copy=True)
