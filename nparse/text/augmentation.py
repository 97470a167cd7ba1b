"""Changes to a treebank's sentences that ordinary text has, and the treebank may lack."""

import random
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import regex

from nparse.formats.lexicon import Entry
from nparse.sentences.tokens import Segment

_LETTERS = regex.compile(r"[\p{L}\p{M}]+")
_QUOTES = [("«", "»"), ("“", "”"), ('"', '"')]
_ENDS = ["...", "\N{HORIZONTAL ELLIPSIS}", "!", "?"]
_NEW_CLITICS, _HOMOGRAPHS, _CAPITALS, _ELLIPSES, _OTHER_ENDS, _QUOTED = 0.4, 0.04, 0.03, 0.03, 0.08, 0.05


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
    def __init__(self, tokens: Sequence[Tagged], lexicon: Collection[Entry]) -> None:
        cut = [token for token in tokens if token.is_cut]
        self.hosts = sorted({token.segment.parts[0] for token in cut})
        tails = defaultdict(set)
        for token in cut:
            tails[len(token.segment.parts)].add(tuple(word.lower() for word in token.segment.parts[1:]))
        self.tails = [sorted(tails[length]) for length in sorted(tails)]
        usual = [tag for tag, _ in Counter(token.upos for token in cut).most_common(1)]
        alike = {each.parts[0] for each, tag in tokens if tag in usual and _LETTERS.fullmatch(each.parts[0])}
        self.like_hosts = sorted(alike) or self.hosts
        # New tokens mix the parts of known ones, which makes sense only within one language.
        self.mixes_clitics = (
            sum(map(len, self.tails)) <= 150 and len({form[0] > "\u024f" for form in self.hosts}) == 1
        )
        several = {each.form.lower() for each, _ in tokens if len(each.parts) > 1}
        self.homographs = sorted({form for form, _, upos in lexicon if form in several and upos == "NOUN"})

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
            if token.is_cut and self.mixes_clitics and generator.random() < _NEW_CLITICS:
                token = token.respelt(*self.with_clitics(generator))
            elif (
                token.upos == "NOUN"
                and after_determiner
                and self.homographs
                and generator.random() < _HOMOGRAPHS
            ):
                token = token.respelt(generator.choice(self.homographs))
            elif token.segment.form == "," and generator.random() < _ELLIPSES:
                token = token.respelt(generator.choice(_ENDS[:2]))
            tokens.append(token)
        if tokens[-1].segment.form == "." and generator.random() < _OTHER_ENDS:
            tokens[-1] = tokens[-1].respelt(generator.choice(_ENDS))
        segments = [token.segment for token in tokens]
        if generator.random() < _QUOTED and segments[-1].form in (".", *_ENDS):
            opening, closing = generator.choice(_QUOTES)
            last = segments.pop()
            segments = [Segment(opening, [opening], False), *segments, last._replace(space_after=False)]
            segments.append(Segment(closing, [closing], last.space_after))
        if generator.random() < _CAPITALS:
            return [
                Segment(form.upper(), [part.upper() for part in parts], space)
                for form, parts, space in segments
            ]
        return segments
