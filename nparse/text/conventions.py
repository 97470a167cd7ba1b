"""Rules of punctuation that most treebanks follow, but seldom show.

A tokenizer keeps those that its own do not break.
"""

from collections.abc import Container, Iterable, Sequence
from typing import Literal, NamedTuple

import regex

from nparse.text.marks import INSIDE, TOKEN_END, Marked

_LEAST_AGREEMENT = 0.8
_LETTER = r"[\p{L}\p{M}]"
_QUOTES = '«»“”„"'
_CLOSING = r"[\p{Pf}\p{Pe}\"]"
_OPENS, _QUOTED, _CLOSES = r"['\u2018]", r"\p{L}[^'\u2018\u2019]{1,60}", r"['\u2019](?!\w)"
_FOOTNOTE = r"(?:\d{1,3}|(?:\[\d{1,3}\])+)"
_ADDRESS = regex.compile(r"[:.@](?:(?<=:)//|(?<=www\.)|(?<=\w@)\w)\S*")


class Convention(NamedTuple):
    """A ``token`` is the match, and so is a ``name``, unless it ends in a function word.

    The other kinds say what is at its end: a token's end, a sentence's, or neither. Most patterns begin at
    a mark and look back from there, since a search for marks is ten times as quick as one at every letter.
    """

    kind: Literal["token", "name", "cut", "stop", "no stop"]
    pattern: str


CONVENTIONS = {
    "before a mark": Convention("cut", rf"(?=[,;!?…\p{{Pe}}\u2014]|\.\.)(?<={_LETTER})"),
    "after a mark": Convention("cut", rf"(?:[,;!?…\p{{Ps}}\p{{Pe}}\u2014]|\.\.)(?={_LETTER})"),
    "before a bracket": Convention("cut", rf"(?=\p{{Ps}})(?<={_LETTER})|[!?.,](?=\p{{Pe}})"),
    "around quotes": Convention("cut", rf"(?=[{_QUOTES}])(?<=[^\s{_QUOTES}])|[{_QUOTES}](?=[^\s{_QUOTES}])"),
    "in single quotes": Convention(
        "cut",
        rf"{_OPENS}(?<![^ (].)(?={_QUOTED}{_CLOSES})|(?={_CLOSES})(?<=\w)(?<=(?<![^ (]){_OPENS}{_QUOTED})",
    ),
    "after a dash": Convention("cut", r"(?<= )\p{Pd}(?=[.,;:])"),
    "around a dash": Convention("cut", r"(?=[\u2013\u2014])(?<=\w)|[\u2013\u2014](?=\p{L}|(?<=\d.)\d)"),
    "in a range": Convention(
        "token", r"-(?<=(?<![\w.,:/-])(?:\d\d?|[12]\d{3})-)(?=(?:\d\d?|[12]\d{3})(?![\w/]|[.,:-]\d))"
    ),
    "dotted name": Convention(
        "name",
        r"\.(?=[\p{Ll}_])(?<=(?<![\w.-])(\w[\w-]*(?<=\w\w))\.)(?:\w\w+|[a-z])(?:\.[\p{Ll}\d_]\w*)*+(?!\w)",
    ),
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
    "class name": Convention(
        "name",
        r"\.(?=\p{Lu}\w*(?:\p{Ll}\p{Lu}|\(|\.\p{Ll}\w)|(?<=\w\.\p{Ll}{2,}\.)\p{Lu})"
        r"(?<=(?<![\w.-])(\p{Ll}[\w.]*)\.)\w++(?:\.\w++)*",
    ),
    "full-width stop": Convention("stop", r"[\u3002\uff01\uff1f](?= ?[\p{L}\p{N}\p{Ps}\p{Pi}])"),
    "inside a quote": Convention("no stop", r"[.!?…](?=[\p{Pf}\p{Pe}]|\"(?!\w)| \"$)"),
    "after a question": Convention("stop", r"\?(?<= \p{Ll}+.)(?= \p{Lu}[\p{Ll} '\u2019])"),
    "after an ellipsis": Convention("no stop", r"(?:\.\.|…)(?= ?\p{Ll})"),
    "comma in a long sentence": Convention("no stop", r",(?<=[^.!?]{40},)"),
    "inside a name": Convention(
        "no stop",
        r"\p{Lu}(?<=(?:^|[.!?] | \p{Ll}+ ).)\p{L}+(?= \p{Lu}\p{L})|(?= \p{Lu}{2,} \p{Lu}\p{Ll})(?<=\p{Ll})",
    ),
    "speaker": Convention(
        "no stop", rf"[!?…,]{_CLOSING}(?=,? \p{{Ll}}|,)|[!?…](?= ?[\u2014\u2013-] \p{{Ll}})"
    ),
    "end of a quote": Convention(
        "stop", r"[»”](?:(?<=\p{Ll}{3}[.!?].)(?= [«“])|(?<=\p{Ll}{3}\..)(?= \p{Lu}))"
    ),
    "mark before a footnote": Convention("token", rf"[.,](?={_FOOTNOTE} \p{{L}})(?<= \p{{Ll}}{{3,}}.)"),
    "footnote": Convention("token", r"\d(?<= \p{Ll}{3,}[.,]\d)\d{0,2}(?= \p{L})"),
    "before a footnote": Convention("no stop", rf"\.(?={_FOOTNOTE} \p{{Lu}})(?<= \p{{Ll}}{{3,}}.)"),
    "after a footnote": Convention("stop", rf"[\d\]](?= \p{{Lu}})(?<= \p{{Ll}}{{3,}}\.{_FOOTNOTE})"),
    "list number": Convention("no stop", r"[.)](?= \p{L})(?<=(?:^|[.!?:;] )(?:\d{1,3}|\p{Ll}).)"),
    "section number": Convention("no stop", r"\.(?= \p{Lu})(?<=(?:^|\p{Ll}{5}[.!?] )\d{4}\.)"),
}
_COMPILED = {name: regex.compile(convention.pattern) for name, convention in CONVENTIONS.items()}


