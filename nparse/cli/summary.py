"""What a finished run prints."""

import shlex
from collections.abc import Mapping
from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING

from nparse.cli.command import is_follower
from nparse.evaluation import score_text
from nparse.evaluation.scores import score_annotated
from nparse.evaluation.spans import score_empty_nodes
from nparse.evaluation.tables import text_table
from nparse.evaluation.tagging import score_tags
from nparse.sentences.sentence import Sentence
from nparse.sentences.tokens import text_of
from nparse.sentences.word import COLUMNS, TAG_COLUMNS
from nparse.terminal import print_table, printable
from nparse.training.settings import RunSettings

if TYPE_CHECKING:
    from nparse.parsers.base import BaseParser


def train_and_report(settings: RunSettings) -> None:
    from nparse.runs import run_training

    parser, treebank, folder, held_out = run_training(settings)
    if is_follower():
        return
    print_figures = print_text_scores if settings.pipeline else print_scores
    if held_out:
        print("Agreement with the teachers, on text that the student has not seen:")
        print_figures(parser, {"held out": held_out}, settings.max_words)
    if splits := {name: gold for name, gold in (("dev", treebank.dev), ("test", treebank.test)) if gold}:
        print_figures(parser, splits, settings.max_words)
    print_next_steps(parser, treebank.dev or held_out, folder, settings.max_words)
    if settings.data.is_sample and treebank.train:
        real = "data=isdt" if {*parser.columns} <= {*COLUMNS} else "data.train=FILE data.dev=FILE"
        print("That was a small, model-labelled sample. For a real treebank:")
        print(f"  python -m nparse.train model={settings.model['name']} {real}")


def print_scores(parser: "BaseParser", splits: Mapping[str, list[Sentence]], max_words: int) -> None:
    figures = {
        name: _figures(parser, gold, parser.parse(gold, deps="fill", max_words=max_words))
        for name, gold in splits.items()
    }
    columns = list(next(iter(figures.values())))
    print_table(["", *columns], [[name, *map(of_split.get, columns)] for name, of_split in figures.items()])


def _figures(parser: "BaseParser", gold: list[Sentence], parsed: list[Sentence]) -> dict[str, float]:
    figures: dict[str, float] = {}
    if "head" in parser.columns:
        names = ["UAS", "LAS", "label score", "exact match"]
        figures |= zip(names, astuple(score_annotated(gold, parsed)), strict=False)
    for decoder in parser.main_model.all_decoders:
        metrics = decoder.dev_scores(gold, parsed)
        figures |= {
            key.replace("f1", "F1"): metrics[key]
            for key in ("precision", "recall", "f1", "accuracy")
            if key in metrics
        }
    if "deps" in parser.columns:
        figures["empty nodes F1"] = score_empty_nodes(gold, parsed).f1
    tagged = score_tags(gold, parsed)
    figures |= {
        tag.upper(): value
        for tag in TAG_COLUMNS
        if tag in parser.columns and (value := tagged[tag]) is not None
    }
    return figures | {"words": sum(map(len, gold))}


def print_text_scores(parser: "BaseParser", splits: Mapping[str, list[Sentence]], max_words: int) -> None:
    scores = {}
    for name, gold in splits.items():
        text = "".join(text_of(sentence.tokens) for sentence in gold)
        if any(
            word.head is None for sentence in gold for word in sentence
        ):  # These measures need whole trees.
            return print_scores(parser, splits, max_words)
        scores[name] = score_text(gold, parser.parse(text, input_format="text", max_words=max_words))
    table = text_table(scores)
    print_table(table.header, table.rows, f"{table.title}, from running text")


def print_next_steps(parser: "BaseParser", dev: list[Sentence], folder: Path, max_words: int) -> None:
    example = min(dev, key=lambda sentence: abs(len(sentence) - 8))
    (parsed,) = parser.parse([example], deps="clear", max_words=max_words)
    print(
        parsed, *(printable(f"{span.label}: {span.text}") for span in parsed.entities), sep="\n", end="\n\n"
    )
    print(printable(f"Checkpoint: {folder}"))
    print(printable(f"Parse with: python -m nparse.parse {shlex.quote(f'checkpoint={folder}')} input=FILE"))
