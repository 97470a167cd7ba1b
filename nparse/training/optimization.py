"""One update of the weights: optimiser, learning rate, mixed precision and averaging."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import torch
from torch import Tensor, nn

from nparse.nn.devices import training_dtype
from nparse.nn.muon import Muon, hidden_matrices
from nparse.training import processes
from nparse.training.settings import TrainerSettings


class NotFiniteError(ArithmeticError):
    """The loss or its gradient overflowed; the weights were left as they were."""


def learning_rate(
    settings: TrainerSettings, progress: float, steps: int, epochs: int, failures: int
) -> float:
    """Return the rate when ``progress``, from 0 to 1, of a stage is done.

    Args:
        steps, epochs: finished in this stage.
        failures: epochs since the first that did not improve on dev, itself included.
    """
    factors = {
        "linear": lambda: min(progress / (settings.warmup or 1e-9), (1 - progress) / (1 - settings.warmup)),
        "constant": lambda: 1.0,
        "exponential": lambda: settings.decay ** (steps / settings.decay_steps),
        "inverse": lambda: 1 / (1 + settings.decay * epochs),
        "halving": lambda: 0.5**failures,
    }
    return settings.learning_rate * max(factors[settings.schedule](), 0.0)


def _optimizer(parameters: list[nn.Parameter], s: TrainerSettings) -> torch.optim.Optimizer:
    if s.optimizer in ("adam", "muon"):
        return torch.optim.AdamW(
            parameters, s.learning_rate, (s.beta1, s.beta2), s.epsilon, s.weight_decay, fused=True
        )
    if s.optimizer == "sgd":
        return torch.optim.SGD(parameters, s.learning_rate, momentum=s.beta1, weight_decay=s.weight_decay)
    # Epsilon goes inside the root, as Chen and Manning have it.
    return torch.optim.Adagrad(parameters, s.learning_rate, 0, s.weight_decay, s.epsilon, eps=0)


class Updater:
    """Holds all that an update changes besides the weights, so that it can be saved and resumed."""

    def __init__(self, model: nn.Module, settings: TrainerSettings) -> None:
        self.settings = settings
        self.parameters = [parameter for parameter in model.parameters() if parameter.requires_grad]
        self.device = self.parameters[0].device
        self.dtype = training_dtype(settings.precision, self.device)
        pretrained = [part for part in model.modules() if getattr(part, "own_learning_rate", 0)]
        taken = {parameter for part in pretrained for parameter in part.parameters()}
        matrices = [m for m in hidden_matrices(model) if settings.optimizer == "muon" and m not in taken]
        taken.update(matrices)
        self.optimizers = [_optimizer([each for each in self.parameters if each not in taken], settings)]
        if matrices:
            self.optimizers.append(Muon(matrices, settings.beta1, settings.weight_decay, self.dtype))
        self.peak_rates: list[Any] = [settings.learning_rate] * len(self.optimizers)
        for part in pretrained:  # These follow the same schedule, with plain Adam at a rate of their own.
            self.optimizers.append(torch.optim.Adam(part.parameters(), fused=True))
            self.peak_rates.append(part.own_learning_rate)
        self.scaler = torch.amp.GradScaler(self.device.type, enabled=self.dtype == torch.float16)
        self.averages = [parameter.detach().clone() for parameter in self.parameters if settings.average]

    def step(
        self, compute_loss: Callable[[], Tensor], share: float, scale: float, rate: float, steps: int
    ) -> float:
        """Descend on ``scale`` times the loss at this learning rate, and return the loss.

        Args:
            share: of the batch's words that this process has.
        """
        settings = self.settings
        for parameter in self.parameters:
            parameter.grad = None
        with torch.autocast(self.device.type, self.dtype, enabled=self.dtype != torch.float32):
            loss = compute_loss()
        total = loss * scale
        if settings.l2:
            total = total + settings.l2 / 2 * sum(parameter.square().sum() for parameter in self.parameters)
        self.scaler.scale(total * share).backward()
        loss = processes.add_up(loss * share, self.parameters)
        for optimizer in self.optimizers:
            self.scaler.unscale_(optimizer)
        norm = nn.utils.clip_grad_norm_(self.parameters, settings.clip or torch.inf, foreach=True)
        # With float16, a gradient that overflows only tells the scaler to skip this step.
        if not (loss.isfinite() & (norm.isfinite() | self.scaler.is_enabled())):
            raise NotFiniteError
        for optimizer, peak in zip(self.optimizers, self.peak_rates, strict=True):
            optimizer.param_groups[0]["lr"] = rate * (peak / (settings.learning_rate or 1))
            self.scaler.step(optimizer)
        self.scaler.update()
        with torch.no_grad():
            decay = min(settings.average, (1 + steps) / (10 + steps))
            for average, parameter in zip(self.averages, self.parameters, strict=False):
                average.lerp_(parameter, 1 - decay)
        return loss.item()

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
