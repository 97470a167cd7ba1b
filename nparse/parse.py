"""``python -m nparse.parse checkpoint=FOLDER input=FILE output=FILE``: parse, streaming."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import nparse
from nparse.cli import command
from nparse.cli.runs import Parsing
from nparse.data.pictures import write_pictures
from nparse.data.treebank import InputFormat


@dataclass(frozen=True, kw_only=True)
class Options(Parsing):
    checkpoint: Path
    input: Path
    input_format: InputFormat
    format: Literal["conllu", "tree", "svg", "html"]
    int8: bool


def run(options: Options) -> None:
    if (
        options.format != "conllu"
        and options.output.is_file()
        and options.output.resolve() == options.input.resolve()
    ):
        raise nparse.NparseError(f"A drawing would replace the input {options.input}. Name another output=.")
    # torch keeps a CPU kernel for each of the last 1,024 shapes, so memory would creep up on a long input.
    for cache in ("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "LRU_CACHE_CAPACITY"):
        os.environ.setdefault(cache, "64")
    options.start_torch()
    parser = nparse.load(options.checkpoint, options.device, int8=options.int8)
    parsed = options.parse(parser, options.read_any(options.input, options.input_format, parser.split))
    if options.format == "conllu":
        nparse.write(parsed, options.output)
    else:
        write_pictures(parsed, options.output, options.format)


if __name__ == "__main__":
    sys.exit(command.run("parse", Options, run, sys.argv[1:]))
