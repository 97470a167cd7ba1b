"""Words and sentences, holding everything that a CoNLL-U file does."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from nparse.data.forms import composed

if TYPE_CHECKING:
    import conllu

EMPTY = "_"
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

    def attached(self, head: int, deprel: str, confidence: float | None = None) -> "Word":
        """Return a copy with another arc. An earlier confidence goes, as it spoke of the earlier arc."""
        misc = self.misc
        if confidence is not None or "Confidence=" in misc:
            items = [item for item in misc.split("|") if item != EMPTY and not item.startswith("Confidence=")]
            if confidence is not None:
                items.append(f"Confidence={confidence:.3f}")
            misc = "|".join(items) or EMPTY
        return Word(
            self.id, self.form, self.lemma, self.upos, self.xpos, self.feats, head, deprel, self.deps, misc
        )

    def to_conllu(self) -> str:
        head = EMPTY if self.head is None else self.head
        return (
            f"{self.id}\t{self.form}\t{self.lemma}\t{self.upos}\t{self.xpos}\t{self.feats}\t"
            f"{head}\t{self.deprel}\t{self.deps}\t{self.misc}"
        )


@dataclass(slots=True)
class Sentence:
    """The syntactic words of a sentence, and the lines between them that no model reads.

    Attributes:
        other_lines: comments, multiword ranges and empty nodes, each with the number of words before it.
        origin: the file and line it came from, for messages.
    """

    words: list[Word]
    other_lines: list[tuple[int, str]] = field(default_factory=list)
    origin: str = field(default="", compare=False, repr=False)

    def __len__(self) -> int:
        return len(self.words)

    def __iter__(self) -> Iterator[Word]:
        return iter(self.words)

    def __str__(self) -> str:
        """Return the tree, drawn for a terminal."""
        from nparse.data.drawing import draw_tree

        return draw_tree(self)

    def _repr_svg_(self) -> str:
        from nparse.data.drawing import draw_arcs

        return draw_arcs(self)

    @property
    def text(self) -> str:
        """The sentence as it was written."""
        from nparse.data.tokens import text_of, tokens_of

        return text_of(tokens_of(self)).strip()

    @property
    def comments(self) -> list[str]:
        return [line for _, line in self.other_lines if line.startswith("#")]

    @property
    def heads(self) -> list[int | None]:
        return [word.head for word in self.words]

    @property
    def key(self) -> str:
        """The words alone, by which to recognise the sentence in another file."""
        return composed("\t".join(word.form for word in self.words))

    def with_words(self, words: Iterable[Word]) -> "Sentence":
        return Sentence(list(words), list(self.other_lines), self.origin)

    def with_tree(
        self, heads: Sequence[int], labels: Iterable[str], confidences: Sequence[float] | None = None
    ) -> "Sentence":
        """Return a copy with these arcs; values past the last word are padding."""
        if confidences is None:
            return self.with_words(map(Word.attached, self.words, heads, labels))
        return self.with_words(map(Word.attached, self.words, heads, labels, confidences))

    def to_conllu(self) -> str:
        """Return the sentence as CoNLL-U, with the blank line that ends it."""
        lines = [word.to_conllu() for word in self.words]
        for position, line in reversed(self.other_lines):
            lines.insert(position, line)
        return "\n".join(lines) + "\n\n" if lines else ""

    def to_tokenlist(self) -> "conllu.TokenList":
        from nparse.data.tokenlists import to_tokenlist

        return to_tokenlist(self)
