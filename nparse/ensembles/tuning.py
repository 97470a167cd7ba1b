"""All that an ensemble learns from dev data: weights, the choice of voters, and calibration."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, Literal, NamedTuple

import torch
from torch import Tensor

from nparse.batches.grouping import BATCH_WORDS, group_by_length
from nparse.batches.padding import pad_column, pad_heads
from nparse.ensembles.rule import Rule, Weight, log_odds
from nparse.ensembles.stacking import fit
from nparse.ensembles.votes import Votes
from nparse.ensembles.voting import Method
from nparse.errors import NparseError
from nparse.evaluation.alignment import require_heads
from nparse.evaluation.scores import Scores, score
from nparse.formats.objects import as_sentences
from nparse.sentences.sentence import Sentence
from nparse.trees.scores import word_mask

log = logging.getLogger(__name__)

Scheme = Literal["auto", "w2", "w3", "w4", "fitted"]
_HALVING = 3.0
"""A voter counts half for so many points of LAS below the best. Two weak ones then do not outvote it."""


@dataclass(frozen=True)
class Plan:
    """What the user asked for; see ``combine``."""

    method: Method
    weights: Scheme
    select: bool

    def __post_init__(self) -> None:
        if self.weights == "fitted" and self.method not in ("cle", "eisner"):
            raise NparseError(
                f"method={self.method} counts trees. For weights=fitted, pass method=cle or eisner."
            )

    @property
    def fits(self) -> bool:
        """Whether dev data, if there is any, is used to fit the weights."""
        return self.weights == "fitted" or (self.weights == "auto" and self.method in ("cle", "eisner"))

    def untuned(self, known_las: Sequence[float | None]) -> Rule:
        """``known_las`` has what each voter has stored of its score on dev, if anything."""
        if self.weights not in ("auto", "w2") or self.select:
            wish = "select=true" if self.select else f"weights={self.weights}"
            raise NparseError(f"{wish} needs dev data: pass dev=GOLD, and for files dev_inputs=[...] too.")
        scores = [las for las in known_las if las is not None]
        is_known = self.weights == "auto" and len(scores) == len(known_las)
        return Rule(self.method, _by_lead(scores) if is_known else (Weight(),) * len(known_las))


def _by_lead(scores: Sequence[float]) -> tuple[Weight, ...]:
    return tuple(Weight(0.5 ** ((max(scores) - las) / _HALVING)) for las in scores)


class Trial(NamedTuple):
    """A batch of dev: its gold trees, each voter's parses, and their votes."""

    gold: Sequence[Sentence]
    parses: Sequence[Sequence[Sentence]]
    votes: Votes


class Tuned(NamedTuple):
    """``is_alone``: one voter's own trees beat all voting, so its probabilities are not wanted."""

    voters: list[int]
    rule: Rule
    scores: Scores
    is_alone: bool = False

    def announce(self) -> None:
        kept = ", ".join(str(voter + 1) for voter in self.voters)
        log.info("Voters %s together on dev: UAS %.2f, LAS %.2f", kept, self.scores.uas, self.scores.las)


def dev_sentences(dev: Iterable[Any]) -> list[Sentence]:
    sentences = [sentence for sentence in as_sentences(dev) if sentence.words]
    if not sentences:
        raise NparseError("The dev data is empty: it holds no sentences.")
    for sentence in sentences:
        require_heads(sentence)
    return sentences


def trials_of(
    rows: Sequence[tuple[Sentence, ...]], device: torch.device, batch_words: int = BATCH_WORDS
) -> list[Trial]:
    """Each row is a gold sentence, and then each voter's parse of it."""
    trials = []
    for group in group_by_length([len(versions[0]) for versions in rows], batch_words):
        gold, *parses = zip(*(rows[index] for index in group), strict=True)
        trials.append(Trial(gold, parses, Votes(parses[0], parses, device)))
    return trials


def tune(plan: Plan, trials: Sequence[Trial]) -> Tuned:
    """Return the voters to keep, in their order, with their rule and its dev scores."""
    everyone = range(len(trials[0].parses))
    own = [_scores(trials, (trial.parses[voter] for trial in trials)).las for voter in everyone]
    tuned = _tune(plan, trials, own)
    if plan.select and plan.fits:  # Voters are chosen before the fit, which may make use of the others too.
        tuned = max(tuned, _tune(replace(plan, select=False), trials, own), key=lambda each: each.scores.las)
    if not plan.select or tuned.scores.las >= max(own):
        return tuned
    best = own.index(max(own))
    alone = [
        Trial(gold, [parses[best]], Votes(votes.sentences, [parses[best]], votes.device))
        for gold, parses, votes in trials
    ]
    return _tune(Plan("switching", "w2", False), alone, own)._replace(voters=[best], is_alone=True)


