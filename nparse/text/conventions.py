"""Rules of punctuation that most treebanks follow, but seldom show.

A tokenizer keeps those that its own do not break.
"""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import regex

from nparse.text.marks import INSIDE, TOKEN_END, Marked

_LEAST_AGREEMENT = 0.8
_LETTER = r"[\p{L}\p{M}]"
_QUOTES = '«»“”„"'
_CLOSING = r"[\p{Pf}\p{Pe}\"]"
_ADDRESS = regex.compile(r"[:.@](?:(?<=:)//|(?<=www\.)|(?<=\w@)\w)\S*")


class Convention(NamedTuple):
    """A ``token`` is the match.

    The other kinds say what is at its end: a token's end, a sentence's, or neither. Most patterns begin at
    a mark and look back from there, since a search for marks is ten times as quick as one at every letter.
    """

    kind: Literal["token", "cut", "stop", "no stop"]
    pattern: str


CONVENTIONS = {
    "before a mark": Convention("cut", rf"(?=[,;!?…\p{{Pe}}\u2014]|\.\.)(?<={_LETTER})"),
    "after a mark": Convention("cut", rf"(?:[,;!?…\p{{Ps}}\p{{Pe}}\u2014]|\.\.)(?={_LETTER})"),
    "before a bracket": Convention("cut", rf"(?=\p{{Ps}})(?<={_LETTER})|[!?.,](?=\p{{Pe}})"),
    "around quotes": Convention("cut", rf"(?=[{_QUOTES}])(?<=[^\s{_QUOTES}])|[{_QUOTES}](?=[^\s{_QUOTES}])"),
    "in single quotes": Convention(
        "cut", r"'(?<![^ (]')(?=\p{L}[^']{1,60}'(?!\w))|(?='(?!\w))(?<=\w)(?<=(?<![^ (])'\p{L}[^']{1,60})"
    ),
    "after a dash": Convention("cut", r"(?<= )\p{Pd}(?=[.,;:])"),
    "decimal": Convention("token", r"(?<![\w.,:/-])\d+[.,]\d+(?![\w%]|[.,:/-]\d)"),
    "long decimal": Convention("token", r"(?<![\w.,:/-])\d{1,3}(?:[.,]\d{3})+[.,]\d+(?!\w|[.,:/-]\d)"),
    "decimal percentage": Convention("token", r"(?<![\w.,:/-])\d+[.,]\d+(?=%)"),
    "around a colon": Convention("cut", r"(?=:\p{L})(?<=\p{Ll}{2})|:(?<=\p{Ll}{2}:)(?=\p{L})"),
    "around money": Convention("cut", r"\d(?=\p{Sc})|(?<!\w)\p{Sc}(?=\d)"),
    "hashtag or mention": Convention("token", r"[#@](?<![\w#@&/.].)\p{LC}[\p{LC}\p{M}\d_]*"),
    "ellipsis": Convention("token", r"\.{3,}|…+"),
    "date": Convention(
        "token", r"(?<![\w/.-])(?:\d\d?([/.-])\d\d?\1(?:\d\d){1,2}|\d{4}-\d\d-\d\d)(?![\w/]|[.-]\d)"
    ),
    "dotted letters": Convention("token", r"(?<![\w.])(?:\p{L}\.){2,}(?![\w.])"),
    "glued full stop": Convention(
        "token", r"(?<=(?<![\w.])\p{L}?\p{Ll}{3,})\.(?=\p{Lu}(?:\p{Ll}|[ '\u2019]))"
    ),
    "glued sentence": Convention(
        "stop", r"[.?!](?=\p{Lu}(?:\p{Ll}|[ '\u2019]))(?<=(?<![\w.])\p{L}?\p{Ll}{3,}.)"
    ),
    "full-width stop": Convention("stop", r"[\u3002\uff01\uff1f](?= ?[\p{L}\p{N}\p{Ps}\p{Pi}])"),
    "inside a quote": Convention("no stop", r"[.!?…](?=[\p{Pf}\p{Pe}]|\"(?!\w))"),
    "speaker": Convention(
        "no stop", rf"[!?…,]{_CLOSING}(?=,? \p{{Ll}}|,)|[!?…](?= ?[\u2014\u2013-] \p{{Ll}})"
    ),
    "end of a quote": Convention(
        "stop", r"[»”](?:(?<=\p{Ll}{3}[.!?].)(?= [«“])|(?<=\p{Ll}{3}\..)(?= \p{Lu}))"
    ),
    "list number": Convention("no stop", r"[.)](?= \p{L})(?<=(?:^|[.!?:;] )(?:\d{1,3}|\p{Ll}).)"),
    "section number": Convention("no stop", r"\.(?= \p{Lu})(?<=(?:^|\p{Ll}{5}[.!?] )\d{4}\.)"),
}
_COMPILED = {name: regex.compile(convention.pattern) for name, convention in CONVENTIONS.items()}


def _matches(name: str, text: str, addresses: Sequence[range]) -> list[tuple[int, int]]:
    spans = map(regex.Match.span, _COMPILED[name].finditer(text))
    return [(start, end) for start, end in spans if not any(end in address for address in addresses)]


def _addresses(text: str) -> list[range]:
    return [range(text.rfind(" ", 0, match.start()) + 1, match.end()) for match in _ADDRESS.finditer(text)]


def apply_conventions(names: Iterable[str], marked: Marked) -> None:
    addresses = _addresses(marked.text)
    for name in names:
        kind = CONVENTIONS[name].kind
        for start, end in _matches(name, marked.text, addresses):
            if kind == "token":
                marked.join(start, end)
            elif kind == "cut":
                marked.cut(end)
            else:
                marked.stop(end, kind == "stop")


def followed_by(passages: Sequence[Marked]) -> tuple[str, ...]:
    """Return the conventions that gold passages follow, or say too little about."""
    return tuple(name for name in CONVENTIONS if _is_followed(name, passages))


def _is_followed(name: str, passages: Sequence[Marked]) -> bool:
    kind, outcomes = CONVENTIONS[name].kind, [True] * 4  # One slip does not overrule it.
    for text, marks, stops in passages:
        for start, end in _matches(name, text, _addresses(text)):
            ends_token = marks[end - 1] >= TOKEN_END
            is_whole = ends_token and (marks[start : end - 1] == INSIDE).all()
            ends = bool(stops[end - 1])
            outcomes.append({"token": is_whole, "cut": ends_token, "stop": ends, "no stop": not ends}[kind])
    return sum(map(bool, outcomes)) >= _LEAST_AGREEMENT * len(outcomes)
