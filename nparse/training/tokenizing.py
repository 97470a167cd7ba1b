"""Teaching a tokenizer from the tokens of a treebank."""

import logging
import random
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import regex
import torch
from torch import Tensor
from torch.nn import functional

from nparse.batches.padding import padded_ids
from nparse.checkpoint.files import Files
from nparse.checkpoint.networks import tokenizer_files
from nparse.encoders.pretrained.source import describe
from nparse.evaluation.conll18 import score_text
from nparse.formats.conll import MAX_WORDS
from nparse.formats.plain import Layout, PlainText
from nparse.sentences.forms import visible
from nparse.sentences.languages import UNDETERMINED
from nparse.sentences.sentence import Sentence
from nparse.sentences.tokens import Segment, text_of
from nparse.text.augmentation import Tagged, TokenAugmenter
from nparse.text.boundaries import BoundarySettings
from nparse.text.habits import Habits
from nparse.text.learning import extend_rules, gold_marks, learn_multiwords, learn_rules
from nparse.text.marks import TOKEN_END, Marked
from nparse.text.splitting import Splitter
from nparse.text.tokenizer import Tokenizer
from nparse.text.word_lists import WordLists
from nparse.training.gradient_descent import GradientDescent
from nparse.training.recipe import Recipe
from nparse.training.settings import TrainerSettings
from nparse.training.tasks import Task
from nparse.training.transfer import take_weights
from nparse.treebanks.splits import Treebank

log = logging.getLogger(__name__)

_PASSAGE_WORDS = 40
_VERSIONS = 2
"""Of a passage that a pretrained encoder reads, so that its vectors can be cached."""
_RUN_TOGETHER = 5
"""Of so many headings and greetings, one runs into the next paragraph. More teach a cut at any capital."""
_FINAL_MARK = regex.compile(r"[\p{Sentence_Terminal}\p{Pe}\p{Pf}…\"]\Z")
_GLUED_ELLIPSIS = regex.compile(r"(.*[\p{L}\p{M}])(\.{2,}|…)")


class _Passage(NamedTuple):
    """Neighbouring sentences, or one post, which teaches nothing about where sentences end.

    Attributes:
        ends_at_break: nothing but a paragraph break ends its last sentence, which therefore stays last.
    """

    sentences: list[list[Tagged]]
    is_post: bool
    language: str | None
    ends_at_break: bool = False

    @property
    def segments(self) -> list[list[Segment]]:
        return [[token.segment for token in sentence] for sentence in self.sentences]


