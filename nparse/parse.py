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
    int8: bool


def run(options: Options) -> None:
    options.start_torch()
    parser = nparse.load(options.checkpoint, options.device, int8=options.int8)
    options.parse_to_output(parser, options.read([options.input]))


if __name__ == "__main__":
    sys.exit(command.run("parse", Options, run, sys.argv[1:]))
