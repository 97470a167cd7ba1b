"""Writing what a model has found into sentences, which keep their format where it can hold that."""

from collections.abc import Mapping, Sequence
from typing import Any

from nparse.sentences.constituents import TREE, from_brackets
from nparse.sentences.sentence import Sentence, with_columns
from nparse.sentences.word import EMPTY

_NO_TAG = "XX"


def with_predictions(sentences: Sequence[Sentence], columns: Mapping[str, list[Any]]) -> list[Sentence]:
    """``TREE`` gives the brackets of each sentence, and any other column the values of all words in turn."""
    results = with_columns(sentences, {name: values for name, values in columns.items() if name != TREE})
    for index, sentence in enumerate(results):
        if TREE in columns:
            sentence.rows = None
            sentence.tree = from_brackets(
                columns[TREE][index], [word.form for word in sentence], _tags(sentence)
            )
        elif sentence.rows:
            sentence.rows = sentence.rows.with_columns(columns)
        elif sentence.tree:
            sentence.tree = sentence.tree.with_tags(_tags(sentence)) if [*columns] == ["xpos"] else None
    return results


def _tags(sentence: Sentence) -> list[str]:
    return [next((tag for tag in (word.xpos, word.upos) if tag != EMPTY), _NO_TAG) for word in sentence]
