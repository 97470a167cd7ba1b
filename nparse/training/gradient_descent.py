"""Learning from a differentiable loss: optimisers, mixed precision and averaging."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import torch
from torch import Tensor, nn

from nparse.nn.devices import training_dtype
from nparse.nn.muon import Muon, hidden_matrices
from nparse.training import processes
from nparse.training.learner import Learner, Step
from nparse.training.settings import TrainerSettings


class NotFiniteError(ArithmeticError):
    """The loss or its gradient overflowed; the weights were left as they were."""


def _optimizer(parameters: list[nn.Parameter], s: TrainerSettings) -> torch.optim.Optimizer:
    if s.optimizer in ("adam", "muon"):
        return torch.optim.AdamW(
            parameters, s.learning_rate, (s.beta1, s.beta2), s.epsilon, s.weight_decay, fused=True
        )
    if s.optimizer == "sgd":
        return torch.optim.SGD(parameters, s.learning_rate, momentum=s.beta1, weight_decay=s.weight_decay)
    # Epsilon goes inside the root, as Chen and Manning have it.
    return torch.optim.Adagrad(parameters, s.learning_rate, 0, s.weight_decay, s.epsilon, eps=0)


class GradientDescent(Learner):
    """``loss`` gives the mean loss of the examples at some indices, and ``lengths`` the words in each."""

    def __init__(
        self,
        model: nn.Module,
        loss: Callable[[Sequence[int]], Tensor],
        lengths: Sequence[int],
        settings: TrainerSettings,
    ) -> None:
        self.loss, self.lengths, self.settings = loss, lengths, settings
        self.parameters = [parameter for parameter in model.parameters() if parameter.requires_grad]
        self.device = self.parameters[0].device
        self.dtype = training_dtype(settings.precision, self.device)
        pretrained = [part for part in model.modules() if getattr(part, "own_learning_rate", 0)]
        taken = {parameter for part in pretrained for parameter in part.parameters()}
        matrices = [m for m in hidden_matrices(model) if settings.optimizer == "muon" and m not in taken]
        taken.update(matrices)
        self.optimizers = [_optimizer([each for each in self.parameters if each not in taken], settings)]
        if matrices:
            self.optimizers.append(
                Muon(matrices, settings.beta1, settings.weight_decay, self.dtype, settings.muon_block)
            )
        self.peak_rates: list[Any] = [settings.learning_rate] * len(self.optimizers)
        for part in pretrained:  # These follow the same schedule, with plain Adam at a rate of their own.
            self.optimizers.append(torch.optim.Adam(part.parameters(), fused=True))
            self.peak_rates.append(part.own_learning_rate)
        self.scaler = torch.amp.GradScaler(self.device.type, enabled=self.dtype == torch.float16)
        self.averages = [parameter.detach().clone() for parameter in self.parameters if settings.average]

    def learn_epoch(self, steps: Iterable[Step]) -> float:
        total_loss, total_words = 0.0, 0
        for step in steps:
            words = sum(self.lengths[index] for index in step.indices)
            total_loss, total_words = total_loss + self._step(step, words) * words, total_words + words
        return total_loss / total_words

    def _step(self, step: Step, words: int) -> float:
        settings = self.settings
        scale = {"word": 1, "sentence": words / len(step.indices), "batch": words}[settings.loss_per]
        indices, share = processes.share_of(step.indices, self.lengths)
        for parameter in self.parameters:
            parameter.grad = None
        with torch.autocast(self.device.type, self.dtype, enabled=self.dtype != torch.float32):
            loss = self.loss(indices)
        total = loss * scale
        if settings.l2:
            total = total + settings.l2 / 2 * sum(parameter.square().sum() for parameter in self.parameters)
        with torch.autograd.set_multithreading_enabled(False):  # A GPU's own thread costs a tenth of a step.
            self.scaler.scale(total * share).backward()
        loss = processes.all_reduce(loss * share, self.parameters)
        for optimizer in self.optimizers:
            self.scaler.unscale_(optimizer)
        norm = nn.utils.clip_grad_norm_(self.parameters, settings.clip or torch.inf, foreach=True)
        value, size = torch.stack([loss.detach(), norm]).tolist()  # The one wait of a step.
        if math.isfinite(value) and math.isfinite(size):
            self._update(step)
        elif not (self.scaler.is_enabled() and math.isfinite(value)):
            raise NotFiniteError
        # With float16, an overflow anywhere skips the step of every optimiser, and lowers the scale.
        self.scaler.update()
        return float(value)

    @torch.no_grad()
    def _update(self, step: Step) -> None:
        for optimizer, peak in zip(self.optimizers, self.peak_rates, strict=True):
            optimizer.param_groups[0]["lr"] = step.rate * (peak / (self.settings.learning_rate or 1))
            optimizer.step()
        decay = min(self.settings.average, (1 + step.number) / (10 + step.number))
        for average, parameter in zip(self.averages, self.parameters, strict=False):
            average.lerp_(parameter, 1 - decay)

    @contextmanager
    def averaged(self) -> Iterator[None]:
        """Let the model hold the moving average of its weights, if one is kept."""
        self._swap()
        try:
            yield
        finally:
            self._swap()

    def _swap(self) -> None:
        for average, parameter in zip(self.averages, self.parameters, strict=False):
            average.data, parameter.data = parameter.data, average.data

    def tensors(self) -> dict[str, Tensor]:
        tensors = {
            f"optimizer.{which}.{index}.{key}": value
            for which, optimizer in enumerate(self.optimizers)
            for index, entry in optimizer.state_dict()["state"].items()
            for key, value in entry.items()
        }
        tensors |= {f"average.{i}": average for i, average in enumerate(self.averages)}
        scaler = self.scaler.state_dict()
        return tensors | {
            f"scaler.{key}": torch.tensor(value, dtype=torch.float64) for key, value in scaler.items()
        }

    def restore(self, tensors: Mapping[str, Tensor]) -> None:
        saved, scaler = [optimizer.state_dict() for optimizer in self.optimizers], self.scaler.state_dict()
        for name, tensor in tensors.items():
            kind, *key = name.split(".")
            if kind == "optimizer":
                saved[int(key[0])]["state"].setdefault(int(key[1]), {})[key[2]] = tensor.clone()
            elif kind == "average":
                self.averages[int(key[0])].copy_(tensor)
            elif kind == "scaler" and scaler:
                scaler[key[0]] = type(scaler[key[0]])(tensor.item())
        for optimizer, state in zip(self.optimizers, saved, strict=True):
            optimizer.load_state_dict(state)
        self.scaler.load_state_dict(scaler)
