"""A sentence, holding everything that a CoNLL-U file does."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, repeat
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from nparse.drawing.arcs import draw_arcs
from nparse.drawing.tree import draw_tree
from nparse.sentences.forms import composed
from nparse.sentences.tokens import Token, text_of, tokens_of, words_of
from nparse.sentences.word import COLUMNS, Word, with_confidence

if TYPE_CHECKING:
    import conllu

_NUMBER = "# sent_id = "


class PlusColumns(NamedTuple):
    """The columns of a CoNLL-U Plus file, and by each line's id, its values in those that CoNLL-U lacks."""

    names: tuple[str, ...]
    values: dict[str, dict[str, str]]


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
    plus: PlusColumns | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.words)

    def __iter__(self) -> Iterator[Word]:
        return iter(self.words)

    def __str__(self) -> str:
        """Return the tree, drawn for a terminal."""
        return draw_tree(self.words)

    def _repr_svg_(self) -> str:
        return draw_arcs(self.words)

    @classmethod
    def from_tokens(cls, tokens: Sequence[Token], number: int, opens_paragraph: bool = False) -> "Sentence":
        words, ranges = words_of(tokens)
        comments = ["# newpar"] * opens_paragraph + [
            f"{_NUMBER}{number}",
            f"# text = {text_of(tokens).strip()}",
        ]
        return cls(words, [(0, comment) for comment in comments] + ranges, f"sentence {number}")

    def renumbered(self, number: int) -> "Sentence":
        """Give another number to a sentence that ``from_tokens`` made."""
        lines = [
            (at, f"{_NUMBER}{number}" if line.startswith(_NUMBER) else line) for at, line in self.other_lines
        ]
        return Sentence(self.words, lines, f"sentence {number}")

    @property
    def tokens(self) -> list[Token]:
        return tokens_of(self.words, self.other_lines)

    @property
    def text(self) -> str:
        """The sentence as it was written."""
        return text_of(self.tokens).strip()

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
        return Sentence(list(words), list(self.other_lines), self.origin, self.plus)

    def with_tree(
        self, heads: Iterable[int], labels: Iterable[str], confidences: Iterable[float] | None = None
    ) -> "Sentence":
        """Return a copy with these arcs; values past the last word are padding."""
        columns: dict[str, Any] = {"head": heads, "deprel": labels, "confidence": confidences or repeat(None)}
        return with_columns([self], columns)[0]

    def to_conllu(self) -> str:
        """Return the sentence as CoNLL-U, with the blank line that ends it."""
        lines = [word.to_conllu() for word in self.words]
        for position, line in reversed(self.other_lines):
            lines.insert(position, line)
        return "\n".join(lines) + "\n\n" if lines else ""

    def to_tokenlist(self) -> "conllu.TokenList":
        from nparse.sentences.tokenlists import to_tokenlist  # conllu is slow to import.

        return to_tokenlist(self.to_conllu())


def with_columns(sentences: Sequence[Sentence], columns: Mapping[str, Iterable[Any]]) -> list[Sentence]:
    """Return copies with new values in some columns, given for all words in turn.

    ``confidence`` may go with ``head``, and is written into MISC.
    """
    words = [word for sentence in sentences for word in sentence.words]
    values = {name: columns[name] if name in columns else map(attrgetter(name), words) for name in COLUMNS}
    if "head" in columns:
        values["misc"] = map(with_confidence, values["misc"], columns.get("confidence", repeat(None)))
    copies = map(Word, *values.values())
    return [sentence.with_words(islice(copies, len(sentence.words))) for sentence in sentences]
