"""The step that mends the tokens of split text by a table, so that a tokenizer can learn from it.

A treebank of news has few imperatives and questions, and so few of the clitics that everyday text is full of.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import accumulate, islice
from pathlib import Path
from unicodedata import normalize

import yaml
from simplemma import is_known

import nparse
from nparse import Sentence
from nparse.sentences.tokens import Segment, text_of

Rule = Mapping[str, str]
"""``find`` is a regular expression, and ``words`` its replacement, with ``+`` between the words of one token.

With ``host``, another replacement, the rule holds only if that is a word of the language.
A later rule overrules an earlier one.
"""


def resplit(target: Path, source: str, table: str, language: str, most: int | None = None) -> None:
    """With ``most``, write so many of the sentences in which a rule finds something, and no others."""
    rules = yaml.safe_load(Path(table).read_text("utf-8")).get(language, [])
    chosen = (s for s in nparse.read(source) if not most or any(_matches(rule, s.text) for rule in rules))
    nparse.write((_resplit(each, rules, language) for each in islice(chosen, most)), target)


def _matches(rule: Rule, text: str) -> list[re.Match[str]]:
    return list(re.finditer(rf"(?<![\w-])(?:{rule['find']})(?![\w-])", text, re.IGNORECASE))


def _resplit(sentence: Sentence, rules: Sequence[Rule], language: str) -> Sentence:
    segments = [Segment(t.form, [word.form for word in t.words], t.space_after) for t in sentence.tokens]
    for rule in rules:
        for match in _matches(rule, text_of(segments)):
            starts = list(accumulate((len(text_of([each])) for each in segments), initial=0))[:-1]
            inside = [index for index, start in enumerate(starts) if match.start() <= start < match.end()]
            is_aligned = "".join(segments[index].form for index in inside) == match[0]
            if is_aligned and (new := _tokens(match, rule, language)):
                new[-1] = new[-1]._replace(space_after=segments[inside[-1]].space_after)
                segments[inside[0] : inside[-1] + 1] = new
    return Sentence.from_tokens(segments, 1, sentence.opens_paragraph)


def _tokens(match: re.Match[str], rule: Rule, language: str) -> list[Segment]:
    tokens = [list(filter(None, each.split("+"))) for each in match.expand(rule["words"]).split()]
    if "host" in rule and not is_known(host := match.expand(rule["host"]).lower(), language):
        # Clitics can bring an accent, as in Spanish "dárselo".
        if not is_known(_unaccented(host), language):
            return []
        tokens[0][0] = _unaccented(tokens[0][0])
    return [Segment("".join(parts) if tokens[1:] else match[0], parts, False) for parts in tokens]


def _unaccented(word: str) -> str:
    return normalize("NFC", normalize("NFD", word).replace("\N{COMBINING ACUTE ACCENT}", ""))
