"""Changes to a treebank's sentences that ordinary text has, and the treebank may lack."""

import random
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from os.path import commonprefix
from typing import NamedTuple

import regex

from nparse.sentences.tokens import Segment
from nparse.text.habits import Habits
from nparse.treebanks.lexicon import Entry

_LETTERS = regex.compile(r"[\p{L}\p{M}]+")
_ENDS = ["...", "\N{HORIZONTAL ELLIPSIS}", "!", "?"]
_CAPITALS, _ELLIPSES, _OTHER_ENDS, _QUOTED = 0.03, 0.03, 0.08, 0.05
_STOPS_BEFORE_NAMES, _CLOSING_DASHES, _SMALL_STARTS = 0.3, 0.02, 0.03
_TITLES, _INNER_CAPITALS = 0.04, 0.1
_NEW_HOSTS, _OPEN_CLASSES = 0.6, ("VERB", "NOUN", "PROPN")
_INFLECTION = 20
"""An ending that words have so many times as often as it is cut off is no model, as -s in English."""
_PRODUCTIVE = 0.01
"""A clitic that fewer of all hosts take is no model either, and keeps its own, as -na in "gonna"."""


class Tagged(NamedTuple):
    """A token, and the UPOS of its first word."""

    segment: Segment
    upos: str

    @property
    def is_cut(self) -> bool:
        return len(self.segment.parts) > 1 and "".join(self.segment.parts) == self.segment.form

    def respelt(self, *parts: str) -> "Tagged":
        return Tagged(Segment("".join(parts), parts, self.segment.space_after), self.upos)


class TokenAugmenter:
    def __init__(self, tokens: Sequence[Tagged], lexicon: Collection[Entry], habits: Habits) -> None:
        self.habits = habits
        cut = [token for token in tokens if token.is_cut]
        self.hosts = sorted({token.segment.parts[0] for token in cut})
        whole = {token.segment.form for token in tokens if len(token.segment.parts) == 1}
        counts = Counter(tuple(map(str.lower, each.parts[1:])) for each, _ in cut)
        self.inflections = {
            tail
            for tail, count in counts.items()
            if not tail[1:] and sum(form + tail[0] in whole for form in whole) >= _INFLECTION * count
        }
        hosts = Counter(tuple(tail) for _, *tail in {tuple(map(str.lower, each.parts)) for each, _ in cut})
        self.fixed = {tail for tail in counts if not tail[1:] and hosts[tail] < _PRODUCTIVE * len(self.hosts)}
        tails = defaultdict(set)
        for tail in counts.keys() - self.inflections - self.fixed:
            tails[len(tail)].add(tail)
        self.tails = [sorted(tails[length]) for length in sorted(tails)]
        usual = [tag for tag, _ in Counter(token.upos for token in cut).most_common(1)]
        alike = {each.parts[0] for each, tag in tokens if tag in usual and _LETTERS.fullmatch(each.parts[0])}
        self.like_hosts = sorted(alike) or self.hosts
        # New tokens mix the parts of known ones, which makes sense only within one language.
        self.mixes_clitics = (
            0 < sum(map(len, self.tails)) <= 150 and len({form[0] > "\u024f" for form in self.hosts}) == 1
        )
        several = {each.form.lower() for each, _ in tokens if len(each.parts) > 1}
        self.homographs = sorted({form for form, _, upos, _ in lexicon if form in several and upos == "NOUN"})
        self.by_ending = defaultdict[tuple[str, str], list[str]](list)
        for word, upos in sorted({(each.parts[0], upos) for each, upos in tokens if upos in _OPEN_CLASSES}):
            if len(word) > 3 and word.isalpha():
                self.by_ending[upos, word[-2:]].append(word)

    def with_other_host(self, token: Tagged, generator: random.Random) -> Tagged:
        """A word of the host's class that ends as it does takes its clitics, and any change of spelling."""
        form, (host, *clitics), space_after = token.segment
        stem = min(len(commonprefix([form, host])), len(host) - 2)
        alike = [word for word in self.by_ending[token.upos, host[-2:]] if word.endswith(host[stem:])]
        if stem < 1 or not alike or tuple(clitics) in self.inflections:
            return token
        other = generator.choice(alike)
        respelt = other.removesuffix(host[stem:]) + form[stem:]
        return Tagged(Segment(respelt, [other, *clitics], space_after), token.upos)

    def with_clitics(self, generator: random.Random) -> list[str]:
        """Long tails are rare, so each length is as likely, and each of its words is drawn by itself."""
        tail = [generator.choice(options) for options in zip(*generator.choice(self.tails), strict=True)]
        # A short tail after any word of the hosts' class would too often spell an ordinary word.
        host = generator.choice(self.like_hosts if len(tail) > 1 else self.hosts)
        return [host, *(word.upper() if host.isupper() else word for word in tail)]

    def __call__(self, sentence: Sequence[Tagged], generator: random.Random) -> list[Segment]:
        tokens: list[Tagged] = []
        for token in sentence:
            after_determiner = bool(tokens) and tokens[-1].upos == "DET" and tokens[-1].segment.space_after
            tail = tuple(map(str.lower, token.segment.parts[1:]))
            is_open = tail and not (token.is_cut and tail in self.fixed)
            if (
                is_open
                and token.is_cut
                and self.mixes_clitics
                and generator.random() < self.habits.new_clitics
            ):
                token = token.respelt(*self.with_clitics(generator))
            elif is_open and generator.random() < _NEW_HOSTS:
                token = self.with_other_host(token, generator)
            elif (
                token.upos == "NOUN"
                and after_determiner
                and self.homographs
                and generator.random() < self.habits.homographs
            ):
                token = token.respelt(generator.choice(self.homographs))
            elif token.segment.form == "," and generator.random() < _ELLIPSES:
                token = token.respelt(generator.choice(_ENDS[:2]))
            elif (
                tokens
                and _is_name_after_comma(tokens[-1], token)
                and generator.random() < _STOPS_BEFORE_NAMES
            ):
                tokens[-1] = tokens[-1].respelt(generator.choice(";:"))
            tokens.append(token)
        segments = [token.segment for token in tokens]
        return _recased(_with_other_end(segments, self.habits.quotes, generator), generator)


