"""The label sets that nparse knows: UD's, and those of Surface-syntactic UD (Gerdes et al. 2018)."""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from nparse.sentences.word import EMPTY

RELATIONS = frozenset(
    """acl advcl advmod amod appos aux case cc ccomp clf compound conj cop csubj dep det discourse dislocated
    expl fixed flat goeswith iobj list mark nmod nsubj nummod obj obl orphan parataxis punct reparandum root
    vocative xcomp""".split()  # noqa: SIM905
)
_OF_FIRST_UD = {"auxpass", "csubjpass", "dobj", "foreign", "mwe", "name", "neg", "nsubjpass", "remnant"}
_OF_SUD_ALONE = ("subj", "comp", "mod", "udep", "unk")
_REPLACED_IN_SUD = ("nsubj", "obj", "obl", "case", "mark", "aux", "cop", "amod", "advmod", "nmod")
_WHOLE_IN_SUD = ("conj:coord", "conj:appos", "conj:dicto")

Scheme = Literal["UD", "SUD", "other"]


@lru_cache(4096)
def relation_of(label: str) -> str:
    """Return a label less its subtype: ``acl`` for UD's ``acl:relcl``, ``comp:obj`` for ``comp:obj@x``."""
    first = (label := label.partition("@")[0]).partition(":")[0]
    return first if (first in RELATIONS or first in _OF_FIRST_UD) and label not in _WHOLE_IN_SUD else label


def scheme_of(labels: Iterable[str]) -> Scheme:
    """A few unknown labels are slips. Those of another scheme are many, and of several kinds."""
    counts = Counter(label.partition("@")[0].partition(":")[0] for label in labels if label != EMPTY)
    foreign = [count for name, count in counts.items() if name not in (*RELATIONS, *_OF_SUD_ALONE)]
    if len(foreign) > 2 and 4 * sum(foreign) > counts.total():
        return "other"
    of_sud, of_ud = (sum(counts[name] for name in names) for names in (_OF_SUD_ALONE, _REPLACED_IN_SUD))
    return "SUD" if of_sud > of_ud else "UD"
