"""``python -m nparse.embed input=TEXT output=FILE``: train word2vec vectors."""

import sys
from dataclasses import dataclass
from pathlib import Path

from nparse.cli import command
from nparse.errors import NparseError
from nparse.formats.files import files_in
from nparse.formats.in_place import replaces_input
from nparse.formats.writing import check_name
from nparse.settings import Count, Size
from nparse.training.word2vec import train_vectors


@dataclass(frozen=True)
class Options:
    input: tuple[Path, ...]
    output: Path
    size: Size
    window: Size
    min_count: Size
    epochs: Size
    lowercase: bool
    threads: Size
    seed: Count
    encoding: str
    max_line: Size


def run(options: Options) -> None:
    if not options.input:
        raise NparseError("input= is required.")
    replaces_input(options.output, files_in(options.input), {"The vectors": True})
    check_name(options.output)
    settings = dict(vars(options))
    train_vectors(settings.pop("input"), settings.pop("output"), **settings)


if __name__ == "__main__":
    sys.exit(command.run("embed", Options, run, sys.argv[1:]))