def _matches(
    name: str, text: str, addresses: Sequence[range], function_words: Container[str]
) -> list[tuple[int, int]]:
    matches = _COMPILED[name].finditer(text)
    if CONVENTIONS[name].kind == "name":  # Its first group lies before the dot at which it is found.
        spans = [(each.start(1), each.end()) for each in matches if each[0][1:] not in function_words]
    else:
        spans = [each.span() for each in matches]
    return [(start, end) for start, end in spans if not any(end in address for address in addresses)]


def _addresses(text: str) -> list[range]:
    return [range(text.rfind(" ", 0, match.start()) + 1, match.end()) for match in _ADDRESS.finditer(text)]


def apply_conventions(names: Iterable[str], marked: Marked, function_words: Container[str]) -> None:
    addresses = _addresses(marked.text)
    for name in names:
        kind = CONVENTIONS[name].kind
        for start, end in _matches(name, marked.text, addresses, function_words):
            if kind in ("token", "name"):
                marked.join(start, end)
                if kind == "name":
                    marked.go_on(end)
            elif kind == "cut":
                marked.cut(end)
            else:
                marked.stop(end, kind == "stop")


def followed_by(passages: Sequence[Marked], function_words: Container[str]) -> tuple[str, ...]:
    """Return the conventions that gold passages follow, or say too little about."""
    return tuple(name for name in CONVENTIONS if _is_followed(name, passages, function_words))


def _is_followed(name: str, passages: Sequence[Marked], function_words: Container[str]) -> bool:
    kind, outcomes = CONVENTIONS[name].kind, [True] * 4  # One slip does not overrule it.
    for text, marks, stops in passages:
        for start, end in _matches(name, text, _addresses(text), function_words):
            ends_token = marks[end - 1] >= TOKEN_END
            is_whole = ends_token and (marks[start : end - 1] == INSIDE).all()
            ends = bool(stops[end - 1])
            outcomes.append({"cut": ends_token, "stop": ends, "no stop": not ends}.get(kind, is_whole))
    return sum(map(bool, outcomes)) >= _LEAST_AGREEMENT * len(outcomes)
