"""``python -m nparse.parse checkpoint=FOLDER input=FILE output=FILE``: parse, streaming."""

import sys
from dataclasses import dataclass
from pathlib import Path

import nparse
from nparse.cli import command
from nparse.cli.runs import Computing
from nparse.settings import Size


@dataclass(frozen=True, kw_only=True)
class Options(Computing):
    checkpoint: Path
    input: Path
    output: Path
    confidence: bool
    batch_words: Size


def run(options: Options) -> None:
    parser = nparse.load(options.checkpoint, str(options.start_torch()))
    parsed = parser.stream(
        options.read([options.input]),
        confidence=options.confidence,
        batch_words=options.batch_words,
        max_words=options.max_words,
    )
    nparse.write(parsed, options.output)


if __name__ == "__main__":
    sys.exit(command.run("parse", Options, run, sys.argv[1:]))
