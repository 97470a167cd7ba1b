"""A sentence, holding everything that a CoNLL-U file does."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, repeat
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple, overload

from nparse.drawing.arcs import draw_arcs
from nparse.drawing.tree import draw_tree
from nparse.errors import NparseError
from nparse.sentences import phrases, spans
from nparse.sentences.constituents import Constituent
from nparse.sentences.forms import composed
from nparse.sentences.languages import LANGUAGE
from nparse.sentences.rows import Rows
from nparse.sentences.tokens import Segment, Span, Token, text_of, tokens_of, word_spans, words_of
from nparse.sentences.word import COLUMNS, EMPTY, Word, with_confidence, with_items

if TYPE_CHECKING:
    import conllu

WITHOUT_TEXT = "A licensed treebank ships without its text; its README says how to merge that in."
CONLL_X = (*(name.upper() for name in COLUMNS[:8]), "PHEAD", "PDEPREL")


class PlusColumns(NamedTuple):
    """The columns of a CoNLL-U Plus file, and by each line's id, its values in those that CoNLL-U lacks."""

    names: tuple[str, ...]
    values: dict[str, dict[str, str]]


class Source(NamedTuple):
    """Where a sentence stood in plain text.

    Attributes:
        written: the text from offset ``start`` on, exactly. Those of all sentences join to the whole input.
        spans: the offsets of each token.
    """

    written: str
    start: int
    spans: list[Span]

    def between(self, start: int | None, end: int | None) -> str:
        return self.written[(start or self.start) - self.start : None if end is None else end - self.start]


