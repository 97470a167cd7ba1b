"""The last step: a model into ``checkpoints``, and its scores into its card."""

import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nparse
from nparse.checkpoint.files import read_manifest
from nparse.checkpoint.networks import read_tokenizer
from nparse.evaluation import score_spans
from nparse.formats.plain import Layout
from nparse.parsers.base import BaseParser
from nparse.parsers.parser import Parser
from nparse.parsers.pipeline import Pipeline
from nparse.sentences.spans import ENTITY
from nparse.sentences.tokens import text_of

_MOST_BYTES = 20_000_000


def ship(target: Path, tokenizer: str, parser: str, main_run: str | None = None) -> None:
    """Save a pipeline of two checkpoints, beside any card and licence that the folder has.

    If the parser comes from a short last run, ``main_run`` gives the settings that ``init=`` takes over.
    """
    last = parser_in(parser)
    config = read_manifest(Path(main_run or parser))["config"]
    last.config = {key: config[key] for key in ("model", "trainer")}  # The rest names files of this run.
    for part in ("tokenizer", "tagger", "parser"):
        shutil.rmtree(target / part, ignore_errors=True)
    Pipeline(read_tokenizer(Path(tokenizer)), None, last).save(target, half=True)
    size = sum(path.stat().st_size for path in target.rglob("*") if path.is_file())
    if size > _MOST_BYTES:
        raise nparse.NparseError(f"{target} takes {size} bytes, over the limit of {_MOST_BYTES}.")


def parser_in(folder: str) -> Parser:
    return Parser.read(Path(folder), read_manifest(Path(folder)))


def official_scores(
    parser: BaseParser, path: Path, layout: Layout, measures: Sequence[str], treebank: str | None = None
) -> list[float]:
    """Parse the text of a treebank's file, and score it with the official UD scorer.

    As ``text`` its sentences are run together, and as ``paragraphs`` it has the breaks that the file marks.
    """
    from udtools import udeval

    gold = list(nparse.read(path))
    breaks = (layout == "lines" or (layout == "paragraphs" and each.opens_paragraph) for each in gold)
    text = "".join("\n" * starts + text_of(each.tokens) for each, starts in zip(gold, breaks, strict=True))
    with TemporaryDirectory() as scratch:
        nparse.write(gold, expected := Path(scratch, "gold"))
        nparse.write(
            parser.parse(text, input_format=layout, treebank=treebank), found := Path(scratch, "found")
        )
        scores = udeval.evaluate(*(udeval.load_conllu_file(str(each)) for each in (expected, found)))
    return [100 * scores[measure].f1 for measure in measures]


def entity_scores(parser: BaseParser, path: Path) -> list[float]:
    """Return precision, recall and F1, from the file's own words."""
    gold = list(nparse.read(path))
    scores = score_spans(gold, parser.parse([word.form for word in each] for each in gold), ENTITY)
    return [scores.precision, scores.recall, scores.f1]


def write_scores(
    target: Path,
    measures: Sequence[str],
    trees: Mapping[str, Any],
    entities: Mapping[str, str] | None = None,
    teacher: str | None = None,
) -> None:
    """``trees`` has a file and a layout for each row, and ``entities`` a file.

    A ``teacher`` is scored on the first of each, behind the model's tokenizer.
    """
    parser = nparse.load(target)
    assert parser.tokenizer
    teachers = [Pipeline(parser.tokenizer, None, parser_in(teacher))] if teacher else []

    def rows(tests: Mapping[str, Any], score: Callable[[BaseParser, Any], list[float]]) -> list[list[object]]:
        first = next(iter(tests))
        return [
            *([name, *score(parser, test)] for name, test in tests.items()),
            *([f"The teacher: {first}", *score(each, tests[first])] for each in teachers),
        ]

    scores = rows(trees, lambda each, test: official_scores(each, Path(test[0]), test[1], measures))
    write_table(target, ["Test set", *measures], scores)
    if entities:
        write_table(target, ["Entities", "Precision", "Recall", "F1"], rows(entities, entity_scores))


def write_table(folder: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Put a table in a model's card, in place of the one with the same first heading, or else at its end."""
    cells = [
        header,
        ["---"] * len(header),
        *([f"{v:.2f}" if isinstance(v, float) else str(v) for v in row] for row in rows),
    ]
    card = folder / "README.md"
    before, _, rest = (card.read_text(encoding="utf-8") if card.exists() else "").partition(
        f"| {header[0]} |"
    )
    table = "".join(f"| {' | '.join(row)} |\n" for row in cells)
    card.write_text(before + table + "\n" + rest.partition("\n\n")[2], encoding="utf-8")
    print(table)
