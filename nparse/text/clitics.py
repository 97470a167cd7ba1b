"""Telling a host with its clitics (``apri|mi``) from a word that only ends like one (``salami``)."""

from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise

import regex

from nparse.batches.memo import Memo
from nparse.batches.word_set import WordSet
from nparse.sentences.forms import canonical
from nparse.sentences.tokens import Token
from nparse.text.marks import INSIDE, TOKEN_END, WORD_END, Marked
from nparse.treebanks.lexicon import Entry

WHOLE, EITHER, HOST, KNOWN, COMMON = "w:", "e:", "h:", "k:", "c:"
"""What a word set says of a word: never cut; its context decides; clitics may follow; it exists; no name."""

_RUN = regex.compile(
    r"(?<![\w@#/])\p{L}[\p{L}\p{M}]{2,30}(?:['\u2018\u2019\u02bc\u00b4`](?=\p{L}))?(?![\d_@/])(?<=\W|(?!\w))"
)
_SHORTEST_HOST, _LEAST_FAMILY = 3, 6
_SURE_TAIL = 6
"""An unknown word that ends in so many letters of clitics is cut, whatever its host."""
_INFLECTION = 0.2
"""An ending that so many of its possible stems have in the lexicon is one of their inflections."""
_WORD_OR_MARK = regex.compile(r"\w+|\S")

Tail = tuple[str, ...]


def is_cut(token: Token) -> bool:
    return len(token.words) > 1 and "".join(word.form for word in token.words) == token.form


def _lower(form: str) -> str:
    return canonical(form).lower()


def tails_in(tokens: Sequence[Token]) -> tuple[Tail, ...]:
    """Return the runs of clitics seen twice, and new pairs of known ones; the longest first.

    Only words of the commonest class count as clitics, so a slip in the treebank teaches none.
    """
    cut = [token.words for token in tokens if is_cut(token)]
    usual = [tag for tag, _ in Counter(words[-1].upos for words in cut).most_common(1)]
    runs = (words[words[0].upos not in usual :] for words in cut)
    seen = Counter(
        tuple(_lower(word.form) for word in run) for run in runs if all(word.upos in usual for word in run)
    )
    tails = {tail for tail, count in seen.items() if count > 1 and all(tail)}
    firsts = {tail[0] for tail in seen if len(tail) == 2 and len(tail[0]) > 1}
    tails |= {(first, *tail) for first in firsts for tail in tails if len(tail) == 1}
    return tuple(sorted(tails, key=lambda tail: (-len("".join(tail)), tail)))


def _splits(word: str, tails: Sequence[Tail]) -> Iterator[tuple[str, Tail]]:
    """The longer the tail, the less it is chance, and the shorter its host may be."""
    for tail in tails:
        ending = "".join(tail)
        if word.endswith(ending) and len(word) - len(ending) > _SHORTEST_HOST - len(tail):
            yield word[: -len(ending)], tail


def word_classes(
    tokens: Sequence[Token], lexicon: Collection[Entry], raw_lines: Iterable[str], tails: Sequence[Tail]
) -> set[str]:
    """Return the entries of the word set. A word with no class, that is a host and a tail, will be cut."""
    cut = [token for token in tokens if is_cut(token)]
    seen_hosts = {_lower(token.words[0].form) for token in cut}
    host_tags = [tag for tag, _ in Counter(token.words[0].upos for token in cut).most_common(1)]
    tags, lemmas = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    for form, lemma, upos, _ in lexicon:
        tags[form.lower()].add(upos)
        if upos in host_tags:
            lemmas[form.lower()].add(lemma)
    classes = dict.fromkeys(tags, WHOLE)
    with_clitics = _with_clitics(dict(lemmas), tails)
    for host, forms in _families(tags, lemmas, tails).items():
        if host in seen_hosts or len(forms) >= _LEAST_FAMILY:
            with_clitics |= dict.fromkeys(forms, host)
    seen_hosts.update(with_clitics.values())
    for form in _like_nouns(raw_lines, tokens, tails) - tags.keys():  # The lexicon lacks "spinaci".
        hosts = {host for host, _ in _splits(form, tails) if host in lemmas}
        if hosts and not hosts & seen_hosts:
            classes[form] = EITHER
    for form in with_clitics:
        classes[form] = EITHER if len(tags[form] - {"AUX"}) > 1 else ""
    whole, parted = (
        Counter(_lower(t.form) for t in tokens if is_cut(t) == wanted) for wanted in (False, True)
    )
    pieces = {_lower(token.form): [_lower(word.form) for word in token.words] for token in cut}
    before_clitics = {
        form for form, (host, *tail) in pieces.items() if (host, (*tail,)) in _splits(form, tails)
    }
    for form in whole.keys() | parted.keys():  # The treebank knows best.
        if whole[form]:
            classes[form] = EITHER if parted[form] or form in with_clitics else WHOLE
        elif form not in before_clitics:  # Some contractions are cut too.
            classes[form] = EITHER
        elif classes.get(form) != EITHER:
            classes[form] = (
                EITHER if form in tags and form not in with_clitics and tags[form] - {*host_tags} else ""
            )
    return {kind + form for form, kind in classes.items() if kind} | {
        HOST + host for host in seen_hosts | lemmas.keys()
    }