@dataclass(slots=True)
class Sentence:
    """The syntactic words of a sentence, and the lines between them that no model reads.

    Attributes:
        other_lines: comments, multiword ranges and empty nodes, each with the number of words before it.
        origin: the file and line it came from, for messages.
        source: its place in plain text, if it came from that.
        rows: its lines in a column file, if it came from one and has been given no tree.
        tree: its phrase structure, if it has one.
        language: its code, if that was given, or found by a model of several languages.
        treebank: the name of the one that it is from, or that it is to be parsed like.
    """

    words: list[Word]
    other_lines: list[tuple[int, str]] = field(default_factory=list)
    origin: str = field(default="", compare=False, repr=False)
    plus: PlusColumns | None = field(default=None, repr=False)
    source: Source | None = field(default=None, compare=False, repr=False)
    rows: Rows | None = field(default=None, compare=False, repr=False)
    tree: Constituent | None = field(default=None, repr=False)
    language: str | None = field(default=None, compare=False, repr=False)
    treebank: str | None = field(default=None, compare=False, repr=False)
    _word_spans: Sequence[Span | None] = field(default=(), init=False, compare=False, repr=False)

    def __len__(self) -> int:
        return len(self.words)

    def __iter__(self) -> Iterator[Word]:
        return iter(self.words)

    @overload
    def __getitem__(self, index: int) -> Word: ...
    @overload
    def __getitem__(self, index: slice) -> list[Word]: ...
    def __getitem__(self, index: int | slice) -> Word | list[Word]:
        """Counted from 0, as in ``words``."""
        return self.words[index]

    def __str__(self) -> str:
        """Return the tree, drawn for a terminal."""
        return str(self.tree) if self.tree else draw_tree(self.words)

    def _repr_svg_(self) -> str:
        return self.tree._repr_svg_() if self.tree else draw_arcs(self.words)

    @classmethod
    def from_tokens(
        cls, tokens: Sequence[Segment], number: int | str, opens_paragraph: bool = False
    ) -> "Sentence":
        words, ranges = words_of(tokens)
        comments = ["# newpar"] * opens_paragraph
        comments += [f"# sent_id = {number}", f"# text = {text_of(tokens).strip()}"]
        return cls.unlinked(words, [(0, comment) for comment in comments] + ranges, f"sentence {number}")

    @classmethod
    def unlinked(cls, words: list[Word], other_lines: list[tuple[int, str]], origin: str) -> "Sentence":
        """Return a sentence whose words hold no reference to it, so that no cycles are left to collect."""
        sentence = cls([], other_lines, origin)
        sentence.words = words
        return sentence

    def __post_init__(self) -> None:
        self.linked()

    def linked(self) -> "Sentence":
        """Let each word lead to the sentence, as it must in any that a user gets."""
        for word in self.words:
            word._sentence = self  # type: ignore[misc]  # The slot is inherited.
        return self

    @property
    def tokens(self) -> list[Token]:
        return tokens_of(self.words, self.other_lines, self.source.spans if self.source else ())

    @property
    def start_char(self) -> int | None:
        return self.tokens[0].start_char if self.words else None

    @property
    def end_char(self) -> int | None:
        return self.tokens[-1].end_char if self.words else None

    def span_of(self, word: Word) -> Span | None:
        if len(self._word_spans) != len(self.words):
            self._word_spans = self._spans_in(self.tokens)
        return self._word_spans[word.id - 1]

    def _spans_in(self, tokens: Iterable[Token]) -> list[Span | None]:
        def written(token: Token) -> str:
            return self.source.between(token.start_char, token.end_char) if self.source else token.form

        return [span for token in tokens for span in word_spans(token, written)]

    def to_dict(self) -> list[dict[str, Any]]:
        """Return a record for each word, which ``pandas.DataFrame`` takes.

        ``token`` is the form of its token, and ``sentence`` is the ``sent_id``, or else the ``origin``.
        """
        tokens = self.linked().tokens
        self._word_spans = self._spans_in(tokens)
        name = self.sent_id or self.origin
        pairs = ((token, word) for token in tokens for word in token.words)
        return [word.to_dict() | {"token": token.form, "sentence": name} for token, word in pairs]

    @property
    def text(self) -> str:
        """The sentence as it was written."""
        return text_of(self.tokens).strip()

    @property
    def comments(self) -> list[str]:
        return [line for _, line in self.other_lines if line.startswith("#")]

    @property
    def opens_paragraph(self) -> bool:
        return any(line.startswith(("# newpar", "# newdoc")) for line in self.comments)

    @property
    def sent_id(self) -> str | None:
        matches = (re.fullmatch(r"#\s*sent_id\s*=\s*(.*\S)\s*", line) for line in self.comments)
        return next((match[1] for match in matches if match), None)

    @property
    def root(self) -> Word | None:
        """The word whose head is ROOT; None before parsing."""
        return next((word for word in self.words if word.head == 0), None)

    @property
    def entities(self) -> list[spans.Span]:
        """The entities or chunks that BIO tags in MISC mark, under any key."""
        return list(map(self._located, spans.marked_in(self.words)))

    @property
    def noun_chunks(self) -> list[spans.Span]:
        """Each noun, name or pronoun with its determiners and modifiers, but no clause or preposition."""
        if None in self.heads:
            raise NparseError(
                f"{self.origin or 'The sentence'} has no whole tree, so no noun chunks. Parse it."
            )
        found = phrases.noun_chunks(self.words)
        return [self._located(spans.Span("NP", start, end), noun) for start, end, noun in found]

    def phrase_of(self, word: Word) -> spans.Span:
        below = word.subtree
        return self._located(spans.Span(word.deprel, below[0].id - 1, below[-1].id), word)

    def _located(self, span: spans.Span, root: Word | None = None) -> spans.Span:
        words = self.words[span.start : span.end]
        first, last = self.span_of(words[0]), self.span_of(words[-1])
        if first and last and self.source:
            span = span._replace(
                text=self.source.between(first[0], last[1]), start_char=first[0], end_char=last[1]
            )
        else:
            span = span._replace(text=self._text_of(span))
        span.words, span.root = words, root or min(words, key=self._depth)
        span.root = None if span.root.head is None else span.root
        return span

    def _text_of(self, span: spans.Span) -> str:
        """Of a token whose words only cut it, as in ``Anna|'s``, it has just its own."""

        def part(token: Token) -> Token:
            own = [word.form for word in token.words if span.start < word.id <= span.end]
            is_cut = "".join(word.form for word in token.words) == token.form
            return token._replace(form="".join(own)) if is_cut else token

        inside = (t for t in self.tokens if t.words[-1].id > span.start and t.words[0].id <= span.end)
        return text_of(map(part, inside)).strip()

    def _depth(self, word: Word) -> int:
        depth = 0
        while word.head and depth < len(self.words):
            word, depth = self.words[word.head - 1], depth + 1
        return depth

    @property
    def probability(self) -> float | None:
        """That of its tree, if it is one of the k best."""
        pattern = r"# probability = ([0-9]+(?:\.[0-9]+)?(?:e-[0-9]+)?)"
        matches = (re.fullmatch(pattern, line) for line in self.comments)
        return next((float(each[1]) for each in matches if each), None)

    @property
    def heads(self) -> list[int | None]:
        return [word.head for word in self.words]

    @property
    def is_blanked(self) -> bool:
        """Whether its forms have been replaced by ``_``. In plain text, and alone, that is a word."""
        words = self.words
        return len(words) > 1 and not self.source and all(word.form == EMPTY for word in words)

    @property
    def key(self) -> str:
        """The words alone, by which to recognise the sentence in another file."""
        return composed("\t".join(word.form for word in self.words))

    def with_words(self, words: Iterable[Word], origin: str = "") -> "Sentence":
        copy = Sentence.unlinked(list(words), list(self.other_lines), origin or self.origin)
        copy.plus, copy.source, copy.rows, copy.tree = self.plus, self.source, self.rows, self.tree
        copy.language, copy.treebank = self.language, self.treebank
        return copy

    def in_language(self, language: str | None) -> "Sentence":
        """Return a copy that shares the words, or the sentence itself if it has that language."""
        if language == self.language:
            return self
        (copy := self.with_words(self.words)).language = language
        return copy

    def in_treebank(self, treebank: str | None) -> "Sentence":
        if treebank == self.treebank:
            return self
        (copy := self.with_words(self.words)).treebank = treebank
        return copy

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

    ``confidence`` may go with ``head``, and is written into MISC, as any other name is; an empty value
    removes its item. With new heads, a sentence is one of CoNLL-U, whatever it came from.
    """
    words = [word for sentence in sentences for word in sentence.words]
    values = {name: columns[name] if name in columns else map(attrgetter(name), words) for name in COLUMNS}
    if "head" in columns:
        values["misc"] = map(with_confidence, values["misc"], columns.get("confidence", repeat(None)))
    for key in columns:
        if key not in (*COLUMNS, "confidence", LANGUAGE):
            values["misc"] = [
                with_items(misc, {key: new}) for misc, new in zip(values["misc"], columns[key], strict=False)
            ]
    copies = map(Word, *values.values())
    results = [sentence.with_words(islice(copies, len(sentence.words))) for sentence in sentences]
    for sentence in results if "head" in columns else ():
        sentence.rows = sentence.tree = None
        if sentence.plus and sentence.plus.names == CONLL_X:  # Its last two columns repeat the old tree.
            sentence.plus = None
    languages = iter(columns.get(LANGUAGE, ()))
    for sentence in filter(None, results) if LANGUAGE in columns else ():
        sentence.language, *_ = islice(languages, len(sentence))
    return results
