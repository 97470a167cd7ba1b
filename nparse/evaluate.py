"""``python -m nparse.evaluate gold=FILE system=FILE``: score parsed files, and compare several."""

import json
import logging
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

from nparse.cli import command
from nparse.errors import NparseError
from nparse.evaluation import TextScores, compare, score_brackets, score_spans, score_text, write_report
from nparse.evaluation.alignment import NoTreeError, WordsDifferError
from nparse.evaluation.scores import has_trees
from nparse.evaluation.spans import score_empty_nodes
from nparse.evaluation.tables import (
    Table,
    bracket_table,
    detail_tables,
    span_table,
    summary_tables,
    tag_table,
    text_table,
)
from nparse.evaluation.tagging import score_tags
from nparse.formats.files import STANDARD_STREAM
from nparse.formats.in_place import replaces_input
from nparse.formats.outputs import check_writable
from nparse.formats.reading import ReadOptions
from nparse.formats.writing import check_name
from nparse.sentences.sentence import Sentence
from nparse.sentences.spans import SPAN
from nparse.sentences.word import EMPTY, TAG_COLUMNS, value_of
from nparse.settings import Count, Size, to_plain
from nparse.terminal import print_table

log = logging.getLogger("nparse.evaluate")


@dataclass(frozen=True, kw_only=True)
class Options(ReadOptions):
    gold: Path
    system: tuple[Path, ...]
    names: tuple[str, ...]
    format: Literal["table", "json"]
    measures: Literal["auto", "words", "tags", "conll18", "spans", "brackets", "empty_nodes"]
    target: str
    details: bool
    report: Path | None
    punctuation: bool
    symbols: bool
    subtypes: bool
    samples: Size
    seed: Count
    worst: Count


def run(options: Options) -> None:
    if not options.system:
        raise NparseError("system= is required.")
    for output in filter(None, [Path(STANDARD_STREAM), options.report]):
        replaces_input(output, [options.gold, *options.system], {"The report": True})
    names = options.names or _short_names(options.system)
    if not len(names) == len(set(names)) == len(options.system):
        raise NparseError(f"names= must give {len(options.system)} different names, one for each system.")
    if options.report:
        check_writable(options.report, is_folder=False)
        check_name(options.report, "html")
    # A pipe cannot be read twice.
    paths = dict(zip(names, options.system, strict=True))
    kept = {
        path: list(options.read([path])) for path in (options.gold, *options.system) if not path.is_file()
    }

    def read(path: Path) -> Iterable[Sentence]:
        return kept[path] if path in kept else options.read([path])

    def by_text() -> dict[str, TextScores]:
        return {name: score_text(read(options.gold), read(path)) for name, path in paths.items()}

    def by_tags() -> dict[str, dict[str, float | None]]:
        return {name: score_tags(read(options.gold), read(path)) for name, path in paths.items()}

    first = next((sentence for sentence in read(options.gold) if sentence.words), Sentence([]))
    if (measures := _measures_for(first, options)) == "tags":
        return _print_plain(tags := by_tags(), tag_table(tags), options)
    if measures in ("brackets", "spans", "empty_nodes"):
        systems = {name: read(path) for name, path in paths.items()}
        return _print_plain(*_of_structures(measures, list(read(options.gold)), systems, options), options)
    if options.measures == "conll18":
        return _print_plain(to_plain(scores := by_text()), text_table(scores), options)
    try:
        has_graphs = _has_graph(read(options.gold)) and any(_has_graph(read(p)) for p in options.system)
        systems = {name: read(path) for name, path in paths.items()}
        _compare(read(options.gold), systems, options, by_text if has_graphs else dict)
    except NoTreeError:
        # A file that has gold's very tags, and lacks its trees, is more likely a parser's input than a
        # tagger's output.
        tags = by_tags()
        values = {value for scores in tags.values() for value in scores.values() if value}
        gold_has_trees = has_trees(read(options.gold))
        if options.measures == "words" or not values or (gold_has_trees and values == {100}):
            raise
        _print_plain(tags, tag_table(tags), options)
        log.info("Not every sentence has a tree, so only tags and lemmas are scored")
    except WordsDifferError as difference:
        if options.measures == "words":
            raise
        try:
            scores = by_text()
        except NparseError:
            raise difference from None
        _print_plain(to_plain(scores), text_table(scores), options)
        log.info("The tokens differ from gold, so these are the CoNLL 2018 measures")


