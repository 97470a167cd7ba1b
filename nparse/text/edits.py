"""Rules that turn a token into its words."""

from collections.abc import Mapping, Sequence
from os.path import commonprefix
from unicodedata import normalize

from nparse.sentences.forms import canonical


def whole_token_key(token: str, variant: int = 0) -> str:
    return f"{variant or ''}={token}"


def _unstressed(word: str, accents: str) -> str:
    return normalize("NFC", "".join(each for each in normalize("NFD", word) if each not in accents))


def expansion_rules(token: str, words: Sequence[str], accents: str) -> dict[str, tuple[str, ...]]:
    """Return a rule for the whole token and, after ``-``, one for any token that ends as this does.

    A host that takes one of the ``accents`` before its clitics gives a rule for them after ``~``.
    """
    token, words = token.lower(), [word.lower() for word in words]
    stem, tail = len(commonprefix([token, words[0]])), "".join(words[1:])
    rules = {whole_token_key(token): tuple(words)}
    if token.endswith(tail) and _unstressed(token.removesuffix(tail), accents) == words[0]:
        return rules | {f"~{tail}": tuple(words[1:])}
    return rules | {f"-{token[stem:]}": (words[0][stem:], *words[1:])} if 2 < stem < len(token) else rules


def has_stressed_host(token: str, cut: int, rules: Mapping[str, Sequence[str]], accents: str) -> bool:
    """Whether a token has an accent before its cut, and ends in clitics that bring one."""
    host, lower = canonical(token[:cut]), canonical(token).lower()
    endings = (f"~{lower[start:]}" for start in range(1, len(lower)))
    return (
        lower.isalpha() and _unstressed(host, accents) != host and any(ending in rules for ending in endings)
    )


def expand(token: str, rules: Mapping[str, Sequence[str]], accents: str, variant: int = 0) -> list[str]:
    """Return the words by the rule for the token, else by that for its longest ending, else the token.

    Args:
        variant: of a token with several spellings, as ``del`` has in Italian and in Spanish.
    """
    lower = canonical(token).lower()
    words = list(rules.get(whole_token_key(lower, variant)) or rules.get(whole_token_key(lower), ()))
    for stem in range(max(1, len(lower) - 20), len(lower)):
        if not words and (ending := rules.get(f"-{lower[stem:]}")):
            words = [lower[:stem] + ending[0], *ending[1:]]
        if not words and (tail := rules.get(f"~{lower[stem:]}")):
            words = [_unstressed(lower[:stem], accents), *tail]
    if not words:
        return [token]
    if token.isupper() and len(token) > 1:
        return [word.upper() for word in words]
    return [words[0].capitalize() if token[0].isupper() else words[0], *words[1:]]
