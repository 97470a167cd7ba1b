"""What is particular to some languages' spelling. The code that reads it is the same for all."""

from dataclasses import dataclass

from nparse.errors import NparseError
from nparse.settings import Count, Fraction


@dataclass(frozen=True)
class Habits:
    """Described in ``configs/pipeline.yaml``. A tokenizer keeps those that it was trained with."""

    host_accents: str = ""
    ending_after_dot: Count = 0
    quotes: tuple[str, ...] = ()
    new_clitics: Fraction = 0.0
    homographs: Fraction = 0.0

    def __post_init__(self) -> None:
        if any(len(pair) != 2 for pair in self.quotes):
            raise NparseError("Each of tokenizer.habits.quotes is an opening and a closing mark.")
