"""How an ensemble decides: its method, its voters' weights, and what their agreement is worth."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import torch
from torch import Tensor

from nparse.batches.padding import padded_ids
from nparse.ensembles.stacking import FEATURES, FittedTotals
from nparse.ensembles.votes import Votes
from nparse.ensembles.voting import Method, VoteTotals
from nparse.errors import NparseError
from nparse.sentences.sentence import Sentence
from nparse.settings import Amount


@dataclass(frozen=True)
class Weight:
    """A voter's weight on words with each UPOS, and on any other; and its fitted coefficients."""

    overall: Amount = 1.0
    by_tag: dict[str, Amount] = field(default_factory=dict)
    fitted: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if len(self.fitted) not in (0, FEATURES):
            raise NparseError(f"A voter has {FEATURES} fitted weights, not {len(self.fitted)}.")


@dataclass(frozen=True)
class Rule:
    """A confidence's log-odds are ``slope`` times those of the share of the vote, plus ``bias``."""

    method: Method
    weights: tuple[Weight, ...]
    slope: float = 1.0
    bias: float = 0.0

    def totals(self, votes: Votes, voters: Sequence[int] | None = None) -> VoteTotals:
        """Add up the votes; ``voters`` says which voters this rule is for, if not all."""
        tags: dict[str, int] = {}
        rows = [[0, *(tags.setdefault(word.upos, len(tags)) for word in s.words)] for s in votes.sentences]
        table = [[weight.by_tag.get(tag, weight.overall) for tag in tags] for weight in self.weights]
        weights = torch.tensor(table, dtype=torch.float64, device=votes.device)
        chosen = votes.by_voter if voters is None else [votes.by_voter[voter] for voter in voters]
        totals = VoteTotals(votes, chosen, weights[:, padded_ids(rows, votes.device)])
        if not self.weights[0].fitted:
            return totals
        return FittedTotals(
            totals, torch.tensor([weight.fitted for weight in self.weights], device=votes.device)
        )

    def apply(self, votes: Votes, confidence: bool) -> list[Sentence]:
        heads, labels, shares = self.totals(votes).decide(self.method)
        confidences = (self.slope * log_odds(shares) + self.bias).sigmoid() if confidence else None
        return votes.written(heads, labels, confidences)


def log_odds(shares: Tensor) -> Tensor:
    """Bounded, since votes are often unanimous."""
    return shares.logit(1e-3 / 3)
