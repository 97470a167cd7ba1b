"""``python -m nparse.evaluate gold=FILE system=FILE``: score parsed files, and compare several."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from nparse.cli import command
from nparse.data.treebank import Reading
from nparse.errors import NparseError
from nparse.evaluation import compare, write_report
from nparse.evaluation.tables import detail_tables, summary_tables
from nparse.settings import Count, Size
from nparse.terminal import print_table


@dataclass(frozen=True, kw_only=True)
class Options(Reading):
    gold: Path
    system: tuple[Path, ...]
    names: tuple[str, ...]
    format: Literal["table", "json"]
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
    names = options.names or _short_names(options.system)
    if not len(names) == len(set(names)) == len(options.system):
        raise NparseError(f"names= must give {len(options.system)} different names, one for each system.")
    if options.report and options.report.resolve() in map(Path.resolve, (options.gold, *options.system)):
        raise NparseError(f"report={options.report} would replace an input. Name an HTML file.")
    comparison = compare(
        options.read([options.gold]),
        {name: options.read([path]) for name, path in zip(names, options.system, strict=True)},
        punctuation=options.punctuation,
        symbols=options.symbols,
        subtypes=options.subtypes,
        samples=options.samples,
        seed=options.seed,
        worst=options.worst,
    )
    if options.report:
        write_report(comparison, options.report)
    if options.format == "json":
        results = comparison.to_dict()
        print(json.dumps(results if len(names) > 1 else results["systems"][names[0]]))
        return
    for table in [*summary_tables(comparison), *(detail_tables(comparison) if options.details else ())]:
        print_table(table.header, table.rows, table.title)


def _short_names(paths: tuple[Path, ...]) -> list[str]:
    """Return the first kind of name that tells the files apart."""
    for names in ([p.stem for p in paths], [p.parent.name for p in paths], [str(p) for p in paths]):
        if all(names) and len(set(names)) == len(paths):
            return names
    return [f"{path.stem} ({number})" for number, path in enumerate(paths, 1)]


if __name__ == "__main__":
    sys.exit(command.run("evaluate", Options, run, sys.argv[1:]))
