"""Whether the difference between two systems could be chance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, variance

import numpy as np

_MIDPOINTS = (np.arange(10_000) + 0.5) / 10_000


@dataclass(frozen=True)
class Significance:
    """For one measure. ``only_first`` and ``only_second`` count the words that just that system has right."""

    only_first: int
    only_second: int
    mcnemar_p: float
    bootstrap_p: float


def mcnemar(only_first: int, only_second: int) -> float:
    """Return the p-value of McNemar's test, with no continuity correction."""
    differing = only_first + only_second
    return math.erfc(math.sqrt((only_first - only_second) ** 2 / differing / 2)) if differing else 1.0


def paired_bootstrap(differences: np.ndarray, samples: int, seed: int) -> float:
    """Return the two-sided p-value of a bootstrap over sentences (Berg-Kirkpatrick et al. 2012).

    That is how often a resampled total strays from the observed one by as much as that lies from zero.

    Args:
        differences: ``[sentences]`` right words of one system, less those of the other.
    """
    if not len(differences):
        return 1.0
    # Only how often each value is drawn matters, so the cost does not grow with the corpus.
    values, counts = np.unique(differences, return_counts=True)
    draws = np.random.default_rng(seed).multinomial(len(differences), counts / counts.sum(), samples)
    observed = differences.sum()
    return float(((abs(draws @ values - observed) >= abs(observed)).sum() + 1) / (samples + 1))


def welch(first: Sequence[float], second: Sequence[float]) -> float:
    """Return the two-sided p-value of Welch's (1947) t-test, for two samples of two values or more."""
    errors = [variance(sample) / len(sample) for sample in (first, second)]
    if not sum(errors):
        return float(first[0] == second[0])
    freedom = sum(errors) ** 2 / (errors[0] ** 2 / (len(first) - 1) + errors[1] ** 2 / (len(second) - 1))
    t = abs(fmean(first) - fmean(second)) / math.sqrt(sum(errors))

    def area_from(angle: float) -> float:
        """With t = sqrt(freedom) tan(angle), Student's density is a power of the cosine."""
        width = math.pi / 2 - angle
        return width * float((np.cos(angle + width * _MIDPOINTS) ** (freedom - 1)).mean())

    return area_from(math.atan(t / math.sqrt(freedom))) / area_from(0)
