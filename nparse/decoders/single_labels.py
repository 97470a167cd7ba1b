"""The labels that a head gives to one dependent at most, such as a subject's."""

from collections import Counter
from collections.abc import Collection, Iterable
from functools import lru_cache

from nparse.sentences.labels import relation_of
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY

SINGLE = "single"
"""Their key in ``vocabulary.classes``."""
_LEAST_HEADS = 300
_SLIPS, _SLIPS_IN_ARGUMENTS = 0.0005, 0.02
"""The shares of heads that may have two. UD forbids two subjects or objects, so those are slips."""


@lru_cache(4096)
def kind_of(label: str) -> str:
    """All subjects are of one kind, except those that UD marks as ``outer``, and so are all objects."""
    relation = relation_of(label)
    if relation in ("nsubj", "csubj") and not label.endswith(":outer"):
        return "subject"
    return "object" if relation == "obj" else label


def never_doubled(sentences: Iterable[Sentence], known: Collection[str] = ()) -> tuple[str, ...]:
    """Return such kinds. One that is ``known`` from earlier data stays, unless these sentences double it."""
    heads, doubled = Counter[str](), Counter[str]()
    for sentence in sentences:
        arcs = Counter((w.head, kind_of(w.deprel)) for w in sentence.words if w.head and w.deprel != EMPTY)
        heads.update(kind for _, kind in arcs)
        doubled.update(kind for (_, kind), count in arcs.items() if count > 1)
    return tuple(
        kind
        for kind in sorted({*heads, *known})
        if (heads[kind] >= _LEAST_HEADS or kind in known)
        and doubled[kind] <= heads[kind] * (_SLIPS_IN_ARGUMENTS if kind in ("subject", "object") else _SLIPS)
    )