class TokenizingTask(Task):
    model: Tokenizer

    def __init__(
        self,
        settings: BoundarySettings,
        habits: Habits,
        lists: WordLists,
        treebank: Treebank,
        recipe: Recipe,
        is_post: Callable[[Sentence], bool],
        raw_lines: Sequence[str],
        init: Tokenizer | None,
    ) -> None:
        has_prose = not all(map(is_post, treebank.train))
        self.train, self.dev = (
            _passages(part, is_post, has_prose) for part in (treebank.train, treebank.dev)
        )
        self.lengths = [sum(map(len, passage.sentences)) for passage in self.train]
        tagged = [token for passage in self.train for sentence in passage.sentences for token in sentence]
        if all(token.segment.space_after for token in tagged):
            log.warning("The treebank has no # text and no SpaceAfter=No, so tokens will end only at spaces")
        by_language = defaultdict[str | None, list[Tagged]](list)
        for passage in self.train:
            by_language[passage.language] += chain(*passage.sentences)
        self.augmenters = {
            code: TokenAugmenter(each, recipe.lexicon, habits) for code, each in by_language.items()
        }
        rules = learn_rules(
            [passage.segments for passage in self.train],
            [passage.segments for passage in self.train if not passage.is_post],
            [token for sentence in treebank.train for token in sentence.tokens],
            recipe.lexicon,
            raw_lines,
            settings.spellings,
            habits,
            lists,
        )
        if len(by_language) > 1 or (init and init.rules.by_language):
            multiwords = {
                code or UNDETERMINED: learn_multiwords([each.segment for each in own], habits.host_accents)
                for code, own in by_language.items()
            }
            rules = replace(rules, by_language=multiwords)
        if init:
            rules = extend_rules(init.rules, rules)
        elif settings.pretrained:
            rules = replace(rules, transformer=describe(settings.pretrained, None, settings.pack))
        self.model, self.seed = Tokenizer(settings, rules), recipe.seed
        if mix := self.model.network.subwords:
            mix.load_pretrained()
            mix.cache = recipe.cache
        if init:
            take_weights(self.model, init)
        texts = (text_of(chain(*passage.segments)) for passage in self.train)
        self._cached = {index for index, text in enumerate(texts) if self.model.network.reads_layers(text)}
        self.shown = {"words": "words F1", "sentences": "sentences F1"}
        self.headlines, self.dev_sentences = ("words", "sentences"), len(treebank.dev)
        if init:
            start = copy(self)
            start.model, self.start = init, start

    @property
    def is_chosen_on_dev(self) -> bool:
        """Dev lacks the text that augmentation teaches, and may by chance like the first epoch best."""
        return False

    def learner(self, settings: TrainerSettings) -> GradientDescent:
        if mix := self.model.network.subwords:
            versions = (self._version(index, n) for index in sorted(self._cached) for n in range(_VERSIONS))
            mix.fill_cache(mix.tokenizer.windows_of_text(version.text)[0] for version in versions)
        return GradientDescent(self.model, self._loss, self.lengths, settings)

    def _version(self, index: int, number: int) -> Marked:
        """Return a passage as it is for 0, and else shuffled and changed."""
        passage, generator = self.train[index], random.Random(f"{self.seed} {index} {number}")
        movable = len(passage.sentences) - passage.ends_at_break
        shuffled = generator.sample(passage.sentences[:movable], movable) + passage.sentences[movable:]
        augment = self.augmenters[passage.language]
        sentences = [augment(each, generator) for each in shuffled] if number else passage.segments
        return gold_marks(sentences, self.model.rules.expansions, self.model.settings.spellings)

    def _loss(self, indices: Sequence[int]) -> Tensor:
        numbers = torch.randint(1 << 40, (len(indices),), device="cpu").tolist()
        versions = [
            self._version(index, number % _VERSIONS if index in self._cached else number)
            for index, number in zip(indices, numbers, strict=True)
        ]
        scores = self.model.network([version.text for version in versions])
        # Targets are stored one higher, so that padding is ignored like the rest that is unknown.
        marks = [(each.marks + 1) * (np.array(list(each.text)) != " ") for each in versions]
        stops = [
            (each.stops + 1) * (each.marks >= TOKEN_END) * (not self.train[index].is_post)
            for each, index in zip(versions, indices, strict=True)
        ]
        gold, gold_stops = (
            padded_ids([row.tolist() for row in rows], scores.device) - 1 for rows in (marks, stops)
        )
        # By rows, since CUDA has no deterministic kernel for the loss of a whole batch of sequences.
        loss = functional.cross_entropy(
            scores[:, :, :-1].flatten(0, 1), gold.flatten(), ignore_index=-1, reduction="sum"
        )
        stop_losses = functional.binary_cross_entropy_with_logits(
            scores[:, :, -1], gold_stops.float(), reduction="none"
        )
        return (loss + (stop_losses * (gold_stops >= 0)).sum()) / sum(
            self.lengths[index] for index in indices
        )

    def evaluate(self) -> tuple[dict[str, float], float]:
        if not self.dev:
            return {}, 0.0
        gold: list[Sentence] = []
        predicted: list[Sentence] = []
        for is_post in (False, True):
            passages = [passage for passage in self.dev if passage.is_post == is_post]
            gold += [Sentence.from_tokens(each, 1) for passage in passages for each in passage.segments]
            layout: Layout = "lines" if is_post else "text"
            blocks = (text_of(chain(*p.segments)) + "\n\n" * (is_post or p.ends_at_break) for p in passages)
            text = PlainText(blocks, "dev", layout)
            predicted += Splitter(self.model, 100 * MAX_WORDS)(list(filter(None, text.chunks())))
        scores = score_text(gold, predicted)
        metrics = {"tokens": scores.tokens, "words": scores.words, "sentences": scores.sentences}
        return metrics, scores.words

    def files(self, config: Mapping[str, Any], scores: Mapping[str, Any]) -> Files:
        return tokenizer_files(self.model, config, scores)


def _passages(
    sentences: Sequence[Sentence], is_post: Callable[[Sentence], bool], has_prose: bool
) -> list[_Passage]:
    passages: list[_Passage] = []
    for number, sentence in enumerate(sentences):
        tokens = [
            Tagged(
                Segment(form, [visible(word.form) or form for word in token.words], token.space_after),
                token.words[0].upos,
            )
            for token in sentence.tokens
            if (form := visible(token.form))
        ]
        if is_post(sentence) and has_prose:
            tokens = list(chain(*map(_without_glued_ellipsis, tokens)))
        if not tokens:
            continue
        last = passages[-1] if passages else _Passage([], True, None)
        is_full = len(last.sentences) > 1 and sum(map(len, last.sentences)) >= _PASSAGE_WORDS
        is_bare = bool(last.sentences) and not _FINAL_MARK.search(last.sentences[-1][-1].segment.form)
        if ends_at_break := is_bare and sentence.opens_paragraph and number % _RUN_TOGETHER > 0:
            passages[-1] = last._replace(ends_at_break=True)
        if (
            is_post(sentence)
            or last.is_post
            or is_full
            or ends_at_break
            or last.language != sentence.language
        ):
            passages.append(_Passage([], is_post(sentence), sentence.language))
        passages[-1].sentences.append(tokens)
    return passages


def _without_glued_ellipsis(token: Tagged) -> list[Tagged]:
    """A treebank of posts may keep the dots on a word that was cut off. That must not spread to prose."""
    if len(token.segment.parts) > 1 or not (match := _GLUED_ELLIPSIS.fullmatch(token.segment.form)):
        return [token]
    return [Tagged(Segment(match[1], [match[1]], False), token.upos), token.respelt(match[2])]
