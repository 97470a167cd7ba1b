"""Several parsers that act as one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, Self

import torch

from nparse.batches.grouping import BatchLimits, group_by_length
from nparse.batches.vocabulary import ROOT_LABEL
from nparse.checkpoint.files import MANIFEST, errors_naming
from nparse.ensembles.rule import Rule
from nparse.ensembles.tuning import Plan, Scheme, Trial, dev_sentences, tune
from nparse.ensembles.votes import Beliefs, Votes
from nparse.ensembles.voting import Method
from nparse.errors import NparseError
from nparse.parsers.base import BaseParser, load_parser
from nparse.parsers.parser import Parser
from nparse.parsers.pipeline import Pipeline
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY
from nparse.settings import from_mapping, to_plain


class Ensemble(BaseParser, kind="ensemble"):
    """Parses, saves and loads like a single parser. The arguments are those of ``combine``, and:

    Args:
        parsers: the voters, on one device.
        soft: graph parsers give probabilities of arcs and labels, and the others their trees.
            Fitted weights imply it.
    """

    def __init__(
        self,
        parsers: Sequence[BaseParser],
        *,
        method: Method = "cle",
        soft: bool = False,
        weights: Scheme = "auto",
        select: bool = False,
        dev: Iterable[Any] | None = None,
        batch_words: int | None = None,
    ) -> None:
        plan = from_mapping(Plan, {"method": method, "weights": weights, "select": select})
        if not parsers:
            raise NparseError("There are no voters. An ensemble needs one parser or more.")
        if not all(isinstance(parser, BaseParser) for parser in parsers):
            raise NparseError("An ensemble is made of parsers. Open each checkpoint with nparse.load.")
        for number, parser in enumerate(parsers, 1):
            if "head" not in parser.columns:
                raise NparseError(f"Voter {number} gives no trees, so it cannot vote or teach. Leave it out.")
            if not all(model.vocabulary.single_root for model in parser.models):
                raise NparseError(f"Voter {number} allows several roots, but an ensemble's trees have one.")
        if soft and method not in ("cle", "eisner"):
            raise NparseError(f"method={method} counts trees. For soft=true, pass method=cle or eisner.")
        self.parsers, self.soft, self.dev_scores = list(parsers), soft or (plan.fits and dev is not None), {}
        if dev is None:
            self.rule = plan.untuned([parser.dev_scores.get("las") for parser in parsers])
            return
        with torch.inference_mode():
            tuned = tune(
                plan, self._trials(dev_sentences(dev), BatchLimits.of(self.device, batch_words).words)
            )
        tuned.announce()
        self.parsers = [parsers[voter] for voter in tuned.voters]
        self.rule, self.dev_scores = tuned.rule, asdict(tuned.scores)
        self.soft = self.soft and not tuned.is_alone

    def _trials(self, dev: Sequence[Sentence], batch_words: int) -> list[Trial]:
        for sentence in dev:
            self.check(sentence)
        trials = []
        for group in group_by_length([len(sentence) for sentence in dev], batch_words):
            gold = [dev[index] for index in group]
            votes = self.votes(gold)
            parses = [
                parser.parse_batch(votes.sentences, False) if isinstance(answer, Beliefs) else answer
                for parser, answer in zip(self.parsers, votes.answers, strict=True)
            ]
            trials.append(Trial(gold, parses, votes))
        return trials

    @property
    def parts(self) -> Mapping[str, BaseParser]:
        return {_voter_folder(index): parser for index, parser in enumerate(self.parsers)}

    @property
    def columns(self) -> set[str]:
        return super().columns - {"deps"}

    @property
    def history(self) -> list[dict[str, Any]]:
        return []

    @property
    def gives_confidence(self) -> bool:
        return True

    def check(self, sentence: Sentence) -> None:
        """The first voter that has a tagger tags for all."""
        for parser in [tagger] if (tagger := self.tagger) else self.parsers:
            parser.check(sentence)

    def votes(self, sentences: Sequence[Sentence]) -> Votes:
        """Ask every voter. A sentence with no UPOS gets that of the first voter that tags."""
        sentences = self.tag(sentences)
        voters = [parser.parser if isinstance(parser, Pipeline) else parser for parser in self.parsers]
        answers = [
            _beliefs(parser, sentences)
            if self.soft and isinstance(parser, Parser) and parser.gives_probabilities
            else parser.parse_batch(sentences, False)
            for parser in voters
        ]
        untagged = [all(word.upos == EMPTY for word in sentence.words) for sentence in sentences]
        if any(untagged) and "upos" in self.columns:
            tagger = next(parser for parser in self.parsers if "upos" in parser.columns)
            options = zip(untagged, tagger.parse_batch(sentences, False), sentences, strict=True)
            sentences = [tagged if needed else given for needed, tagged, given in options]
        return Votes(sentences, answers, self.device)

    def parse_batch(self, sentences: Sequence[Sentence], confidence: bool) -> list[Sentence]:
        return self.rule.apply(self.votes(sentences), confidence)

    def manifest_entries(self) -> dict[str, Any]:
        return {"rule": to_plain(self.rule), "soft": self.soft, "dev_scores": self.dev_scores}

    @classmethod
    def read(cls, folder: Path, manifest: Mapping[str, Any]) -> Self:
        with errors_naming(folder / MANIFEST):
            rule, soft = from_mapping(Rule, manifest["rule"], "rule"), manifest["soft"]
        parsers = [load_parser(folder / _voter_folder(index)) for index in range(len(rule.weights))]
        ensemble = cls(parsers, method=rule.method, soft=soft)
        ensemble.rule, ensemble.dev_scores = rule, manifest.get("dev_scores", {})
        return ensemble


def _beliefs(parser: Parser, sentences: Sequence[Sentence]) -> Beliefs:
    vocabulary = parser.model.vocabulary
    roots = [vocabulary.labels[ROOT_LABEL]] * len(sentences)
    if len(vocabulary.classes["root"]) > 1:
        roots = [
            w.deprel for sentence in parser.parse_batch(sentences, False) for w in sentence if w.head == 0
        ]
    return Beliefs(parser.probabilities(sentences), vocabulary.labels, roots)


def voters_of(parsers: Sequence[BaseParser]) -> list[BaseParser]:
    """Return the parsers, with each ensemble's voters in its place."""
    return [voter for each in parsers for voter in (each.parsers if isinstance(each, Ensemble) else [each])]


def _voter_folder(index: int) -> str:
    return f"voter-{index + 1}"
