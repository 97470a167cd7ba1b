"""The ways in which differently written forms count as one."""

import re
from collections.abc import Callable, Container
from typing import Literal
from unicodedata import normalize

Normalization = Literal["none", "lower", "numbers", "social"]

APOSTROPHES = "\u2018\u02bc\u00b4`\u2032"
"""Besides the straight one and the right quotation mark, these are typed for an apostrophe."""
SILENT = "\u00ad\u2060"
"""Invisible characters that may stand inside a word: the soft hyphen and the word joiner."""
BREAKING = "\x01-\x08\x0e-\x1b\x7f\u061c\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff"
"""Those that part words as a space does, as the inside of a character class."""

SPELT_OUT = {code: normalize("NFKC", chr(code)) for code in (*range(0xFB00, 0xFB07), 0x17F)}
SPELT_OUT |= {0x2010: "-", 0x2011: "-"}
"""Ligatures, the long s and the typesetter's hyphens, which are other ways to print the same spelling."""
EMOJI = "[\u2600-\u27bf\U0001f000-\U0001faff]"
ANY_EMOJI = "\N{WHITE SMILING FACE}"

_ODD = re.compile(f"[{APOSTROPHES}{SILENT}{BREAKING}{''.join(map(chr, SPELT_OUT))}]")
_PLAIN_MARKS = dict.fromkeys("\u201c\u201d\u201e\u201f", '"') | dict.fromkeys("\u2018\u201a\u201b", "'")
_PLAIN_MARKS |= {"\u2026": "...", "\u2212": "-", "\u2012": "\u2013", "\u2015": "\u2014"}
_STYLED = re.compile(f"[{''.join(_PLAIN_MARKS)}\uff10-\uff19\uff21-\uff3a\uff41-\uff5a\U0001d400-\U0001d7ff]")
_OPENS_WITH_EMOJI = re.compile(EMOJI).match
_DIGIT, _STRETCHED = re.compile(r"\d"), re.compile(r"([^\W\d])\1{2,}")
_ADDRESS = re.compile(r"@\w|http|ww\.|\w\.(com?|net|org)\b|\w{4}\.[a-z]{2}\b")


def _social(form: str) -> str:
    form = form.lower()
    if form.startswith(("http://", "https://", "www.")):
        return "<link>"
    if "@" in form[:-1]:
        return "<mention>" if form[0] == "@" else "<address>"
    form = form if form.isalpha() else _DIGIT.sub("0", form)
    return _STRETCHED.sub(r"\1\1", form) if _STRETCHED.search(form) else form


NORMALIZERS: dict[str, Callable[[str], str]] = {
    "none": str,
    "lower": str.lower,
    "numbers": lambda form: "<number>" if form[0].isdigit() else form.lower(),
    "social": _social,
}


def table_entries(form: str, normalization: Normalization) -> list[str]:
    """Return the form's entry in a table of words. Under ``social``, a scrap of an address has none."""
    entry = NORMALIZERS[normalization](folded(canonical(form)))
    return [] if normalization == "social" and _ADDRESS.search(entry) else [entry]


def composed(text: str) -> str:
    return normalize("NFC", text)


def canonical(form: str, kept: Container[str] = ()) -> str:
    """Return the form as it is spelt: composed, with a plain apostrophe, no ligature and nothing invisible.

    Args:
        kept: characters that a model knows as they are, since an earlier release did not change them.
    """
    if form.isascii() and not _ODD.search(form):
        return form
    has_letter = any(map(str.isalpha, form.replace("\u02bc", "")))

    def plain(match: re.Match[str]) -> str:
        if match[0] in kept or (match[0] in APOSTROPHES and not has_letter):
            return match[0]
        return "'" if match[0] in APOSTROPHES else SPELT_OUT.get(ord(match[0]), "")

    return composed(_ODD.sub(plain, form) or form).replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")


def folded(form: str, kept: Container[str] = ()) -> str:
    """Return a canonical form as a network reads it: with plain marks and letters, and any emoji as one.

    Args:
        kept: as for ``canonical``.
    """
    if form.isascii():
        return form
    if _OPENS_WITH_EMOJI(form) and form[0] not in kept and not form[-1].isalnum():
        return ANY_EMOJI

    def plain(match: re.Match[str]) -> str:
        return match[0] if match[0] in kept else _PLAIN_MARKS.get(match[0]) or normalize("NFKC", match[0])

    return _STYLED.sub(plain, form)


def visible(form: str) -> str:
    """Return the form as a tokenizer sees it: composed and spelt out, with nothing invisible."""
    return " ".join(composed(re.sub(f"[{SILENT}{BREAKING}]", "", form)).translate(SPELT_OUT).split())


def squeezed(text: str) -> str:
    """Return what stays the same however a text is cut into tokens."""
    return "".join(composed(text).split())
