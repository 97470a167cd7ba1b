"""The Python objects that stand for sentences and texts."""

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import starmap
from typing import Any

from nparse.errors import NparseError
from nparse.formats.conll import check_storable, parse_lines
from nparse.formats.files import BadLineError
from nparse.formats.plain import Layout, PlainText, blocks_of
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import Word


def as_sentences(items: Iterable[Any]) -> Iterator[Sentence]:
    """Yield a Sentence for each Sentence, list of words or ``conllu.TokenList``."""
    if isinstance(items, os.PathLike | io.IOBase):
        raise NparseError("Expected sentences, not a file. Pass nparse.read(FILE), or the file's text.")
    if isinstance(items, str | bytes | Sentence) or not isinstance(items, Iterable):
        raise NparseError(
            f'Expected a list of sentences, such as [["Paolo", "ama", "Francesca"]], not {items!r:.40}.'
        )
    return _converted(items)


def as_texts(texts: object, layout: Layout, dehyphenate: bool) -> Iterator[PlainText]:
    def as_text(number: int, text: object) -> PlainText:
        name = f"text {number}"
        if not isinstance(text, str):
            raise NparseError(
                f"{name} is {text!r:.40}, not a string. Replace missing values with an empty one."
            )
        return PlainText(blocks_of(text, name), name, layout, dehyphenate)

    if isinstance(texts, str | bytes) or not isinstance(texts, Iterable):
        raise NparseError(
            f"Expected many texts, such as a list of strings, not {texts!r:.40}. For one, call parse."
        )
    return starmap(as_text, enumerate(texts, 1))


def _converted(items: Iterable[Any]) -> Iterator[Sentence]:
    for number, item in enumerate(items, 1):
        origin = f"sentence {number}"
        if isinstance(item, Sentence):
            _check_words(item, origin)
            yield item if item.origin else item.with_words(item.words, origin)
        elif hasattr(item, "metadata"):
            yield _from_tokenlist(item, origin)
        elif isinstance(item, Iterable) and not isinstance(item, str | bytes | dict):
            sentence = Sentence([Word(index, form) for index, form in enumerate(item, 1)], origin=origin)
            _check_words(sentence, origin)
            yield sentence
        else:
            hint = " For many texts, call parse_texts." if isinstance(item, str) else ""
            raise NparseError(
                f"{origin} is a {type(item).__name__}. Pass a list of sentences, each a list of words, "
                f"a Sentence or a conllu.TokenList.{hint}"
            )


def _check_words(sentence: Sentence, origin: str) -> None:
    forms = [word.form for word in sentence.words]
    with suppress(TypeError):
        check_storable(forms, origin)
        if all(forms) and [word.id for word in sentence.words] == list(range(1, len(forms) + 1)):
            return
    for index, word in enumerate(sentence.words, 1):
        if not isinstance(word.form, str) or not word.form:
            raise NparseError(
                f"{origin}, word {index}: a word must be a non-empty string, not {word.form!r}."
            )
        if word.id != index:
            raise NparseError(f"{origin}, word {index}: its id is {word.id!r}. Number the words from 1.")


def _from_tokenlist(tokens: Any, origin: str) -> Sentence:
    from nparse.sentences.tokenlists import to_rows

    rows = to_rows(tokens)
    check_storable((column for row in rows for column in row), origin)
    if not rows:
        return Sentence([], origin=origin)
    try:
        sentence = parse_lines(list(enumerate(map("\t".join, rows), 1)), origin, None, len(rows))
    except BadLineError as error:
        raise NparseError("{}, line {}: {}.".format(origin, *error.args)) from None
    sentence.origin = origin
    return sentence
