"""Combining the output of any parsers, streaming."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter
from typing import Any

import torch

from nparse.batches.grouping import BatchLimits, map_in_batches
from nparse.ensembles.tuning import Plan, Scheme, dev_sentences, trials_of, tune
from nparse.ensembles.votes import Votes
from nparse.ensembles.voting import Method
from nparse.errors import NparseError
from nparse.evaluation.alignment import aligned
from nparse.nn.devices import choose_device
from nparse.sentences.enhanced import Deps, set_deps
from nparse.sentences.sentence import Sentence
from nparse.settings import checked, from_mapping

Versions = tuple[Sentence, ...]


def combine(
    inputs: Sequence[Iterable[Any]],
    *,
    method: Method = "cle",
    weights: Scheme = "auto",
    select: bool = False,
    dev: Iterable[Any] | None = None,
    dev_inputs: Sequence[Iterable[Any]] = (),
    confidence: bool = False,
    deps: Deps = "auto",
    batch_words: int | None = None,
    device: str | torch.device = "cpu",
) -> Iterator[Sentence]:
    """Yield one tree for each sentence, from several parsers' trees. Other columns are the first voter's.

    Args:
        inputs: each voter's parsed sentences; the earliest wins ties.
        method: ``majority``, ``switching``, or reparsing with ``cle`` or ``eisner``.
        weights: equal (``w2``), each voter's dev LAS (``w3``), that by UPOS (``w4``), or ``fitted`` to dev.
            By default they are fitted if there is dev data, and else follow checkpoints' stored scores.
        select: keep the voters that do best together on dev.
        dev: gold sentences other than those to combine.
        dev_inputs: each voter's parses of them.
        confidence: give each word its share of the vote, calibrated if there is dev data.
        deps: ``fill`` the DEPS column with the new tree; by default it is cleared.
    """
    plan = from_mapping(Plan, {"method": method, "weights": weights, "select": select})
    target, deps = choose_device(device), checked(Deps, deps, "deps")
    limits = BatchLimits.of(target, batch_words)
    if not inputs:
        raise NparseError("There are no voters. Pass inputs=[FILE,...] or checkpoints=[FOLDER,...].")
    if len(dev_inputs) != (0 if dev is None else len(inputs)):
        raise NparseError(
            f"Pass dev=GOLD together with dev_inputs=[...]: the {len(inputs)} voters' parses of it, "
            "in the order of inputs."
        )
    names = [f"voter {number}" for number in range(1, len(inputs) + 1)]
    rows = aligned(inputs, names)
    if dev is None:
        voters, rule = list(range(len(inputs))), plan.untuned([None] * len(inputs))
    else:
        gold = dev_sentences(dev)
        opening = list(islice(rows, len(gold)))
        refuse_dev(gold, [versions[0] for versions in opening])
        rows = chain(opening, rows)
        tuned = tune(
            plan, trials_of(list(aligned([gold, *dev_inputs], ["dev", *names])), target, limits.words)
        )
        tuned.announce()
        voters, rule = tuned.voters, tuned.rule

    def decide(batch: list[Versions]) -> list[Sentence]:
        parses = list(zip(*batch, strict=True))
        return rule.apply(Votes(parses[0], [parses[voter] for voter in voters], target), confidence)

    return (set_deps(each, deps).linked() for each in map_in_batches(decide, rows, limits, itemgetter(0)))


def refuse_dev(dev: Sequence[Sentence], opening: Sequence[Sentence]) -> None:
    """Raise if the data to be parsed opens with all of dev."""
    if [sentence.key for sentence in dev] == [sentence.key for sentence in opening]:
        raise NparseError(
            "dev= holds the very sentences being parsed, so the ensemble would be tuned on its own test. "
            "Pass other sentences. The ensemble's scores on dev are logged whenever it is tuned."
        )
