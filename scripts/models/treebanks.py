"""Many treebanks at once, from a table with a row for each: their samples, their scores and their credits.

A row's ``words`` are the most to take. With ``like``, the parser takes it for that other treebank. One with
no ``test`` has other habits than its language's main treebank, and teaches only the parser.
"""

import csv
import random
import sys
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from statistics import fmean

import nparse
from nparse import Sentence
from scripts.models.shipping import official_scores, write_table
from scripts.models.variations import clauses

Row = dict[str, str]
_PUBLISHED = ["UDPipe 2", "Trankit", "Stanza"]
_CREDITS = {
    "Source": "treebank",
    "Release": "release",
    "Train": "train",
    "Test": "test",
    "Licence": "licence",
    "Labelled by": "contributors",
}


def treebanks(target: Path, table: str, data: str, dev_words: int, clauses_of_each: int) -> None:
    """Write the folders ``split``, for the tokenizer, and ``parse``, each with ``train`` and ``dev``."""
    files = defaultdict[Path, list[Sentence]](list)
    for row in filter(_is_learnt, _rows(table)):
        source = Path(data, row["folder"])
        train = list(nparse.read(source / "train.conllu.gz"))
        dev = list(nparse.read(path)) if row["test"] and (path := source / "dev.conllu.gz").exists() else []
        parts = {"train": _sample(train, int(row["words"] or sys.maxsize)), "dev": _sample(dev, dev_words)}
        for part, sentences in parts.items():
            files[Path("parse", part, _name_of(row))] += sentences
            files[Path("split", part, row["name"] or source.name)] += sentences if row["test"] else []
        if row["test"]:
            files[Path("parse/train", _name_of(row))] += clauses(train, random.Random(1), clauses_of_each)
    for name, sentences in files.items():
        if sentences:
            nparse.write(sentences, target / name.with_suffix(".conllu"))
    (target / "finished").touch()


def write_scores(target: Path, table: str, data: str, main: str, measures: Sequence[str]) -> None:
    """A treebank that the folder ``main`` has is scored on its test file there, for a mean apart."""
    parser, rows = nparse.load(target), sorted(_rows(table), key=lambda row: row["treebank"])
    groups = defaultdict[tuple[bool, bool], list[tuple[Row, list[float]]]](list)
    for row in (row for row in rows if row["test"]):
        own = Path(data, row["folder"])
        folder = in_main if (in_main := Path(data, main, own.name)).exists() else own
        name = _name_of(row) if _is_learnt(row) else None
        scores = official_scores(parser, folder / "test.conllu.gz", "text", measures, name)
        groups[not name, folder != in_main].append((row, scores))
    lines: list[list[object]] = []
    for (is_unseen, _), members in sorted(groups.items()):
        lines += [
            [row["treebank"] + ", unseen" * is_unseen, *scores, *map(row.get, _PUBLISHED)]
            for row, scores in members
        ]
        if members[1:]:
            means = map(fmean, zip(*(scores for _, scores in members), strict=True))
            lines.append([f"**Mean of these {len(members)}**", *means, *[""] * len(_PUBLISHED)])
    write_table(target, ["Treebank", *measures, *_PUBLISHED], lines)
    write_table(target, list(_CREDITS), ([row[key] for key in _CREDITS.values()] for row in rows))


def _rows(table: str) -> list[Row]:
    with open(table, encoding="utf-8") as lines:
        return list(csv.DictReader(lines, delimiter="\t"))


def _is_learnt(row: Row) -> bool:
    return row["words"] != "0"


def _name_of(row: Row) -> str:
    """It begins with the language's code."""
    return row["like"] or row["name"] or Path(row["folder"]).name


def _sample(sentences: Sequence[Sentence], words: int) -> list[Sentence]:
    """Return about so many words, in their order."""
    order = random.Random(1).sample(range(len(sentences)), len(sentences))
    totals = accumulate(len(sentences[index]) for index in order)
    return [sentences[i] for i in sorted(i for i, total in zip(order, totals, strict=True) if total <= words)]
