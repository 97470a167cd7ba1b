"""What a finished run prints."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nparse.cli.command import is_follower
from nparse.evaluation import TextScores
from nparse.evaluation.tables import text_table
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import COLUMNS
from nparse.terminal import print_table, printable
from nparse.training.settings import RunSettings

if TYPE_CHECKING:
    from nparse.parsers.base import BaseParser


def train_and_report(settings: RunSettings) -> None:
    from nparse.runs import HELD_OUT, run_training

    parser, folder, examples, scores = run_training(settings)
    if is_follower():
        return
    if agreement := scores.pop(HELD_OUT, None):
        print("Agreement with the teachers, on text that the student has not seen:")
        print_scores({HELD_OUT: agreement})
    if scores:
        print_scores(scores)
    print_next_steps(parser, examples, folder, settings.max_words)
    if settings.data.is_sample and (settings.data.sample or not settings.data.unlabelled):
        real = "data=isdt" if {*parser.columns} <= {*COLUMNS} else "data.train=FILE data.dev=FILE"
        print("That was a small, model-labelled sample. For a real treebank:")
        print(f"  python -m nparse.train model={settings.model['name']} {real}")


def print_scores(scores: Mapping[str, Any]) -> None:
    if isinstance(next(iter(scores.values())), TextScores):
        table = text_table(scores)
        print_table(table.header, table.rows, f"{table.title}, from running text")
    else:
        keys = sorted({key: None for each in scores.values() for key in each}, key="words".__eq__)
        print_table(["", *keys], [[name, *map(figures.get, keys)] for name, figures in scores.items()])


def print_next_steps(parser: "BaseParser", dev: Sequence[Sentence], folder: Path, max_words: int) -> None:
    example = min(dev, key=lambda sentence: abs(len(sentence) - 8))
    (parsed,) = parser.parse([example], max_words=max_words)
    print(
        parsed, *(printable(f"{span.label}: {span.text}") for span in parsed.entities), sep="\n", end="\n\n"
    )
    print(printable(f"Checkpoint: {folder}"))
    print(printable(f"Parse with: python -m nparse.parse {shlex.quote(f'checkpoint={folder}')} input=FILE"))
