"""A sentence as it was written: its tokens, which may hold several words, and the spaces between them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from nparse.data.sentence import EMPTY, Sentence, Word

NO_SPACE = "SpaceAfter=No"
_NUMBER = "# sent_id = "


class Token(NamedTuple):
    """``della`` is one token of the two words ``di`` and ``la``."""

    form: str
    words: Sequence[str]
    space_after: bool


def tokens_of(sentence: Sentence) -> list[Token]:
    """Spaces are those of the ``# text`` comment if that spells the tokens, else those that MISC gives."""
    ranges = {}
    for _, line in sentence.other_lines:
        identifier, *columns = line.split("\t")
        first, dash, last = identifier.partition("-")
        if dash and first.isdecimal() and last.isdecimal():
            ranges[int(first) - 1] = (int(last), columns[0], columns[-1])
    tokens, start = [], 0
    while start < len(sentence):
        word = sentence.words[start]
        end, form, misc = ranges.get(start, (start + 1, word.form, word.misc))
        words = [each.form for each in sentence.words[start : max(end, start + 1)]]
        tokens.append(Token(form, words, NO_SPACE not in misc.split("|")))
        start += len(words)
    text = next((line[9:] for line in sentence.comments if line.startswith("# text = ")), "")
    return _spaced_as(text, tokens) or tokens


def _spaced_as(text: str, tokens: list[Token]) -> list[Token] | None:
    spaced = []
    for token in tokens[:-1]:
        text = text.lstrip()
        if not text.startswith(token.form):
            return None
        text = text[len(token.form) :]
        spaced.append(token._replace(space_after=text[:1].isspace()))
    return spaced + tokens[-1:]


def text_of(tokens: Iterable[Token]) -> str:
    """Return the text, with the space that follows the last token."""
    return "".join(token.form + " " * token.space_after for token in tokens)


def sentence_of(tokens: Sequence[Token], number: int, opens_paragraph: bool = False) -> Sentence:
    comments = ["# newpar"] * opens_paragraph + [
        f"{_NUMBER}{number}",
        f"# text = {text_of(tokens).strip()}",
    ]
    words: list[Word] = []
    other_lines = [(0, comment) for comment in comments]
    for form, parts, space_after in tokens:
        misc, start = EMPTY if space_after else NO_SPACE, len(words)
        if len(parts) == 1:
            words.append(Word(start + 1, form, misc=misc))
        else:
            other_lines.append(
                (start, "\t".join([f"{start + 1}-{start + len(parts)}", form, *EMPTY * 7, misc]))
            )
            words += [Word(index, part) for index, part in enumerate(parts, start + 1)]
    return Sentence(words, other_lines, f"sentence {number}")


def renumbered(sentence: Sentence, number: int) -> Sentence:
    """Give another number to a sentence that ``sentence_of`` made."""
    lines = [
        (at, f"{_NUMBER}{number}" if line.startswith(_NUMBER) else line) for at, line in sentence.other_lines
    ]
    return Sentence(sentence.words, lines, f"sentence {number}")
