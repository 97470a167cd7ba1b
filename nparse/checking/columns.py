"""What can be wrong within one line of CoNLL-U (https://universaldependencies.org/format.html)."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import regex

from nparse.sentences.labels import RELATIONS, Scheme
from nparse.sentences.word import EMPTY, UNIVERSAL_TAG

_WORD, _RANGE, _EMPTY_NODE = map(
    re.compile, (r"[1-9][0-9]{0,8}", r"[1-9][0-9]{0,8}-[1-9][0-9]{0,8}", r"[0-9]{1,9}\.[1-9][0-9]{0,8}")
)
_FEATURE = re.compile(r"[A-Z][A-Za-z0-9]*(\[[a-z0-9]+])?=[A-Z0-9][A-Za-z0-9]*(,[A-Z0-9][A-Za-z0-9]*)*")
_LABEL = re.compile(r"[a-z]+(:[a-z]+)?")
_MARKER = r"[\p{Ll}\p{Lm}\p{Lo}\p{M}]+"
_ENHANCED_ARC = regex.compile(
    rf"((?:0|[1-9][0-9]{{0,8}})(?:\.[1-9][0-9]{{0,8}})?):([a-z]+(?::[a-z]+)?(?::{_MARKER}(?:_{_MARKER})*)?(?::[a-z]+)?)"
)
_SINGLE_IN_MISC = {"SpaceAfter", "Lang", "Translit", "LTranslit", "Gloss", "LId", "LDeriv"}


class Row(NamedTuple):
    """A line with ten columns, as they are written."""

    line: int
    id: str
    form: str
    lemma: str
    upos: str
    xpos: str
    feats: str
    head: str
    deprel: str
    deps: str
    misc: str

    @property
    def kind(self) -> str:
        kinds = {"word": _WORD, "range": _RANGE, "empty node": _EMPTY_NODE}
        return next((kind for kind, pattern in kinds.items() if pattern.fullmatch(self.id)), "")

    @property
    def enhanced_arcs(self) -> list[tuple[str, str]]:
        """The heads and labels in DEPS that are well formed."""
        return [(arc[1], arc[2]) for arc in map(_ENHANCED_ARC.fullmatch, self.deps.split("|")) if arc]

    @property
    def is_glued(self) -> bool:
        return "SpaceAfter=No" in self.misc.split("|")


def faults_in(row: Row, scheme: Scheme) -> Iterator[str]:
    """SUD has UD's rules but for labels. Any other scheme has tags and last columns of its own too."""
    if spaces := list(_space_faults(row)):
        yield from spaces
    elif not row.kind:
        yield f"ID '{row.id}' is no word's number, no range such as 2-3, and no empty node such as 2.1"
    elif row.kind == "range":
        for name, value in zip(Row._fields[3:-1], row[3:-1], strict=True):
            if value not in (EMPTY, "Typo=Yes" if name == "feats" else EMPTY):
                yield f"a multiword token must have '_' in {name.upper()}, not '{value}'"
        yield from _misc_faults(row)
    else:
        yield from _tag_faults(row) if scheme != "other" else ()
        yield from _label_faults(row, scheme)
        yield from _graph_faults(row) if scheme == "UD" else ()
        yield from _misc_faults(row)


def _space_faults(row: Row) -> Iterator[str]:
    for name, value in zip(Row._fields[1:], row[1:], strict=True):
        may_have_space = name == "misc" or (name in ("form", "lemma") and row.kind != "range")
        if not value:
            yield f"{name.upper()} is empty, where '_' should stand"
        elif not may_have_space and re.search(r"\s", value):
            yield f"{name.upper()} '{value}' must have no space"
        elif re.search(r"^\s|\s\s|\s$", value):
            yield f"{name.upper()} '{value}' has a space at one end, or two together"


def _tag_faults(row: Row) -> Iterator[str]:
    if not UNIVERSAL_TAG.fullmatch(row.upos) and (row.kind == "word" or row.upos != EMPTY):
        yield f"UPOS '{row.upos}' is not one of the 17 universal tags"
    features = [] if row.feats == EMPTY else row.feats.split("|")
    for feature in features:
        if not _FEATURE.fullmatch(feature):
            yield f"the feature '{feature}' is not of the form Name=Value, with both capitals"
        elif (values := feature.partition("=")[2].lower().split(",")) != sorted(set(values)):
            yield f"the values of '{feature}' must be in alphabetical order, each once"
    if features != sorted(features, key=str.lower):
        yield f"the features '{row.feats}' are not in alphabetical order"
    yield from (f"the feature {name} is given twice" for name in _repeated_keys(features))


def _label_faults(row: Row, scheme: Scheme) -> Iterator[str]:
    if row.kind == "empty node":
        if (row.head, row.deprel) != (EMPTY, EMPTY):
            yield "an empty node must have '_' in HEAD and DEPREL"
    elif scheme != "UD":
        yield from ["DEPREL is '_', where a label should stand"] * (row.deprel == EMPTY)
    elif not _LABEL.fullmatch(row.deprel) or row.deprel.partition(":")[0] not in RELATIONS:
        yield f"DEPREL '{row.deprel}' is not a universal relation, with at most one subtype in lower case"


def _graph_faults(row: Row) -> Iterator[str]:
    if row.deps == EMPTY:
        return
    arcs = row.enhanced_arcs
    if len(arcs) <= row.deps.count("|"):
        yield f"DEPS '{row.deps}' is not a list such as 2:nsubj|4:obl:in"
    elif arcs != sorted(set(arcs), key=lambda arc: ([int(part) for part in arc[0].split(".")], arc[1])):
        yield f"DEPS '{row.deps}' must be in order of head and then of label, each once"
    for head, label in arcs:
        if head == row.id:
            yield "DEPS has an arc from the word to itself"
        if label.partition(":")[0] not in (*RELATIONS, "ref"):
            yield f"'{label}' in DEPS is not a universal relation"


def _misc_faults(row: Row) -> Iterator[str]:
    items = row.misc.split("|")
    yield from (f"MISC gives {key} twice" for key in _repeated_keys(items) if key in _SINGLE_IN_MISC)
    for item in items:
        if item == "NoSpaceAfter=Yes" or (item.startswith("SpaceAfter=") and item != "SpaceAfter=No"):
            yield f"MISC has {item}, but only SpaceAfter=No is allowed"
    if row.is_glued and row.kind == "empty node":
        yield "an empty node is not in the text, so it cannot have SpaceAfter=No"


def _repeated_keys(items: list[str]) -> list[str]:
    return [key for key, count in Counter(item.partition("=")[0] for item in items).items() if count > 1]
