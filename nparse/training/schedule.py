"""The learning rate at each step."""

from nparse.training.settings import TrainerSettings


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
