"""Writing what a model has found into sentences, which keep their format where it can hold that."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from nparse.sentences.constituents import TREE, from_brackets
from nparse.sentences.languages import LANGUAGE
from nparse.sentences.sentence import Sentence, with_columns
from nparse.sentences.word import EMPTY

_NO_TAG = "XX"


def with_predictions(sentences: Sequence[Sentence], columns: Mapping[str, list[Any]]) -> list[Sentence]:
    """``TREE`` gives the brackets of each sentence, and any other column the values of all words in turn."""
    results = with_columns(sentences, {name: values for name, values in columns.items() if name != TREE})
    columns = {name: values for name, values in columns.items() if name != LANGUAGE}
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


_OWN_COMMENT = re.compile("# (rank|probability) = ")


def ranked(trees: Iterable[tuple[Sentence, float]]) -> list[Sentence]:
    """Equal trees become one: two that differed may be the same once their lifted arcs are lowered."""
    distinct: dict[tuple[int | None, ...], Sentence] = {}
    probabilities: dict[tuple[int | None, ...], float] = {}
    for sentence, probability in trees:
        distinct.setdefault(heads := tuple(sentence.heads), sentence)
        probabilities[heads] = probabilities.get(heads, 0) + probability
    order = sorted(distinct, key=lambda heads: -probabilities[heads])
    return [_with_rank(distinct[heads], rank, probabilities[heads]) for rank, heads in enumerate(order, 1)]


def _with_rank(sentence: Sentence, rank: int, probability: float) -> Sentence:
    """Later trees get ids of their own, as CoNLL-U demands."""
    lines = [
        (at, f"{line}-rank{rank}" if rank > 1 and line.startswith("# sent_id") else line)
        for at, line in sentence.other_lines
        if not _OWN_COMMENT.match(line) and not (rank > 1 and line.startswith(("# newdoc", "# newpar")))
    ]
    comments = sum(line[0] == "#" for at, line in lines if not at)
    lines[comments:comments] = [(0, f"# rank = {rank}"), (0, f"# probability = {probability:.6g}")]
    sentence.other_lines = lines
    return sentence
