"""What a finished run prints."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from nparse.evaluation import score, score_text
from nparse.evaluation.tables import text_table
from nparse.formats.treebank import Treebank
from nparse.sentences.sentence import Sentence
from nparse.sentences.tokens import text_of
from nparse.terminal import print_table

if TYPE_CHECKING:
    from nparse.parser import BaseParser


def _splits(treebank: Treebank) -> Iterator[tuple[str, list[Sentence]]]:
    return ((name, gold) for name, gold in (("dev", treebank.dev), ("test", treebank.test)) if gold)


def print_scores(parser: "BaseParser", treebank: Treebank, max_words: int) -> None:
    scores = {name: score(gold, parser.parse(gold, max_words=max_words)) for name, gold in _splits(treebank)}
    rows = [[name, s.uas, s.las, s.label_score, s.exact_match, s.words] for name, s in scores.items()]
    print_table(["", "UAS", "LAS", "label score", "exact match", "words"], rows)


def print_text_scores(parser: "BaseParser", treebank: Treebank, max_words: int) -> None:
    scores = {
        name: score_text(gold, parser.parse("".join(text_of(s.tokens) for s in gold), max_words=max_words))
        for name, gold in _splits(treebank)
    }
    table = text_table(scores)
    print_table(table.header, table.rows, f"{table.title}, from running text")


def print_next_steps(parser: "BaseParser", treebank: Treebank, folder: Path, max_words: int) -> None:
    example = min(treebank.dev, key=lambda sentence: abs(len(sentence) - 8))
    print(parser.parse([example], max_words=max_words)[0], end="\n\n")
    print(f"Checkpoint: {folder}")
    print(f"Parse with: python -m nparse.parse {shlex.quote(f'checkpoint={folder}')} input=FILE")
