"""``python -m nparse.check input=treebank.conllu``: find the errors in a treebank."""

import logging
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import nparse
from nparse.checking.form import FormChecker
from nparse.checking.report import Findings
from nparse.checking.statistics import statistics_of
from nparse.cli import command
from nparse.formats.conll import MAX_WORDS
from nparse.formats.files import as_stream, display_name, read_blocks, read_chunks
from nparse.formats.in_place import replaces_input
from nparse.formats.outputs import check_writable
from nparse.formats.writing import check_name, format_by_name
from nparse.settings import Count, Size

if TYPE_CHECKING:
    from nparse.checking.suspects import Suspect

log = logging.getLogger("nparse")

_SHOWN = 100
_SCHEMES = {"SUD": "SUD's", "other": "of another scheme"}


@dataclass(frozen=True, kw_only=True)
class Options:
    input: Path | None
    encoding: str
    output: Path
    format: Literal["auto", "text", "json", "html"]
    single_root: bool | None
    folds: Count
    suspects: Size | None
    parser: str
    epochs: Size | None
    seed: Count
    device: str
    threads: Size | None

    @property
    def uses_torch(self) -> bool:
        """Checking the form takes less time than importing torch would."""
        return bool(self.folds)


def run(options: Options) -> None:
    if not options.input:
        raise nparse.NparseError("input= is required.")
    if options.folds == 1:
        raise nparse.NparseError("folds= must be 2 or more, or 0 to check the form alone.")
    replaces_input(options.output, [options.input], {"The report": True})
    check_writable(options.output, is_folder=False)
    check_name(options.output, "json", "html")
    kind = {"json": "json", "html": "html"}.get(format_by_name(options.output), "text")
    kind = kind if options.format == "auto" else options.format
    chunks = read_chunks(options.input)
    if options.encoding != "utf-8":
        chunks = map(str.encode, read_blocks(options.input, options.encoding))
    checker, name = FormChecker(as_stream(chunks), options.single_root), display_name(options.input)
    if not checker.sentences and not checker.errors:
        raise nparse.NparseError(f"{name} is empty.")
    if checker.scheme != "UD":
        log.info("The labels are %s, so UD's rules for labels do not apply", _SCHEMES[checker.scheme])
    suspects = _suspects(checker.sentences, options) if options.folds else []
    shown = suspects[: options.suspects or (None if kind == "json" else _SHOWN)]
    findings = Findings(name, checker.errors, statistics_of(checker.sentences), shown)
    {"text": findings.write_text, "json": findings.write_json, "html": findings.write_html}[kind](
        options.output
    )
    if count := len(checker.errors):
        sys.stdout.flush()
        raise nparse.NparseError(f"{name} has {count:,} error{'s' * (count > 1)} of form.")


def _suspects(sentences: Sequence[nparse.Sentence | None], options: Options) -> list["Suspect"]:
    from nparse.checking.suspects import find_suspects
    from nparse.parsers.base import BaseParser

    trees = {number: each for number, each in enumerate(sentences, 1) if each and len(each) <= MAX_WORDS}
    is_tagged = all(2 * sum(word.upos == "_" for word in each) <= len(each) for each in trees.values())

    def train(others: list[nparse.Sentence]) -> BaseParser:
        log.setLevel(logging.WARNING)  # The epochs of all folds would bury the report.
        try:
            parser = nparse.fit(
                options.parser,
                train=others,
                model={} if is_tagged else {"encoder": {"inputs": {"tags": []}}},
                trainer={"epochs": options.epochs} if options.epochs else {},
                data={"single_root": all(each.heads.count(0) == 1 for each in trees.values())},
                seed=options.seed,
                device=options.device,
            )
        finally:
            log.setLevel(logging.INFO)
        if not parser.gives_confidence:
            raise nparse.NparseError(f"{options.parser} gives no probabilities. Name a graph parser.")
        return parser

    return find_suspects(trees, options.folds, options.seed, train)


if __name__ == "__main__":
    sys.exit(command.run("check", Options, run, sys.argv[1:]))
