"""How an ensemble decides: its method, its voters' weights, and what their agreement is worth."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import torch
from torch import Tensor

from nparse.data.batch import padded
from nparse.data.sentence import Sentence
from nparse.ensembles.poll import Poll
from nparse.ensembles.voting import Count, Method
from nparse.settings import Amount


@dataclass(frozen=True)
class Weight:
    """A voter's weight on words with each UPOS, and on any other."""

    overall: Amount = 1.0
    by_tag: dict[str, Amount] = field(default_factory=dict)


@dataclass(frozen=True)
class Rule:
    """A confidence's log-odds are ``slope`` times those of the share of the vote, plus ``bias``."""

    method: Method
    weights: tuple[Weight, ...]
    slope: float = 1.0
    bias: float = 0.0

    def count(self, poll: Poll, voters: Sequence[int] | None = None) -> Count:
        """Add up the votes; ``voters`` says which of the poll's this rule is for, if not all."""
        tags: dict[str, int] = {}
        rows = [[0, *(tags.setdefault(word.upos, len(tags)) for word in s.words)] for s in poll.sentences]
        table = [[weight.by_tag.get(tag, weight.overall) for tag in tags] for weight in self.weights]
        weights = torch.tensor(table, dtype=torch.float64, device=poll.device)
        votes = poll.votes if voters is None else [poll.votes[voter] for voter in voters]
        return Count(poll, votes, weights[:, torch.as_tensor(padded(rows), device=poll.device)])

    def apply(self, poll: Poll, confidence: bool) -> list[Sentence]:
        heads, labels, shares = self.count(poll).decide(self.method)
        confidences = (self.slope * log_odds(shares) + self.bias).sigmoid() if confidence else None
        return poll.written(heads, labels, confidences)


def log_odds(shares: Tensor) -> Tensor:
    """Bounded, since votes are often unanimous."""
    return shares.logit(1e-3 / 3)
