"""The cost of tables, the cost and score of enhanced arcs, and how far noun chunks agree with spaCy's."""

import csv
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import nparse
from nparse.__main__ import main
from nparse.evaluation import score_text
from nparse.formats.files import read_lines
from nparse.formats.reading import ReadOptions
from nparse.parsers.base import flatten
from nparse.parsers.request import Request
from nparse.sentences.enhanced import Deps
from nparse.sentences.tokens import text_of
from nparse.terminal import print_table
from scripts.benchmark import peers, spacy_peer
from scripts.benchmark.growth import Measure, apart, measure
from scripts.benchmark.raw_text import english_text
from scripts.benchmark.timing import Loaders, file_rates, print_rates
from scripts.benchmark.workspace import ENGLISH, Workspace

_SHORT_TEXTS = ("more/raw/en_tatoeba.txt.gz", "more/raw/en_commonvoice.txt.gz")
_ROWS = (20_000, 200_000)
_RUNNING = "running text"


def run(space: Workspace) -> None:
    text, words = english_text(space)
    _speed(space, text, words)
    _enhanced_scores(space)
    _noun_chunks(text.read_text(encoding="utf-8").split("\n\n"))
    rows = [[count, *apart(_command, space, _short_texts(space, count))] for count in _ROWS]
    print_table(["rows", "seconds", "peak MB"], rows, "A table of short texts, from CSV to Parquet")


def _table(path: Path, texts: Iterable[str]) -> Path:
    with open(path, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("id", "text"), *enumerate(texts)])
    return path


def _speed(space: Workspace, text: Path, words: int) -> None:
    """The table has the same text, with a sentence in each row."""
    sentences = nparse.load(ENGLISH).parse(text.read_text(encoding="utf-8"))
    table = _table(text.with_suffix(".csv"), (each.text for each in sentences))

    def loaded(source: Path, deps: Deps = "auto") -> peers.ParseFile:
        parser, request = nparse.load(ENGLISH, space.device), Request(deps=deps)
        windows = parser.reader(request, ReadOptions(), "auto", False).read_files([source])
        return lambda _, target: nparse.write(flatten(parser.parse_windows(windows, request)), target)

    loaders: Loaders = {
        _RUNNING: partial(loaded, text),
        "a table, a sentence a row": partial(loaded, table),
        "running text, deps=enhanced": partial(loaded, text, deps="enhanced"),
    }
    rates = file_rates(loaders, text, words, space.rounds, space.cores, median)
    print_rates(f"Tables: speed on {words:,} words", {}, rates, {f"x {_RUNNING}": _RUNNING})


def _enhanced_scores(space: Workspace) -> None:
    gold = list(nparse.read(space.data / "more/en_ewt/test.conllu.gz"))
    text = "".join("\n" * each.opens_paragraph + text_of(each.tokens) for each in gold)
    systems = {
        "gold trees": nparse.enhance(gold),
        "raw text": nparse.load(ENGLISH).parse(text, input_format="paragraphs", deps="enhanced"),
    }
    scores = {name: score_text(gold, own) for name, own in systems.items()}
    rows = [[name, each.las, each.elas, each.eulas] for name, each in scores.items()]
    print_table(["from", "LAS", "ELAS", "EULAS"], rows, "Enhanced dependencies on EWT's test file")


def _noun_chunks(texts: list[str]) -> None:
    def spans(chunks_by_text: Iterable[Iterable[Any]]) -> set[tuple[int, int, int]]:
        return {(n, each.start_char, each.end_char) for n, own in enumerate(chunks_by_text) for each in own}

    parsed = nparse.load(ENGLISH).parse_texts(texts)
    ours = spans([chunk for sentence in own for chunk in sentence.noun_chunks] for own in parsed)
    theirs = spans(doc.noun_chunks for doc in spacy_peer.load("en_core_web_sm").pipe(texts))
    row = [len(ours), len(theirs), 200 * len(ours & theirs) / (len(ours) + len(theirs))]
    print_table(["ours", "en_core_web_sm's", "F1 of the same spans"], [row], "Noun chunks")


def _short_texts(space: Workspace, count: int) -> Path:
    """A text comes again only with another number in it, so that new forms never stop coming."""
    lines = [line for name in _SHORT_TEXTS for _, line in read_lines(space.data / name)]
    texts = (f"{lines[number % len(lines)]} Order A{number}." for number in range(count))
    return _table(space.runs / f"{count}.csv", texts)


def _command(space: Workspace, table: Path) -> Measure:
    files = [f"input={table}", f"output={table.with_suffix('.parquet')}"]
    return measure(partial(_parse, [f"checkpoint={ENGLISH}", *files, "threads=1"]))


def _parse(arguments: list[str]) -> None:
    if main(["parse", *arguments]):
        raise nparse.NparseError("The table was not parsed.")
