"""A syntactic word: one numbered line of CoNLL-U."""

import re
from dataclasses import dataclass

EMPTY = "_"
COLUMNS = ("id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc")
TAG_COLUMNS = ("upos", "xpos", "feats", "lemma")
_CONFIDENCE = re.compile(r"(?:^|\|)Confidence=(0(?:\.[0-9]+)?|1(?:\.0+)?)(?:\||$)")


@dataclass(slots=True)
class Word:
    """The ten columns of a word. An empty one holds ``"_"``, but an empty ``head`` is None."""

    id: int
    form: str
    lemma: str = EMPTY
    upos: str = EMPTY
    xpos: str = EMPTY
    feats: str = EMPTY
    head: int | None = None
    deprel: str = EMPTY
    deps: str = EMPTY
    misc: str = EMPTY

    @property
    def confidence(self) -> float | None:
        """The probability that head and label are right, if the parser was asked for it."""
        found = _CONFIDENCE.search(self.misc)
        return float(found[1]) if found else None

    def to_conllu(self) -> str:
        head = EMPTY if self.head is None else self.head
        return (
            f"{self.id}\t{self.form}\t{self.lemma}\t{self.upos}\t{self.xpos}\t{self.feats}\t"
            f"{head}\t{self.deprel}\t{self.deps}\t{self.misc}"
        )


def with_confidence(misc: str, confidence: float | None) -> str:
    """Return MISC for a new arc. An earlier confidence goes, as it spoke of the earlier arc."""
    if confidence is None and "Confidence=" not in misc:
        return misc
    items = [item for item in misc.split("|") if item != EMPTY and not item.startswith("Confidence=")]
    if confidence is not None:
        items.append(f"Confidence={confidence:.3f}")
    return "|".join(items) or EMPTY