def _measures_for(first: Sentence, options: Options) -> str:
    """Gold's first sentence tells a file of brackets or of spans.

    For others, ``auto`` is settled by trying.
    """
    if options.measures != "auto":
        return options.measures
    if options.target != "auto":
        return "tags" if options.target in TAG_COLUMNS else "spans"
    return "brackets" if first.tree else "spans" if first.rows and SPAN in first.rows.columns else "auto"


def _of_structures(
    measures: str, gold: list[Sentence], systems: dict[str, Iterable[Sentence]], options: Options
) -> tuple[dict[str, Any], Table]:
    if measures == "brackets":
        trees = {name: score_brackets(gold, system) for name, system in systems.items()}
        return to_plain(trees), bracket_table(trees)
    key = SPAN if options.target in ("auto", "span", "spans") else options.target
    scorer = score_empty_nodes if measures == "empty_nodes" else partial(score_spans, key=key)
    spans = {name: scorer(gold, system) for name, system in systems.items()}
    if any(each.gold for each in spans.values()):
        return to_plain(spans), span_table(spans)
    if measures == "empty_nodes" or all(value_of(word, key) == EMPTY for each in gold for word in each):
        wanted = "empty nodes" if measures == "empty_nodes" else key
        raise NparseError(f"{options.gold} has no {wanted}, so there is nothing to score.")
    table = Table(key, ["system", "accuracy"], [[name, each.accuracy] for name, each in spans.items()])
    return {name: {"accuracy": each.accuracy} for name, each in spans.items()}, table


def _print_plain(results: dict[str, Any], table: Table, options: Options) -> None:
    if options.report or options.details or not (options.punctuation and options.symbols):
        raise NparseError(
            "report, details, punctuation and symbols need trees over gold's very words, "
            f"so they do not go with these measures: {table.title}."
        )
    if options.format == "json":
        print(json.dumps({"systems": results} if len(results) > 1 else results.popitem()[1]))
    else:
        print_table(table.header, table.rows, table.title)
        if table.note:
            print(table.note)


def _has_graph(sentences: Iterable[Sentence]) -> bool:
    return any(word.deps != EMPTY for word in next(filter(None, sentences), ()))


def _compare(
    gold: Iterable[Sentence],
    systems: dict[str, Iterable[Sentence]],
    options: Options,
    of_graphs: Callable[[], dict[str, TextScores]],
) -> None:
    passed_on = ("punctuation", "symbols", "subtypes", "samples", "seed", "worst")
    comparison = compare(gold, systems, **{key: getattr(options, key) for key in passed_on})
    enhanced = {name: {"elas": each.elas, "eulas": each.eulas} for name, each in of_graphs().items()}
    if options.report:
        write_report(comparison, options.report)
    if options.format == "json":
        results = comparison.to_dict()
        for name, scores in enhanced.items():
            results["systems"][name] |= scores
        print(json.dumps(results if len(systems) > 1 else results["systems"].popitem()[1]))
        return
    for table in [*summary_tables(comparison), *(detail_tables(comparison) if options.details else ())]:
        print_table(table.header, table.rows, table.title)
    if enhanced:
        rows = [[name, *scores.values()] for name, scores in enhanced.items()]
        print_table(["system", "ELAS", "EULAS"], rows, "Enhanced dependencies, F1")


def _short_names(paths: tuple[Path, ...]) -> list[str]:
    """Return the first kind of name that tells the files apart."""
    for names in ([p.stem for p in paths], [p.parent.name for p in paths], [str(p) for p in paths]):
        if all(names) and len(set(names)) == len(paths):
            return names
    return [f"{path.stem} ({number})" for number, path in enumerate(paths, 1)]


if __name__ == "__main__":
    sys.exit(command.run("evaluate", Options, run, sys.argv[1:]))
