"""Teaching a tokenizer from the tokens of a treebank."""

import logging
import random
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from nparse.batches.padding import padded_ids
from nparse.checkpoint.files import Files
from nparse.evaluation.conll18 import score_text
from nparse.formats.conll import MAX_WORDS
from nparse.formats.treebank import Treebank
from nparse.pipeline import tokenizer_files
from nparse.sentences.forms import canonical, composed
from nparse.sentences.sentence import Sentence
from nparse.sentences.tokens import Token, text_of
from nparse.text.augmentation import TokenAugmenter
from nparse.text.boundaries import CONTRACTION_END, INSIDE, TOKEN_END, WORD_END, BoundarySettings, seen_as
from nparse.text.edits import expansion_rules
from nparse.text.tokenizer import Spelling, Tokenizer
from nparse.training.gradient_descent import GradientDescent
from nparse.training.settings import TrainerSettings
from nparse.training.tasks import Task
from nparse.training.transfer import added_counts, take_weights

log = logging.getLogger(__name__)

_PASSAGE_WORDS = 40
_AUGMENTED = 0.4


class _Passage(NamedTuple):
    """Neighbouring sentences, or one post, which teaches nothing about where sentences end."""

    sentences: list[list[Token]]
    is_post: bool


class TokenizingTask(Task):
    model: Tokenizer

    def __init__(
        self,
        settings: BoundarySettings,
        treebank: Treebank,
        is_post: Callable[[Sentence], bool],
        init: Tokenizer | None = None,
    ) -> None:
        self.train, self.dev = _passages(treebank.train, is_post), _passages(treebank.dev, is_post)
        self.lengths = [sum(map(len, passage.sentences)) for passage in self.train]
        tokens = [token for passage in self.train for sentence in passage.sentences for token in sentence]
        if all(token.space_after for token in tokens):
            log.warning("The treebank has no # text and no SpaceAfter=No, so tokens will end only at spaces")
        self.augmenter = TokenAugmenter([token.words for token in tokens if _is_cut(token)], treebank.train)
        self.model = Tokenizer(
            settings, _extended(init.spelling, _spelling(tokens)) if init else _spelling(tokens)
        )
        if init:
            take_weights(self.model, init)
        self.shown = {"words": "words F1", "sentences": "sentences F1"}

    def learner(self, settings: TrainerSettings) -> GradientDescent:
        return GradientDescent(self.model, self._loss, self.lengths, settings)

    def _loss(self, indices: Sequence[int]) -> Tensor:
        generator = random.Random(int(torch.randint(1 << 62, (), device="cpu")))
        texts, marks, stops = zip(
            *(self._example(self.train[index], generator) for index in indices), strict=True
        )
        scores, stop_scores = self.model.network(texts)
        # Targets are stored one higher, so that padding is ignored like the rest that is unknown.
        gold, gold_stops = (padded_ids(rows, scores.device) - 1 for rows in (marks, stops))
        loss = functional.cross_entropy(scores.transpose(1, 2), gold, ignore_index=-1, reduction="sum")
        stop_losses = functional.binary_cross_entropy_with_logits(
            stop_scores, gold_stops.float(), reduction="none"
        )
        return (loss + (stop_losses * (gold_stops >= 0)).sum()) / sum(
            self.lengths[index] for index in indices
        )

    def _example(self, passage: _Passage, generator: random.Random) -> tuple[str, list[int], list[int]]:
        tokens, marks, stops = [], [], []
        for sentence in generator.sample(passage.sentences, len(passage.sentences)):
            for number, token in enumerate(sentence, 1):
                if _is_cut(token) and generator.random() < _AUGMENTED:
                    words = self.augmenter.words(generator)
                    token = Token("".join(words), words, token.space_after)
                tokens.append(token)
                stop = 0 if passage.is_post else 1 + (number == len(sentence))
                marks += [1 + mark for mark in _marks(token)] + [0] * token.space_after
                stops += [0] * (len(token.form) - 1) + [stop] + [0] * token.space_after
        text = text_of(tokens).rstrip(" ")
        return text, marks[: len(text)], stops[: len(text)]

    def evaluate(self) -> tuple[dict[str, float], float]:
        gold: list[Sentence] = []
        found: list[Sentence] = []
        for is_post in (False, True):
            sentences = [
                each for passage in self.dev if passage.is_post == is_post for each in passage.sentences
            ]
            gold += [Sentence.from_tokens(tokens, 1) for tokens in sentences]
            texts = [text_of(tokens) + "\n" * is_post for tokens in sentences]
            found += self.model.split(texts, "lines" if is_post else "text", 100 * MAX_WORDS)
        scores = score_text(gold, found)
        figures = {"tokens": scores.tokens, "words": scores.words, "sentences": scores.sentences}
        return figures, scores.words + scores.sentences / 10

    def files(self, config: Mapping[str, Any], scores: Mapping[str, Any]) -> Files:
        return tokenizer_files(self.model, config, scores)


def _passages(sentences: Sequence[Sentence], is_post: Callable[[Sentence], bool]) -> list[_Passage]:
    passages: list[_Passage] = []
    for sentence in sentences:
        tokens = [
            Token(form, [composed(word) for word in token.words], token.space_after)
            for token in sentence.tokens
            if (form := " ".join(composed(token.form).split()))
        ]
        if not tokens:
            continue
        last = passages[-1] if passages else _Passage([], True)
        is_full = len(last.sentences) > 1 and sum(map(len, last.sentences)) >= _PASSAGE_WORDS
        if is_post(sentence) or last.is_post or is_full:
            passages.append(_Passage([], is_post(sentence)))
        passages[-1].sentences.append(tokens)
    return passages


def _is_cut(token: Token) -> bool:
    return len(token.words) > 1 and "".join(token.words) == token.form


def _marks(token: Token) -> list[int]:
    pieces = token.words if _is_cut(token) else [token.form]
    marks = [mark for piece in pieces for mark in [INSIDE] * (len(piece) - 1) + [WORD_END]]
    marks[-1] = TOKEN_END if len(pieces) == len(token.words) else CONTRACTION_END
    return marks


def _spelling(tokens: Sequence[Token]) -> Spelling:
    characters = Counter(map(seen_as, text_of(tokens)))
    rules = Counter(
        rule
        for token in tokens
        if len(token.words) > 1 and not _is_cut(token)
        for rule in expansion_rules(canonical(token.form), token.words).items()
    )
    return Spelling(
        {character: count for character, count in characters.most_common() if count > 1},
        dict(rule for rule, _ in reversed(rules.most_common())),  # The commonest comes last, and stays.
        1000 * sum(" " in token.form for token in tokens) > len(tokens),
    )


def _extended(old: Spelling, new: Spelling) -> Spelling:
    characters = added_counts(old.characters, new.characters)
    return Spelling(characters, old.expansions | new.expansions, old.spaced_tokens or new.spaced_tokens)
