"""``python -m nparse.parse checkpoint=FOLDER input=FILE output=FILE``: parse, streaming."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import nparse
from nparse.cli import command
from nparse.cli.runs import Parsing
from nparse.formats.pictures import write_pictures
from nparse.formats.reading import InputFormat
from nparse.formats.shards import Shard
from nparse.settings import Count, Size


@dataclass(frozen=True, kw_only=True)
class Options(Parsing):
    checkpoint: Path
    input: Path
    input_format: InputFormat
    format: Literal["conllu", "tree", "svg", "html"]
    int8: bool
    shards: Size
    shard: Count


def run(options: Options) -> None:
    shard = Shard(options.shard, options.shards) if options.shard or options.shards > 1 else None
    in_place = options.output.is_file() and options.output.resolve() == options.input.resolve()
    if in_place and (shard or options.format != "conllu"):
        what = "shard" if shard else "drawing"
        raise nparse.NparseError(f"A {what} would replace the input {options.input}. Name another output=.")
    options.start_torch()
    parser = nparse.load(options.checkpoint, options.device, int8=options.int8)
    sentences = options.read_any(options.input, options.input_format, parser.split, shard=shard)
    parsed = options.parse(parser, sentences)
    if options.format == "conllu":
        nparse.write(parsed, options.output)
    else:
        write_pictures(parsed, options.output, options.format)


if __name__ == "__main__":
    sys.exit(command.run("parse", Options, run, sys.argv[1:]))