def _families(
    tags: Mapping[str, set[str]], inflected: Container[str], tails: Sequence[Tail]
) -> dict[str, set[str]]:
    """Return, by host, the forms that a lexicon lists as words apart, though of their host's class."""
    endings, families = tuple(map("".join, tails)), defaultdict(set)
    for form, form_tags in tags.items():
        for host, _ in _splits(form, tails) if form.endswith(endings) and form not in inflected else ():
            if form_tags == tags.get(host):
                families[host].add(form)
    return families


def _with_clitics(lemmas: Mapping[str, set[str]], tails: Sequence[Tail]) -> dict[str, str]:
    """Return, with its host, each form that is another of its lemma and a tail.

    An inflection may look so too, but has a sibling that ends in no clitic, as "credevi" has "credevo".
    So has "inviami", by chance: few other verbs add that letter to such a stem.
    """
    endings = tuple(map("".join, tails))
    stems = {(form[:-1], each) for form, own in lemmas.items() if not form.endswith(endings) for each in own}
    siblings = [form for form, own in lemmas.items() for each in own if (form[:-1], each) in stems]
    able, having = Counter(stem[-2:] for stem, _ in stems), Counter(form[-3:] for form in siblings)
    inflections = {form for form in siblings if having[form[-3:]] > _INFLECTION * able[form[-3:-1]]}
    return {
        form: host
        for form, own in lemmas.items()
        if form.endswith(endings) and form not in inflections
        for host, _ in _splits(form, tails)
        if own <= lemmas.get(host, set())
    }


def _like_nouns(raw_lines: Iterable[str], tokens: Sequence[Token], tails: Sequence[Tail]) -> set[str]:
    """Return the words of raw text that end in a tail, and yet follow a determiner or have a sibling."""
    seen = Counter(_lower(token.form) for token in tokens)
    as_determiner = Counter(_lower(token.form) for token in tokens if token.words[-1].upos == "DET")
    determiners = {form for form, count in as_determiner.items() if 2 * count > seen[form]}
    endings, words, nouns = tuple(map("".join, tails)), Counter[str](), set[str]()
    for line in raw_lines:
        words.update(run := _WORD_OR_MARK.findall(_lower(line)))
        nouns.update(word for before, word in pairwise(run) if before in determiners)
    stems = {word[:-1] for word, count in words.items() if count > 1 and not word.endswith(endings)}
    return {word for word in words if word.endswith(endings) and (word in nouns or word[:-1] in stems)}


class CliticMarker:
    def __init__(self, words: WordSet, tails: Sequence[Tail]) -> None:
        self.words, self.tails = words, tails
        self._endings = tuple("".join(tail) for tail in tails)
        self._has_clitics, self._cuts = Memo(self._ends_in_clitics), Memo(self._look_up)

    def __call__(self, marked: Marked) -> None:
        text, marks = marked.text, marked.marks
        is_word_end = (marks == WORD_END).tobytes()  # Searching an array would cost far more, word by word.
        for match in _RUN.finditer(text) if self.tails else ():
            (start, end), written = match.span(), match[0]
            is_parted = 1 in is_word_end[start : end - 1]
            if not (is_parted or self._has_clitics[written]) or len(word := _lower(written)) != end - start:
                continue
            cuts = self._cuts[word]
            if cuts and not (written.istitle() and start > 1 and text[start - 2].isalpha()):  # Not a name.
                marked.join(start, end)
                marks[[start + cut - 1 for cut in cuts]] = WORD_END
            elif is_parted and cuts is not None and marks[end - 1] <= TOKEN_END:
                inner = marks[start : end - 1]
                inner[inner == WORD_END] = INSIDE

    def _ends_in_clitics(self, written: str) -> bool:
        word = _lower(written)
        return word.endswith((*self._endings, "'")) and bool(self._cuts[word])

    def _look_up(self, word: str) -> list[int] | None:
        """Return where a word is cut, or None if the network should say."""
        if word.endswith("'"):  # It is cut as it would be with its last letter.
            letters = sorted({ending[-1] for ending in self._endings} - {"'"})
            return next(filter(None, (self._look_up(word[:-1] + letter) for letter in letters)), None)
        if EITHER + word in self.words:
            return None
        if WHOLE + word not in self.words:
            for host, tail in _splits(word, self.tails[::-1]):  # The longest host first.
                if HOST + host in self.words or len("".join(tail)) >= _SURE_TAIL:
                    return list(accumulate(map(len, tail[:-1]), initial=len(host)))
        return []
