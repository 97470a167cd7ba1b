"""Table cells that hold two numbers. JSON keeps the two apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import mean, stdev


@dataclass(frozen=True)
class Spread:
    """Over seeds. One seed has no deviation."""

    mean: float
    deviation: float | None

    @classmethod
    def of(cls, values: Sequence[float]) -> "Spread":
        return cls(mean(values), stdev(values) if len(values) > 1 else None)

    def __str__(self) -> str:
        return f"{self.mean:.2f}" + ("" if self.deviation is None else f" ± {self.deviation:.2f}")


@dataclass(frozen=True)
class Attachment:
    uas: float
    las: float

    def __str__(self) -> str:
        return f"{self.uas:.2f} / {self.las:.2f}"


@dataclass(frozen=True)
class Shapes:
    malformed: int
    non_projective: int

    def __str__(self) -> str:
        return f"{self.malformed} / {self.non_projective}"