def _scores(trials: Sequence[Trial], parsed: Iterable[Sequence[Sentence]]) -> Scores:
    return score((each for trial in trials for each in trial.gold), chain.from_iterable(parsed))


def _tune(plan: Plan, trials: Sequence[Trial], own_las: Sequence[float]) -> Tuned:
    everyone = range(len(trials[0].parses))
    is_by_lead = plan.weights == "auto" and not plan.fits
    weights = _by_lead(own_las) if is_by_lead else [_weight(plan.weights, trials, each) for each in everyone]

    def rule_for(voters: Sequence[int]) -> Rule:
        return Rule(plan.method, tuple(weights[voter] for voter in voters))

    def right_words(voters: list[int]) -> int:
        return int(_outcomes(rule_for(voters), voters, trials)[1].sum())

    voters = list(everyone)
    if plan.select:
        # Forward selection goes on past a dip, since a second voter can only tie with the first.
        ranked: list[int] = []
        metrics = []
        while rest := [voter for voter in everyone if voter not in ranked]:
            metric, best = max((right_words([*ranked, voter]), -voter) for voter in rest)
            ranked.append(-best)
            metrics.append(metric)
        metric, size = max((metric, -size) for size, metric in enumerate(metrics, 1))
        if metric >= right_words(voters):
            voters = ranked[:-size]
    rule = rule_for(voters)
    if plan.fits:
        batches = [(rule.totals(trial.votes, voters), trial.gold) for trial in trials]
        rows = fit(batches, [weight.overall for weight in rule.weights]).tolist()
        fitted = (replace(weight, fitted=tuple(row)) for weight, row in zip(rule.weights, rows, strict=True))
        rule = replace(rule, weights=tuple(fitted))
    slope, bias = _fit_logistic(*_outcomes(rule, voters, trials))
    parsed = (
        trial.votes.written(*rule.totals(trial.votes, voters).decide(rule.method)[:2]) for trial in trials
    )
    return Tuned(voters, replace(rule, slope=slope, bias=bias), _scores(trials, parsed))


def _weight(scheme: Scheme, trials: Sequence[Trial], voter: int) -> Weight:
    """Equal (w2), the voter's LAS (w3), or its LAS on words with the same UPOS (w4; Hall et al. 2007)."""
    if scheme == "w2":
        return Weight()
    right: Counter[str] = Counter()
    words: Counter[str] = Counter()
    for trial in trials:
        for gold, parse in zip(trial.gold, trial.parses[voter], strict=True):
            for truth, guess in zip(gold.words, parse.words, strict=True):
                words[truth.upos] += 1
                right[truth.upos] += (truth.head, truth.deprel) == (guess.head, guess.deprel)
    by_tag = {tag: right[tag] / words[tag] for tag in words} if scheme == "w4" else {}
    return Weight(right.total() / words.total(), by_tag)


def _outcomes(rule: Rule, voters: Sequence[int], trials: Sequence[Trial]) -> tuple[Tensor, Tensor]:
    """Return ``[words]`` twice: each decision's share of the vote, and whether it is right."""
    shares, right = [], []
    for gold, _, votes in trials:
        heads, labels, share = rule.totals(votes, voters).decide(rule.method)
        same_label = labels == pad_column(gold, "deprel", votes.label_ids, votes.device)
        words = word_mask(votes.lengths, heads.shape[1])
        shares.append(share[words])
        right.append(((heads == pad_heads(gold, votes.device)[0]) & same_label)[words])
    return torch.cat(shares), torch.cat(right)


def _fit_logistic(shares: Tensor, right: Tensor) -> tuple[float, float]:
    """Platt scaling by Newton's method. A slight penalty keeps it finite when all decisions are alike."""
    features = torch.stack([log_odds(shares), torch.ones_like(shares)], 1)
    penalty = 0.1 * torch.eye(2, dtype=features.dtype, device=features.device)
    weights = features.new_zeros(2)
    for _ in range(25):
        predicted = (features @ weights).sigmoid()
        gradient = features.T @ (predicted - right.double()) + penalty @ weights
        curvature = (features.T * predicted * (1 - predicted)) @ features + penalty
        weights = weights - torch.linalg.solve(curvature, gradient)
    slope, bias = weights.tolist()
    return slope, bias