def _is_name_after_comma(before: Tagged, token: Tagged) -> bool:
    return before.segment.form == "," and token.upos == "PROPN"


def _with_other_end(
    segments: list[Segment], quotes: Sequence[str], generator: random.Random
) -> list[Segment]:
    *body, last = segments
    if last.form == "." and generator.random() < _OTHER_ENDS:
        last = Segment(end := generator.choice(_ENDS), [end], last.space_after)
    elif last.form == "." and body and generator.random() < _CLOSING_DASHES:
        body[-1:] = [body[-1]._replace(space_after=True), Segment("-", ["-"], False)]
    if generator.random() < _QUOTED and quotes and last.form in (".", *_ENDS):
        opening, closing = list(generator.choice(quotes))
        body = [Segment(opening, [opening], False), *body, last._replace(space_after=False)]
        last = Segment(closing, [closing], last.space_after)
    return [*body, last]


def _recased(segments: list[Segment], generator: random.Random) -> list[Segment]:
    def changed(segment: Segment, case: Callable[[str], str]) -> Segment:
        return Segment(case(segment.form), list(map(case, segment.parts)), segment.space_after)

    def capitalised(segment: Segment) -> Segment:
        form, first = (each[0].upper() + each[1:] for each in (segment.form, segment.parts[0]))
        return Segment(form, [first, *segment.parts[1:]], segment.space_after)

    if generator.random() < _CAPITALS:
        return [changed(segment, str.upper) for segment in segments]
    if generator.random() < _TITLES:
        return list(map(capitalised, segments))
    if generator.random() < _INNER_CAPITALS:  # A term or a name of any kind, which opens no sentence.
        index = generator.randrange(len(segments))
        return [*segments[:index], capitalised(segments[index]), *segments[index + 1 :]]
    if generator.random() < _SMALL_STARTS:
        return [changed(segments[0], str.lower), *segments[1:]]
    return segments
