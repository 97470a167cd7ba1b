"""``python -m nparse.parse checkpoint=FOLDER input=FILE output=FILE``: parse, streaming."""

import sys
from dataclasses import dataclass
from pathlib import Path

import nparse
from nparse.cli import command
from nparse.cli.runs import Parsing


@dataclass(frozen=True, kw_only=True)
class Options(Parsing):
    checkpoint: Path
    input: Path


def run(options: Options) -> None:
    parser = nparse.load(options.checkpoint, str(options.start_torch()))
    options.parse_to_output(parser, options.read([options.input]))


if __name__ == "__main__":
    sys.exit(command.run("parse", Options, run, sys.argv[1:]))
