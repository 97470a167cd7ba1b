"""What a finished run prints."""

import shlex
from collections.abc import Iterator
from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING

from nparse.evaluation import score_text
from nparse.evaluation.scores import score_annotated
from nparse.evaluation.tables import text_table
from nparse.evaluation.tagging import accuracy
from nparse.formats.treebank import Treebank
from nparse.sentences.sentence import Sentence
from nparse.sentences.tokens import text_of
from nparse.sentences.word import EMPTY, TAG_COLUMNS
from nparse.terminal import print_table

if TYPE_CHECKING:
    from nparse.base_parser import BaseParser


def _splits(treebank: Treebank) -> Iterator[tuple[str, list[Sentence]]]:
    return ((name, gold) for name, gold in (("dev", treebank.dev), ("test", treebank.test)) if gold)


def print_scores(parser: "BaseParser", treebank: Treebank, max_words: int) -> None:
    tags, rows = [column for column in TAG_COLUMNS if column in parser.columns], []
    has_trees = "head" in parser.columns
    tags = [tag for tag in tags if any(getattr(word, tag) != EMPTY for each in treebank.dev for word in each)]
    for name, gold in _splits(treebank):
        parsed = parser.parse(gold, deps="clear", max_words=max_words)
        for_trees = astuple(score_annotated(gold, parsed))[:4] if has_trees else ()
        rows.append([name, *for_trees, *(accuracy(gold, parsed, tag) for tag in tags), sum(map(len, gold))])
    names = ["UAS", "LAS", "label score", "exact match"] * has_trees
    print_table(["", *names, *(tag.upper() for tag in tags), "words"], rows)


def print_text_scores(parser: "BaseParser", treebank: Treebank, max_words: int) -> None:
    scores = {}
    for name, gold in _splits(treebank):
        text = "".join(text_of(sentence.tokens) for sentence in gold)
        if any(
            word.head is None for sentence in gold for word in sentence
        ):  # These measures need whole trees.
            return print_scores(parser, treebank, max_words)
        scores[name] = score_text(gold, parser.parse(text, input_format="text", max_words=max_words))
    table = text_table(scores)
    print_table(table.header, table.rows, f"{table.title}, from running text")


def print_next_steps(parser: "BaseParser", treebank: Treebank, folder: Path, max_words: int) -> None:
    example = min(treebank.dev, key=lambda sentence: abs(len(sentence) - 8))
    print(parser.parse([example], deps="clear", max_words=max_words)[0], end="\n\n")
    print(f"Checkpoint: {folder}")
    print(f"Parse with: python -m nparse.parse {shlex.quote(f'checkpoint={folder}')} input=FILE")
