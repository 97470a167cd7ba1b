"""The ways in which differently written forms count as one."""

import re
import unicodedata
from collections.abc import Callable
from typing import Literal

Normalization = Literal["none", "lower", "numbers", "social"]

_DIGIT, _STRETCHED = re.compile(r"\d"), re.compile(r"([^\W\d])\1{2,}")


def _social(form: str) -> str:
    form = form.lower()
    if form.startswith(("http://", "https://", "www.")):
        return "<link>"
    if "@" in form[:-1]:
        return "<mention>" if form[0] == "@" else "<address>"
    form = _DIGIT.sub("0", form)
    return _STRETCHED.sub(r"\1\1", form) if _STRETCHED.search(form) else form


NORMALIZERS: dict[str, Callable[[str], str]] = {
    "none": str,
    "lower": str.lower,
    "numbers": lambda form: "<number>" if form[0].isdigit() else form.lower(),
    "social": _social,
}


def composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def canonical(form: str) -> str:
    """Return the form as models read it: composed, and with a plain apostrophe."""
    return composed(form).replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")


def squeezed(text: str) -> str:
    """Return what stays the same however a text is cut into tokens."""
    return "".join(composed(text).split())
